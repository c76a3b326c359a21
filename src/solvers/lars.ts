/**
 * The lasso, argmin ½‖y − Xw‖² + λ‖w‖₁, exactly, by following its piecewise linear path down from λmax:
 * Efron et al. 2004. A kink costs O(p·k) and one column of the Gram matrix.
 */

import { checkNonNegative } from "../core/checks.js";
import { checkOptions } from "../core/options.js";
import { ActiveColumns, type Gram, gramOf, type LeastSquares } from "./gram.js";

/** The result of {@link lars} or {@link omp}. */
export interface GreedySolution {
  readonly coefficients: Float64Array;
  /** The number of times that a variable entered or left. */
  readonly iterations: number;
  /** Whether the algorithm ran to its end. The result is then exact, so there is no gap to report. */
  readonly converged: boolean;
  readonly measure: "exact";
}

export function followLasso(gram: Gram, lambda: number, nonNegative: boolean): GreedySolution {
  const size = gram.correlations.length;
  const active = new ActiveColumns(gram);
  const [w, signs, correlations] = [new Float64Array(size), new Int8Array(size), gram.correlations.slice()];
  // Columns that depend on the active ones wait until one of those leaves.
  const barred = new Uint8Array(size);
  let level = correlations.reduce((top, value) => Math.max(top, nonNegative ? value : Math.abs(value)), 0);
  let iterations = 0;
  for (; level > lambda && iterations < 20 * size + 100; iterations++) {
    const direction = active.solve((j) => signs[j]);
    const rates = active.products(direction);
    let [step, entering, sign, leaving] = [level - lambda, -1, 0, -1];
    for (let j = 0; j < size; j++) {
      for (let side = 1; side >= (nonNegative ? 1 : -1) && !signs[j] && !barred[j]; side -= 2) {
        const closing = 1 - side * rates[j];
        const reach = Math.max(0, level - side * correlations[j]) / closing;
        if (closing > 1e-12 && reach < step) [step, entering, sign] = [reach, j, side];
      }
    }
    for (const [k, j] of active.indices.entries()) {
      if (signs[j] * direction[k] < 0 && -w[j] / direction[k] < step)
        [step, entering, leaving] = [-w[j] / direction[k], -1, k];
    }
    for (const [k, j] of active.indices.entries()) w[j] += step * direction[k];
    for (let j = 0; j < size; j++) correlations[j] -= step * rates[j];
    level = entering < 0 && leaving < 0 ? lambda : level - step;
    if (leaving >= 0) {
      w[active.indices[leaving]] = signs[active.indices[leaving]] = 0;
      active.remove(leaving);
      barred.fill(0);
    } else if (entering >= 0 && active.add(entering)) {
      signs[entering] = sign;
    } else if (entering >= 0) {
      barred[entering] = 1;
    }
  }
  return { coefficients: w, iterations, converged: level <= lambda, measure: "exact" };
}

/** The lasso, argmin ½‖y − Xw‖² + λ‖w‖₁, exactly, by following its path down from λmax. */
export function lars(options: LeastSquares & { lambda: number; nonNegative?: boolean }): GreedySolution {
  checkOptions("lars", options, ["design", "y", "gram", "correlations", "lambda", "nonNegative"]);
  return followLasso(
    gramOf(options),
    checkNonNegative("lambda", options.lambda),
    options.nonNegative ?? false,
  );
}
