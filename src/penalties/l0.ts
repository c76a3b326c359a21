/** Ω(w) = the number of non-zeros. The prox is hard thresholding at √(2λ), O(p). */
import type { PenaltyDeclaration } from "./declaration.js";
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
  return definePenalty({ ...L0, value: countNonZeros, shrink: hardThreshold }, options);
}

export const L0 = {
  name: "l0",
  summary: "the number of non-zeros",
  convex: false,
  separable: true,
  greedy: "omp",
  relaxation: "l1",
  kernel: "l0",
  build: l0,
} as const satisfies PenaltyDeclaration;
