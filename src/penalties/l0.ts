/** Ω(w) = the number of non-zeros. The prox is hard thresholding at √(2λ), O(p). */
import { definePenalty, type Penalty, type PenaltyOptions } from "./penalty.js";

function countNonZeros(w: Float64Array): number {
  let count = 0;
  for (let j = 0; j < w.length; j++) count += Number(w[j] !== 0);
  return count;
}

function hardThreshold(w: Float64Array, lambda: number): void {
  const threshold = Math.sqrt(2 * lambda);
  for (let j = 0; j < w.length; j++) if (Math.abs(w[j]) <= threshold) w[j] = 0;
}

/** The number of non-zeros. */
export function l0(options: PenaltyOptions = {}): Penalty {
  return definePenalty({ name: "l0", convex: false, value: countNonZeros, shrink: hardThreshold }, options);
}
