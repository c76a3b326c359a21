/** Ω(W) = Σ σ_i(W). The prox soft-thresholds the singular values, O(m²n) for m ≤ n: Cai, Candès and Shen 2010. */
import { scaleSingularValues, singularValues } from "../algebra/singular.js";
import { maxAbs, sum } from "../core/numbers.js";
import type { PenaltyDeclaration } from "./declaration.js";
import { MATRIX_PARAMETERS, type MatrixShapeOptions, matrixShapeOf } from "./matrix-shape.js";
import { checkedVector, definePenalty, type Norm } from "./penalty.js";

/** The sum of the singular values of a matrix, also called the nuclear norm, which favours a low rank. */
export function traceNorm(options: MatrixShapeOptions): Norm {
  const { size, rowsOf } = matrixShapeOf(TRACE_NORM.name, options ?? {});
  const penalty = definePenalty(
    {
      ...TRACE_NORM,
      size,
      value: (w) => sum(singularValues(w, rowsOf(w))),
      shrink: (w, lambda) => scaleSingularValues(w, rowsOf(w), lambda, (value) => 1 - lambda / value),
    },
    { nonNegative: false, ...options },
  );
  return {
    ...penalty,
    dualNorm(given) {
      const kappa = checkedVector("kappa", given, size);
      return maxAbs(singularValues(kappa, rowsOf(kappa), true));
    },
  };
}

export const TRACE_NORM = {
  name: "trace-norm",
  summary: "the sum of a matrix's singular values, which favours a low rank",
  convex: true,
  separable: false,
  mixesVariables: true,
  parameters: MATRIX_PARAMETERS,
  build: traceNorm,
} as const satisfies PenaltyDeclaration;
