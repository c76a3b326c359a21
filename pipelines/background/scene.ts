/** Compares frames with the scene of the training frames: their alignment, difference, noise and plain objects. */
import type { Image } from "../../src/core/image.js";
import { blurOf, filterAcross, filterDown, type Shape, smooth } from "../../src/transforms/grid.js";
import type { Aligned, Aligner } from "./alignment.js";
import { type Difference, differenceOf, emptyDifference, leastOf, widen } from "./difference.js";
import { type FrameReader, noiseOf } from "./frames.js";
import { medianScene } from "./median.js";
import { findObjects, type PlainObjects } from "./objects.js";

/** Its arrays are reused by the next comparison. */
export interface Comparison extends PlainObjects {
  readonly aligned: Aligned;
  readonly fingerprint: number;
  readonly difference: Difference;
  /** The smallest difference that the frame allows. */
  readonly least: Float64Array;
  /** The σ of the noise in it. */
  readonly noise: number;
}

/** The least difference that matters, as a share of the contrast: two levels of an 8-bit frame. */
const FAINTEST = 2 / 255;
/** Resampling is off by up to about this share of the scene's second differences. */
const RESAMPLING_ERROR = 0.2;
/** Less blur than this, from a few stray frames, is not worth allowing for. */
const LEAST_BLUR = 0.1;

const SLOPE = { first: -1, weights: [-0.5, 0, 0.5] };
const CURVE = { first: -1, weights: [1, -2, 1] };

function roughnessOf(scene: Float64Array, shape: Shape): Float64Array {
  const [across, down] = [filterAcross(scene, shape, CURVE), filterDown(scene, shape, CURVE)];
  for (let i = 0; i < across.length; i++) across[i] = Math.abs(across[i]) + Math.abs(down[i]);
  return smooth(across, shape, [0.25, 0.5, 0.25]);
}

export class Scene {
  readonly reader: FrameReader;
  readonly shape: Shape;
  readonly values: Float64Array;
  readonly contrast: number;
  /** The least difference that matters. */
  readonly faintest: number;
  readonly #aligner: Aligner;
  readonly #variation: Float64Array;
  readonly #blur: number;
  readonly #difference: Difference;
  readonly #least: Float64Array;
  #roughness: Float64Array | undefined;

  constructor(frames: readonly Image[], reader: FrameReader) {
    const { aligner, variation, blur } = medianScene(frames, reader);
    this.reader = reader;
    this.shape = reader.shape;
    this.values = aligner.scene;
    this.contrast = aligner.contrast;
    this.faintest = Math.max(reader.step, FAINTEST * aligner.contrast);
    this.#aligner = aligner;
    this.#variation = variation;
    this.#blur = blur;
    this.#difference = emptyDifference(this.values.length);
    this.#least = new Float64Array(this.values.length);
  }

  /** What a slight change of offset, gain, position or focus adds to the scene. */
  slightChanges(): (() => Float64Array)[] {
    const { values, shape } = this;
    return [
      () => new Float64Array(values.length).fill(1),
      () => values,
      ...[SLOPE, CURVE].flatMap((taps) => [
        () => filterAcross(values, shape, taps),
        () => filterDown(values, shape, taps),
      ]),
    ];
  }

  compare(image: Image): Comparison {
    const frame = this.reader.read(image);
    const aligned = this.#aligner.align(frame);
    const difference = differenceOf(aligned, this.#aligner, this.#difference);
    const least = leastOf(difference, this.#least);
    const noise = noiseOf(least, this.shape);
    // A shaken training frame was blurred twice: where it fell between pixels, and on the way back.
    const blur = 2 * this.#blur + blurOf(aligned.shift);
    let certain = least;
    if (blur > LEAST_BLUR) {
      this.#roughness ??= roughnessOf(this.values, this.shape);
      widen(difference, this.#roughness, RESAMPLING_ERROR * blur, noise);
      certain = leastOf(difference, new Float64Array(least.length));
    }
    const found = findObjects(
      {
        scene: aligned.expected,
        difference: certain,
        noise: Math.max(noise, this.faintest / 2),
        shape: this.shape,
      },
      this.#variation,
      this.contrast,
    );
    return { aligned, fingerprint: frame.fingerprint, difference, least, noise, ...found };
  }
}
