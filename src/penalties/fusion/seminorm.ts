/**
 * What the sums of absolute differences share. Their prox keeps the order of neighbours, so an ℓ1 term and a sign
 * constraint are applied after it: Friedman et al. 2007. With no ℓ1 term, a constant on a connected part is free.
 */
import { checkNonNegative } from "../../core/checks.js";
import { dot, maxAbs, positivePart, scaled, softThreshold, sumAbs, unitScale } from "../../core/numbers.js";
import { checkedVector, definePenalty, type Norm, type NormOptions, type PenaltyCore } from "../penalty.js";

export interface FusionCore extends PenaltyCore {
  /** The connected parts of this many variables. */
  partsOf(size: number): readonly Int32Array[];
  /** The dual norm of a vector that adds up to 0 on each part, if there is a formula. */
  dualNorm?(kappa: Float64Array): number;
}

/** A sum this far below the sum of magnitudes is rounding. */
const ROUNDING = 1e-9;

/** Newton's method on τ ↦ ‖prox_τ(κ)‖, which is convex, and linear before its root. Every step is a lower bound. */
function dualNormFromProx(penalty: Pick<Norm, "prox" | "value">, kappa: Float64Array): number {
  const w = new Float64Array(kappa.length);
  const rounding = 1e-13 * maxAbs(kappa);
  for (let tau = 0; ; ) {
    if (maxAbs(penalty.prox(kappa, tau, w)) <= rounding) return tau;
    const next = dot(kappa, w) / penalty.value(w);
    if (!(next > tau * (1 + 1e-14) && next < Infinity)) return tau;
    tau = next;
  }
}

/** Removes the rounding from each part's sum. Returns false if a free constant would gain from κ. */
function balance(kappa: Float64Array, parts: readonly Int32Array[], nonNegative: boolean): boolean {
  const rounding = ROUNDING * sumAbs(kappa);
  for (const part of parts) {
    const total = part.reduce((sum, j) => sum + kappa[j], 0);
    const excess = nonNegative ? positivePart(total) : total;
    if (Math.abs(excess) > rounding) return false;
    for (const j of part) kappa[j] -= excess / part.length;
  }
  return true;
}

export function defineFusion(core: FusionCore, options: NormOptions): Norm {
  const mu = checkNonNegative("l1", options.l1 ?? 0);
  const { nonNegative = false } = options;
  const signed = definePenalty(
    {
      ...core,
      value: (w) => core.value(w) + mu * sumAbs(w),
      shrink(w, lambda) {
        core.shrink(w, lambda);
        if (mu > 0) softThreshold(w, lambda * mu);
      },
    },
    { ...options, nonNegative: false },
  );
  const norm: Norm = {
    ...signed,
    nonNegative,
    freeSets: mu > 0 ? undefined : core.partsOf,
    prox(u, lambda, out) {
      const w = signed.prox(u, lambda, out);
      if (nonNegative) for (let j = 0; j < w.length; j++) w[j] = positivePart(w[j]);
      return w;
    },
    dualNorm(given) {
      const checked = checkedVector("kappa", given, core.size);
      const scale = unitScale(checked);
      const kappa = scaled(checked, scale);
      if (mu === 0 && !balance(kappa, core.partsOf(kappa.length), nonNegative)) return Infinity;
      return ((mu === 0 && !nonNegative && core.dualNorm?.(kappa)) || dualNormFromProx(norm, kappa)) / scale;
    },
  };
  return norm;
}
