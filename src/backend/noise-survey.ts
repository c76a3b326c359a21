/** What a GPU can measure of an image for `pipelines/denoise/`, which draws the conclusions. */
import type { Image } from "../core/image.js";
import type { ToneCurve } from "../transforms/tone-curve.js";
import type { Lease } from "./lease.js";

/** With a lease, the image is uploaded once for all the jobs that name both. */
export interface LeasedImage {
  readonly source: Image;
  readonly lease?: Lease;
}

/** Windows of one size inside a block of 8 × 8 pixels. */
export interface Shape {
  readonly width: number;
  readonly height: number;
  /** Where in a block they start. */
  readonly corners: readonly number[];
}

export interface SurveyRules {
  /** The first pixel of each block. */
  readonly corners: readonly number[];
  /** At a scale of 2, a block's samples are the means of 2 × 2 pixels. */
  readonly scale: 1 | 2;
  /** The channels that are read, each with what is taken off it after the curve, and its weight in each plane. */
  readonly colours: readonly { channel: number; centre: number; weights: readonly number[] }[];
  readonly curve?: ToneCurve;
  /** The values at which samples are clipped, or infinities. */
  readonly limits: readonly [black: number, white: number];
  readonly shapes: readonly Shape[];
  /** For each frequency of a whole block, 1 if it belongs to the residual. */
  readonly isResidual: ArrayLike<number>;
  /** Where in a block salt and pepper are counted. */
  readonly places: readonly number[];
}

export type Floats = Float32Array | Float64Array;

/** What was not asked for is undefined. */
export interface BlockSurvey {
  /** The DCT of each block of a plane. */
  spectra(plane: number): Floats | undefined;
  /** The context, the residual and the level of the windows of a shape, block after block. */
  probes(plane: number, shape: Shape): Floats[] | undefined;
  /** For the same windows, the clipped samples of each channel, as the digits of a number in base 65. */
  clipped(shape: Shape): Floats | undefined;
  /** For each limit, the five counts of salt or pepper, over all the blocks. */
  readonly tallies?: readonly (readonly number[])[];
}

/**
 * A sample is a suspect if it stands more than `step` above three of its four neighbours, or below them, and is outside
 * the middle six of its eight neighbours by `leastBeyond` and by a share of their spread.
 */
export interface SpikeRules {
  readonly own: readonly number[];
  readonly step: number;
  readonly leastBeyond: number;
  readonly shareOfSpread: number;
}
