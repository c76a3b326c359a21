/** Reads frames as float64 samples with white as 1, and measures their scale: contrast, clipping and noise. */
import { InputError } from "../../src/core/errors.js";
import {
  checkImage,
  colourChannels,
  describeShape,
  type Image,
  isFloat,
  largestSample,
  rangeOf,
} from "../../src/core/image.js";
import type { Shape } from "../../src/transforms/grid.js";
import { quantile } from "../../src/transforms/robust.js";

/** The levels at which a frame was cut off. Each is infinite if it was not. */
export interface Clipping {
  readonly black: number;
  readonly white: number;
}

export interface Frame {
  readonly values: Float64Array;
  readonly clipping: Clipping;
  /** Equal for equal frames, which is how a training frame is known when it comes back. */
  readonly fingerprint: number;
}

/** Data is cut off at its largest value if that is full scale for some number of bits, or if many samples have it. */
function clippingOf(values: Float64Array, range: number): Clipping {
  let least = Infinity;
  let most = -Infinity;
  let count = 0;
  for (let i = 0; i < values.length; i++) {
    const value = values[i];
    if (value < least) least = value;
    if (value < most) continue;
    count = value > most ? 1 : count + 1;
    most = value;
  }
  const isFullScale = most === 1 || most * range >= 0.995 * 2 ** Math.ceil(Math.log2(most * range));
  const isPlateau = count > 0.005 * values.length && count < 0.4 * values.length;
  return { black: least === 0 ? 0 : -Infinity, white: isFullScale || isPlateau ? most : Infinity };
}

function fingerprintOf(values: Float64Array): number {
  let sum = 0;
  for (let i = 0; i < values.length; i += 7) sum += values[i] * (1 + (i % 1021));
  return sum;
}

/** Reads frames that have the shape of the first one. */
export class FrameReader {
  readonly shape: Shape;
  /** The value of white in the first frame. */
  readonly range: number;
  /** The least difference that its samples can be trusted to show. */
  readonly step: number;
  /** Its largest magnitude, if its white is a guess. */
  readonly #largest: number;

  constructor(first: Image) {
    checkImage(first);
    this.shape = { width: first.width, height: first.height, channels: colourChannels(first) };
    this.range = rangeOf(first);
    const largest = largestSample(first);
    this.step = (isFloat(first.data) ? 1e-6 * (largest || 1) : 1) / this.range;
    this.#largest = isFloat(first.data) && first.range === undefined ? largest : 0;
  }

  check(image: Image): void {
    checkImage(image);
    const { width, height, channels } = this.shape;
    if (image.width !== width || image.height !== height || colourChannels(image) !== channels)
      throw new InputError(
        `A frame is ${describeShape(image)}, but the first training frame is ${describeShape({ ...image, ...this.shape })}.`,
      );
  }

  /** The image has passed `check`. */
  read(image: Image): Frame {
    const { width, height, channels } = this.shape;
    const { data, channels: stride } = image;
    const range = this.#rangeOf(image);
    const values = new Float64Array(width * height * channels);
    if (stride === channels) values.set(data);
    else
      for (let i = 0; i < width * height; i++)
        for (let c = 0; c < channels; c++) values[i * channels + c] = data[i * stride + c];
    for (let i = 0; i < values.length; i++) values[i] /= range;
    return { values, clipping: clippingOf(values, range), fingerprint: fingerprintOf(values) };
  }

  /** The white of floats is a guess, which must not flip between two frames that are much alike. */
  #rangeOf(image: Image): number {
    const isGuess = isFloat(image.data) && image.range === undefined;
    const isAlike = isGuess && Math.abs(Math.log2(largestSample(image) / this.#largest)) < 4;
    return isAlike ? this.range : rangeOf(image);
  }
}

/** At most so many entries, evenly spaced. */
export function evenlySpaced<T>(items: ArrayLike<T>, most: number): T[] {
  const count = Math.min(most, items.length);
  return Array.from({ length: count }, (_, i) => items[Math.floor(((i + 0.5) * items.length) / count)]);
}

/** From the darkest samples to the brightest, without the odd dead or hot pixel. */
export function contrastOf(values: Float64Array): number {
  const some = Float64Array.from(evenlySpaced(values, 10007));
  return quantile(some, 0.998) - quantile(some, 0.002);
}

const [RUNS, RUN_LENGTH] = [499, 24];
/** A mean step is 2σ/√π, and a third of the runs are about 9% or more below that. */
const SIGMA_PER_STEP = Math.sqrt(Math.PI) / 2 / 0.91;

/**
 * The σ of the white noise in a difference of two frames, from the steps between neighbours, which a smooth object
 * hardly changes. It takes the lower third of short runs of samples, so a rough one does not either. Exact zeros
 * are clipped or out of view.
 */
export function noiseOf(difference: Float64Array, { channels }: Shape): number {
  const length = Math.min(RUN_LENGTH, difference.length - channels);
  const levels = new Float64Array(RUNS);
  let count = 0;
  for (let run = 0; run < RUNS; run++) {
    const first = Math.floor((run / RUNS) * (difference.length - channels - length));
    let sum = 0;
    let steps = 0;
    for (let i = first; i < first + length; i++) {
      if (difference[i] === 0 || difference[i + channels] === 0) continue;
      sum += Math.abs(difference[i + channels] - difference[i]);
      steps++;
    }
    if (steps > length / 4) levels[count++] = sum / steps;
  }
  return count < RUNS / 4 ? 0 : SIGMA_PER_STEP * quantile(levels.subarray(0, count), 1 / 3);
}
