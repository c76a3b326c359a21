/** Ω(w) = ‖w‖₁. The prox is soft thresholding at λ, O(p). */
import { maxAbs, softThreshold, sumAbs } from "../core/numbers.js";
import { defineNorm } from "./norm.js";
import type { Norm, PenaltyOptions } from "./penalty.js";

/** The sum of magnitudes: the lasso. */
export function l1(options: PenaltyOptions = {}): Norm {
  return defineNorm({ name: "l1", value: sumAbs, shrink: softThreshold, dualNorm: maxAbs }, options);
}
