/** Ω(w) = ‖w‖₁. The prox is soft thresholding at λ, O(p). */

import { maxAbs, softThreshold, sumAbs } from "../core/numbers.js";
import type { PenaltyDeclaration } from "./declaration.js";
import { defineNorm } from "./norm.js";
import type { Norm, PenaltyOptions } from "./penalty.js";

/** The sum of magnitudes: the lasso. */
export function l1(options: PenaltyOptions = {}): Norm {
  const norm = defineNorm({ ...L1, value: sumAbs, shrink: softThreshold, dualNorm: maxAbs }, options);
  return { ...norm, coordinates: { l1Ratio: 1 } };
}

export const L1 = {
  name: "l1",
  summary: "the sum of magnitudes: the lasso",
  convex: true,
  separable: true,
  greedy: "lars",
  jointForm: "group-l2",
  kernel: "l1",
  build: l1,
} as const satisfies PenaltyDeclaration;
