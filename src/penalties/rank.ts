/** Ω(W) = rank W. The prox keeps the singular values above √(2λ), O(m²n) for m ≤ n: Eckart and Young 1936. */
import { NEGLIGIBLE, scaleSingularValues, singularValues } from "../algebra/singular.js";
import { maxAbs } from "../core/numbers.js";
import type { PenaltyDeclaration } from "./declaration.js";
import { MATRIX_PARAMETERS, type MatrixShapeOptions, matrixShapeOf } from "./matrix-shape.js";
import { definePenalty, type Penalty } from "./penalty.js";

/** The rank of a matrix, which is not convex. Singular values below 1e-12 of the largest count as zero. */
export function rank(options: MatrixShapeOptions): Penalty {
  const { size, rowsOf } = matrixShapeOf(RANK.name, options ?? {});
  return definePenalty(
    {
      ...RANK,
      size,
      value(w) {
        const values = singularValues(w, rowsOf(w));
        const rounding = 100 * NEGLIGIBLE * maxAbs(values);
        return values.filter((value) => value > rounding).length;
      },
      shrink: (w, lambda) => scaleSingularValues(w, rowsOf(w), Math.sqrt(2 * lambda), () => 1),
    },
    { nonNegative: false, ...options },
  );
}

export const RANK = {
  name: "rank",
  summary: "the rank of a matrix",
  convex: false,
  separable: false,
  mixesVariables: true,
  relaxation: "trace-norm",
  parameters: MATRIX_PARAMETERS,
  build: rank,
} as const satisfies PenaltyDeclaration;
