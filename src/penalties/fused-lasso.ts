/** Ω(w) = Σ |w_{j+1} − w_j|, the total variation along a chain: Tibshirani et al. 2005. The prox is O(p). */
import { identity } from "../core/adjacency.js";
import type { PenaltyDeclaration } from "./declaration.js";
import { ChainProx, chainVariation, flatteningLambda } from "./fusion/chain.js";
import { defineFusion } from "./fusion/seminorm.js";
import type { Norm, NormOptions } from "./penalty.js";

/** The sum of the jumps between consecutive variables, so w is piecewise constant. With `l1` it is sparse too. */
export function fusedLasso(options: NormOptions = {}): Norm {
  const prox = new ChainProx();
  return defineFusion(
    {
      ...FUSED_LASSO,
      value: chainVariation,
      shrink: (w, lambda) => prox.shrink(w, lambda),
      partsOf: (size) => [identity(size)],
      dualNorm: flatteningLambda,
    },
    options,
  );
}

export const FUSED_LASSO = {
  name: "fused-lasso",
  summary: "the jumps between consecutive variables, so runs become equal",
  convex: true,
  separable: false,
  takesL1: true,
  mixesVariables: true,
  build: fusedLasso,
} as const satisfies PenaltyDeclaration;
