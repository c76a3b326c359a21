/** What norms share beyond other penalties: a dual norm, and an optional ℓ1 term. */
import { checkNonNegative } from "../core/checks.js";
import { maxAbs, positivePart, softThreshold, sumAbs } from "../core/numbers.js";
import { checkedVector, definePenalty, type Norm, type NormOptions, type PenaltyCore } from "./penalty.js";

export interface NormCore extends PenaltyCore {
  /** The dual norm of a vector with no negative entry. */
  dualNorm(magnitudes: Float64Array): number;
  readonly restrict?: Norm["restrict"];
}

/**
 * The dual norm of Ω + μ‖·‖₁ is the root of the convex, decreasing τ ↦ Ω*((κ − τμ)₊) − τ. A secant through
 * two points left of the root stays left of it. Bisection finds such points, as the function may be infinite.
 */
function dualNormWithL1(core: NormCore, mu: number, magnitudes: Float64Array): number {
  const surplusAt = (tau: number): number =>
    core.dualNorm(magnitudes.map((value) => positivePart(value - tau * mu))) - tau;
  let high = maxAbs(magnitudes) / mu;
  let [before, low] = [
    { tau: 0, surplus: Infinity },
    { tau: 0, surplus: surplusAt(0) },
  ];
  while (high - low.tau > 1e-14 * high) {
    const step = (low.surplus * (low.tau - before.tau)) / (before.surplus - low.surplus);
    const isSecant = step > 0 && low.tau + step < high;
    const tau = isSecant ? low.tau + step : (low.tau + high) / 2;
    const surplus = surplusAt(tau);
    if (Math.abs(surplus) <= 1e-14 * tau || tau === low.tau) return tau;
    if (surplus < 0) high = tau;
    else [before, low] = [low, { tau, surplus }];
  }
  return high;
}

/** Every prox here keeps or zeroes each sign, so the prox of the sum is soft thresholding and then Ω's prox. */
function withL1(core: NormCore, mu: number): NormCore {
  return {
    ...core,
    value: (w) => core.value(w) + mu * sumAbs(w),
    shrink(w, lambda) {
      softThreshold(w, lambda * mu);
      core.shrink(w, lambda);
    },
    dualNorm: (magnitudes) => dualNormWithL1(core, mu, magnitudes),
  };
}

export function defineNorm(plain: NormCore, options: NormOptions): Norm {
  const mu = checkNonNegative("l1", options.l1 ?? 0);
  const core = mu > 0 ? withL1(plain, mu) : plain;
  const sign = options.nonNegative ? 0 : -1;
  return {
    ...definePenalty(core, options),
    restrict: core.restrict,
    dualNorm(kappa) {
      const magnitudes = checkedVector("kappa", kappa, core.size).slice();
      for (let j = 0; j < magnitudes.length; j++)
        magnitudes[j] = Math.max(magnitudes[j], sign * magnitudes[j]);
      return core.dualNorm(magnitudes);
    },
  };
}
