/** The state of a denoiser's training. */
import type { Denoiser, Part } from "./denoiser.js";

/** The error on held-out crops, after a number of iterations. */
export interface CurvePoint {
  readonly iteration: number;
  /** The mean squared distance from the targets, over the variance of the noise. It includes the targets' own noise. */
  readonly error: number;
}

/** A checkpoint of `learnDenoiser`, with all that it needs to go on as if it had not stopped. */
export interface Training {
  readonly denoiser: Denoiser;
  /** The number of iterations that are done. */
  readonly iteration: number;
  readonly curve: readonly CurvePoint[];
  /** @internal This many of the first steps are not trained. */
  readonly frozen: number;
  /** @internal The optimiser's averages. */
  readonly memory: Float32Array;
  /** @internal That of the gradient, lately. */
  readonly usualLength: number;
  /** @internal The settings and the data, as text. */
  readonly run: Readonly<Record<string, string>>;
}

/** The optimiser keeps a square of second moments, and their eigenvectors, for each of these sides of a part. */
export function sidesOf({ rows, columns }: Part): number[] {
  return rows > 1 ? [rows, columns] : [];
}

export function memoryLength(part: Part): number {
  return sidesOf(part).reduce((sum, size) => sum + 2 * size * size, 2 * part.rows * part.columns);
}
