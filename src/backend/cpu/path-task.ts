/** A worker's path of solutions: one fold of a cross-validation, or a whole fit that may have to be stopped. */
import type { Matrix, SparseMatrix } from "../../core/matrix.js";
import { StoredColumns } from "../../designs/scaled.js";
import { buildLoss, type LossSpec } from "../../losses/catalogue.js";
import { buildPenalty, type PenaltySpec } from "../../penalties/catalogue.js";
import { weighFeatures } from "../../penalties/feature-weights.js";
import { followPath } from "../../solvers/path.js";
import { type Estimate, Problem, type Solution, stoppingOf } from "../../solvers/problem.js";
import { refit } from "../../solvers/refit.js";
import type { SolverName } from "../../solvers/solvers.js";

export interface PathSettings {
  /** What each column of x is multiplied by. */
  readonly factors: Float64Array;
  readonly loss: LossSpec;
  readonly penalty: PenaltySpec;
  readonly featureWeights?: Float64Array;
  readonly intercept: boolean;
  readonly lambdas: readonly number[];
  readonly solver: SolverName;
  readonly tolerance: number;
  readonly maxIterations: number;
  readonly start?: Estimate;
  readonly refits?: boolean;
}

export function path(
  _: unknown,
  x: Matrix | SparseMatrix,
  settings: PathSettings,
): { solutions: Solution[]; warnings: string[] } {
  const { featureWeights, intercept, solver, lambdas, tolerance, maxIterations } = settings;
  const warnings: string[] = [];
  const onWarning = (message: string): void => void warnings.push(message);
  const [design, loss] = [new StoredColumns(x).scale(settings.factors), buildLoss(settings.loss)];
  const plain = buildPenalty(settings.penalty, onWarning);
  const penalty = featureWeights ? weighFeatures(plain, featureWeights) : plain;
  const problem = new Problem({ design, loss, penalty, intercept });
  const solutions = [
    ...followPath(
      problem,
      solver,
      lambdas,
      stoppingOf({ tolerance, maxIterations, onWarning }),
      settings.start,
    ),
  ];
  if (!settings.refits) return { solutions, warnings };
  const { nonNegative } = penalty;
  return {
    solutions: solutions.map((solution) => ({
      ...solution,
      ...refit({ design, loss, intercept, nonNegative, coefficients: solution.coefficients }),
    })),
    warnings,
  };
}
