/**
 * Orthogonal matching pursuit: it adds the column most correlated with the residual, and refits them all.
 * The columns should be of one length. A step costs O(p·k) and one column of the Gram matrix.
 */

import { checkInteger } from "../core/checks.js";
import { InputError } from "../core/errors.js";
import { maxAbs } from "../core/numbers.js";
import { checkOptions } from "../core/options.js";
import { ActiveColumns, gramOf, type LeastSquares } from "./gram.js";
import type { GreedySolution } from "./lars.js";

/**
 * Orthogonal matching pursuit, on columns of one length. It stops short of `nonZeros` if the fit is already
 * perfect.
 */
export function omp(options: LeastSquares & { nonZeros: number }): GreedySolution {
  checkOptions("omp", options, ["design", "y", "gram", "correlations", "nonZeros"]);
  const gram = gramOf(options);
  const { correlations } = gram;
  const wanted = checkInteger("nonZeros", options.nonZeros, 0);
  if (wanted > correlations.length)
    throw new InputError(
      `${wanted} non-zeros were asked for, but there are only ${correlations.length} atoms.`,
    );
  const active = new ActiveColumns(gram, wanted);
  const rounding = 1e-12 * maxAbs(correlations);
  let weights: Float64Array = new Float64Array();
  while (active.indices.length < wanted) {
    const left = active.products(weights).map((explained, j) => Math.abs(correlations[j] - explained));
    const best = left.indexOf(maxAbs(left));
    if (left[best] <= rounding || !active.add(best)) break;
    weights = active.solve((j) => correlations[j]);
  }
  return {
    coefficients: active.scatter(weights),
    iterations: active.indices.length,
    converged: true,
    measure: "exact",
  };
}
