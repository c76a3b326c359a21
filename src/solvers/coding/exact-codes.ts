/** Codes many signals on one dictionary in float64. Their correlations are found a band at a time, as one product. */
import { withWorkspace } from "../../algebra/workspace.js";
import type { MatrixLike } from "../../core/matrix.js";
import { maxAbs } from "../../core/numbers.js";
import { checkOptions } from "../../core/options.js";
import { METHODS } from "./methods.js";
import { CODING_OPTIONS, type CodingProblem, codingProblemOf, type ExactCodingOptions } from "./options.js";
import { Session, type SparseCodes } from "./session.js";

const BAND = 32;

/** The result of {@link exactCodes}. */
export interface ExactCodes {
  readonly codes: SparseCodes;
  /** The sum of ‖x − Dα‖² over the signals' known samples, with any ridge term. */
  readonly squaredResidual: number;
  /** The total number of steps or rounds. */
  readonly iterations: number;
  /** The number of signals that ran out of them, or that could not be brought within `maxError`. */
  readonly unconverged: number;
  /** The largest relative duality gap. It is 0 for "lars" and "omp", which end in a finite number of steps. */
  readonly gap: number;
}

export function solveCoding(problem: CodingProblem): ExactCodes {
  const { signals, groupSizes, method, maxError, tolerance = 1e-6 } = problem;
  const largest = groupSizes ? maxAbs(groupSizes) : 1;
  const band = Math.min(signals.rows, Math.max(BAND, largest));
  const mustMeetError = (problem.lambda ?? problem.maxNorm ?? problem.nonZeros) === undefined;
  return withWorkspace((space) => {
    const session = new Session(space, problem, band);
    const { masks } = session;
    const code = METHODS[method](session, largest);
    const outcome = space.kernels.outcomeAt() / 8;
    let [squaredResidual, iterations, unconverged, gap, loaded, end] = [0, 0, 0, 0, 0, 0];
    for (let first = 0, group = 0; first < signals.rows; group++) {
      const count = groupSizes ? groupSizes[group] : 1;
      if (first + count > end) {
        [loaded, end] = [first, Math.min(signals.rows, first + band)];
        session.load(loaded, end);
      }
      let energy = 0;
      for (let i = first; i < first + count; i++) energy += session.energyOf(i, i - loaded);
      if (masks) space.kernels.setMask(masks.at + (first - loaded) * masks.pitch);
      const steps = code(first, first - loaded, count, energy);
      const error = space.numbers[outcome];
      const allowed = count * (typeof maxError === "object" ? maxError[first] : (maxError ?? Infinity));
      squaredResidual += error;
      gap = Math.max(gap, space.numbers[outcome + 1]);
      iterations += Math.max(0, steps);
      if (steps < 0 || (mustMeetError && error > allowed * (1 + 10 * tolerance) + 1e-9 * energy))
        unconverged += count;
      first += count;
    }
    return { codes: session.codes, squaredResidual, iterations, unconverged, gap };
  });
}

/**
 * Finds the sparse code of each row of `signals` on the rows of `atoms`, in float64: the lasso or orthogonal matching
 * pursuit under a λ or a bound, for single signals or for groups, or the nearest convex combination.
 */
export function exactCodes(signals: MatrixLike, atoms: MatrixLike, options: ExactCodingOptions): ExactCodes {
  checkOptions("exactCodes", options, ["method", ...CODING_OPTIONS]);
  return solveCoding(codingProblemOf(signals, atoms, options));
}
