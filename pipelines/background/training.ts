/**
 * The columns X that explain how a frame differs from the scene: one for each training frame, aligned and with its
 * plain objects taken out, and six for slight changes of light, position and focus. It solves the lasso on them.
 */
import type { Image } from "../../src/core/image.js";
import { dot, median } from "../../src/core/numbers.js";
import { designOfColumns } from "../../src/designs/dense.js";
import { type Design, readColumn } from "../../src/designs/design.js";
import { followLasso } from "../../src/solvers/lars.js";
import { resample } from "../../src/transforms/grid.js";
import { shareOf } from "./masks.js";
import { erase } from "./objects.js";
import type { Scene } from "./scene.js";

/** A change over this share of a training frame is another state of the scene, such as a curtain that is drawn. */
const LARGEST_OBJECT = 0.45;
/** An object that is in one place in over this share of the frames is close to being taken for the scene. */
const LINGERING = 0.4;

export class Training {
  /** For each frame, the share that its plain objects cover. */
  readonly objectShares: number[] = [];
  /** The number of frames that objects were taken out of, and of those that were too different for that. */
  readonly cleaned: number;
  readonly otherStates: number;
  /** The share of the scene that objects cover in nearly half of the frames. */
  readonly lingeringShare: number;
  /** The σ of a usual frame's noise. */
  readonly noise: number;
  /** The frames' columns are divided by this, the length of a frame of the scene's contrast. */
  readonly length: number;
  /** The largest share of a frame that differs plainly and was not taken out. */
  readonly #largestKept: number;
  readonly #design: Design;
  readonly #fingerprints: number[] = [];
  /** The columns of XᵀX that LARS has asked for. */
  readonly #gram = new Map<number, Float64Array>();

  constructor(frames: readonly Image[], scene: Scene, clean: boolean) {
    const { width, height } = scene.shape;
    const samples = scene.values.length;
    const changes = scene.slightChanges();
    const visits = new Uint32Array(width * height);
    const noises: number[] = [];
    let [cleaned, otherStates, largestKept] = [0, 0, clean ? 0 : 1];
    this.length = Math.sqrt(samples) * Math.max(scene.contrast / 2, scene.faintest);
    this.#design = designOfColumns(samples, frames.length + changes.length, (j, column) => {
      if (j >= frames.length) {
        const change = changes[j - frames.length]();
        scaleInto(change, 1 / (Math.sqrt(dot(change, change)) || 1), column);
        return;
      }
      const { aligned, least, objects, objectShare, lightShare, noise, fingerprint } = scene.compare(
        frames[j],
      );
      if (objectShare >= LARGEST_OBJECT) otherStates++;
      else if (clean && objectShare > 0) {
        cleaned++;
        countVisits(objects, least, Math.max(4 * noise, 2 * scene.faintest), visits);
        erase(objects, least);
      }
      scaleInto(resample(least, scene.shape, aligned.fraction), 1 / this.length, column);
      largestKept = Math.max(largestKept, lightShare + (objectShare >= LARGEST_OBJECT ? objectShare : 0));
      this.objectShares.push(objectShare);
      this.#fingerprints.push(fingerprint);
      noises.push(noise);
    });
    this.noise = median(noises);
    this.#largestKept = largestKept;
    this.cleaned = cleaned;
    this.otherStates = otherStates;
    const often = Math.max(1, LINGERING * frames.length);
    this.lingeringShare = shareOf(new Uint8Array(visits.map((count) => Number(count > often))));
  }

  /**
   * Whether a training frame was left with a change on the scale of this share of the scene, which may explain a
   * new one.
   */
  keepsChangesOf(share: number): boolean {
    return share < 3 * this.#largestKept;
  }

  /** The place of a frame among the training frames, or -1. */
  placeOf(fingerprint: number): number {
    return this.#fingerprints.indexOf(fingerprint);
  }

  /** How a training frame differs from the scene, without its objects. */
  differenceAt(place: number): Float64Array {
    const column = readColumn(this.#design, place, new Float64Array(this.#design.rows));
    scaleInto(column, this.length, column);
    return column;
  }

  /**
   * Returns the lasso's w for a target, and writes X·w to `fitted`. The target of the training frame at `place` may
   * not use that frame or those next to it in time, which would explain its foreground too.
   */
  explain(target: Float64Array, lambda: number, place: number, fitted: Float64Array): Float64Array {
    const design = this.#design;
    const frames = this.#fingerprints.length;
    const isBarred = (j: number): boolean => place >= 0 && j < frames && Math.abs(j - place) <= frames / 20;
    const hide = (values: Float64Array): Float64Array => values.map((value, j) => (isBarred(j) ? 0 : value));
    const column = (j: number): Float64Array => {
      if (!this.#gram.has(j)) this.#gram.set(j, this.#correlate(readColumn(design, j, fitted)));
      return hide(this.#gram.get(j) as Float64Array);
    };
    const { coefficients } = followLasso(
      { correlations: hide(this.#correlate(target)), rank: Math.min(design.rows, design.columns), column },
      lambda,
      false,
    );
    design.multiply(coefficients, fitted);
    return coefficients;
  }

  #correlate(vector: Float64Array): Float64Array {
    const out = new Float64Array(this.#design.columns);
    this.#design.multiplyTransposed(vector, out);
    return out;
  }
}

function scaleInto(values: Float64Array, factor: number, out: Float64Array): void {
  for (let i = 0; i < out.length; i++) out[i] = factor * values[i];
}

/** Counts a visit to each pixel of the objects that differs by more than the limit, which their rims do not. */
function countVisits(
  objects: Uint8Array,
  difference: Float64Array,
  limit: number,
  visits: Uint32Array,
): void {
  const channels = difference.length / objects.length;
  for (let pixel = 0; pixel < objects.length; pixel++) {
    let differs = 0;
    for (let c = 0; objects[pixel] && c < channels; c++)
      if (Math.abs(difference[pixel * channels + c]) > limit) differs = 1;
    visits[pixel] += differs;
  }
}
