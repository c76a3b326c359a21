/** A worker's path of solutions, for one fold of a cross-validation. */

import type { Matrix, SparseMatrix } from "../../core/matrix.js";
import { toDesign } from "../../designs/sparse.js";
import { buildLoss, type LossSpec } from "../../losses/catalogue.js";
import { buildPenalty, type PenaltySpec } from "../../penalties/catalogue.js";
import { type PathOptions, solvePath } from "../../solvers/path.js";
import type { Solution } from "../../solvers/problem.js";
import { refit } from "../../solvers/refit.js";
import type { SolverName } from "../../solvers/solvers.js";

export interface PathSettings
  extends Pick<PathOptions, "intercept" | "lambdas" | "tolerance" | "maxIterations"> {
  readonly loss: LossSpec;
  readonly penalty: PenaltySpec;
  readonly solver?: SolverName;
  readonly refits?: boolean;
}

export function path(
  _: unknown,
  x: Matrix | SparseMatrix,
  { loss, penalty, refits, ...options }: PathSettings,
): Solution[] {
  const problem = { ...options, design: toDesign(x), loss: buildLoss(loss), penalty: buildPenalty(penalty) };
  const solutions = solvePath({ ...problem, onWarning() {} });
  return refits
    ? solutions.map((solution) => ({
        ...solution,
        ...refit({ ...problem, ...solution, nonNegative: penalty.nonNegative }),
      }))
    : solutions;
}
