/** Fits the selected features again with no penalty, which undoes the shrinkage. */

import { identity } from "../core/adjacency.js";
import { checkLength } from "../core/checks.js";
import { blockOf } from "../core/numbers.js";
import { checkOptions } from "../core/options.js";
import { selectColumns } from "../designs/dense.js";
import { toDesign } from "../designs/sparse.js";
import { checkLossMembers, type LossKernel, leastSquaresOf } from "../losses/loss.js";
import { ridge } from "../penalties/elastic-net.js";
import type { Penalty } from "../penalties/penalty.js";
import { ActiveColumns } from "./gram.js";
import { type Estimate, Problem, type ProblemOptions } from "./problem.js";
import { chooseSolver, solverNamed } from "./solvers.js";

/** Separable classes have no unpenalised optimum, so a ridge this small, beside a feature's curvature, stays. */
const TINY_RIDGE = 1e-4;

/** The options of {@link refit}. */
export interface RefitOptions extends Omit<ProblemOptions, "penalty"> {
  /** An earlier solution. The features with non-zero coefficients are fitted again. */
  coefficients: ArrayLike<number>;
  nonNegative?: boolean;
}

/** Exact least squares, response by response. Of columns that depend on each other, the first are kept. */
function leastSquares({ model, loss }: Problem, kept: Uint8Array): Float64Array {
  const { rows, columns } = model.design;
  const { targets, weights } = leastSquaresOf(loss) as LossKernel;
  const correlations = model.correlate(targets.map((target, i) => target * weights[i]));
  const column = (variable: number): Float64Array => {
    const [values, all] = [new Float64Array(rows), new Float64Array(targets.length)];
    all.set(values, rows * model.column(variable, values));
    return model.correlate(all.map((value, i) => value * weights[i]));
  };
  const x = new Float64Array(model.size);
  for (let k = 0; k < loss.responses; k++) {
    const active = new ActiveColumns({ correlations, rank: Math.min(rows, columns + 1), column });
    if (model.hasIntercept) active.add(model.penalised + k);
    for (let j = k * columns; j < (k + 1) * columns; j++) if (kept[j]) active.add(j);
    const solved = active.solve((j) => correlations[j]);
    for (const [i, j] of active.indices.entries()) x[j] = solved[i];
  }
  return x;
}

function ridgeOn(kept: Uint8Array, nonNegative: boolean | undefined): Penalty {
  const plain = ridge({ nonNegative });
  const mask = (values: ArrayLike<number>): Float64Array =>
    Float64Array.from(values, (value, j) => value * kept[j] + 0);
  return {
    ...plain,
    prox: (u, lambda, out) => plain.prox(mask(u), lambda, out),
    conjugate: (kappa, lambda) => plain.conjugate?.(mask(kappa), lambda) as number,
  };
}

/** Fits the selected features again with no penalty, which undoes the shrinkage. */
export function refit(options: RefitOptions): Estimate {
  checkOptions("refit", options, ["design", "loss", "intercept", "coefficients", "nonNegative"]);
  const { design: source, loss, intercept, coefficients, nonNegative } = options;
  const design = toDesign(source);
  const { columns } = design;
  checkLossMembers(loss);
  checkLength("coefficients", coefficients, columns * loss.responses);
  const responses = [...identity(loss.responses)];
  const used = identity(columns).filter((j) => responses.some((k) => coefficients[k * columns + j] !== 0));
  const picks = used.length > 0 ? used : Int32Array.of(0);
  const kept = Uint8Array.from(
    responses.flatMap((k) => Array.from(picks, (j) => Number(coefficients[k * columns + j] !== 0))),
  );
  const problem = new Problem({
    design: selectColumns(design, picks),
    loss,
    intercept,
    penalty: ridgeOn(kept, nonNegative),
  });
  const { model } = problem;
  const lambda =
    TINY_RIDGE * Math.min(loss.curvature, leastSquaresOf(loss) ? 1e-4 : 1 / loss.samples) * model.columnPower;
  const x =
    leastSquaresOf(loss) && !nonNegative
      ? leastSquares(problem, kept)
      : solverNamed(chooseSolver(problem, false))(problem, lambda, new Float64Array(model.size), {
          tolerance: 1e-7,
          maxIterations: 20_000,
        }).x;
  const result = new Float64Array(coefficients.length);
  for (const k of responses)
    for (const [i, j] of picks.entries()) blockOf(result, k, columns)[j] = x[k * picks.length + i];
  return { coefficients: result, intercepts: model.interceptsOf(x) };
}
