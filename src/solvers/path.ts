/** Solutions for falling values of λ, each started from the one before. */

import { checkInteger, checkNonNegative } from "../core/checks.js";
import { InputError } from "../core/errors.js";
import { checkOptions } from "../core/options.js";
import { startOfPath } from "./lambda-max.js";
import {
  type Estimate,
  PROBLEM_OPTIONS,
  Problem,
  type ProblemOptions,
  type Solution,
  STOPPING_OPTIONS,
  type Stopping,
  type StoppingOptions,
  stoppingOf,
} from "./problem.js";
import { pathWithSolver, type Solver } from "./solver.js";
import { chooseSolver, type SolverName, solverNamed } from "./solvers.js";

/** The values of λ on a path. */
export interface GridOptions {
  /** The values of λ, in the order to solve them. The default is a geometric grid down from λmax. */
  lambdas?: readonly number[];
  /** The length of that grid. The default is 25. */
  steps?: number;
  /** Its last value over its first. The default is 0.01, or 0.001 with more samples than features. */
  ratio?: number;
}

export const GRID_OPTIONS = ["lambdas", "steps", "ratio"] as const;

/** The options of {@link solvePath}. */
export interface PathOptions extends ProblemOptions, StoppingOptions, GridOptions {
  /** The name of a solver, or one of your own. The default suits the loss and the penalty. */
  solver?: SolverName | Solver;
}

/**
 * The least λ at which every penalised coefficient is zero. For overlap-l2 and the hinge loss it is an upper
 * bound, and for a non-convex penalty it is where ISTA first moves.
 */
export function lambdaMax(options: ProblemOptions): number {
  checkOptions("lambdaMax", options, [...PROBLEM_OPTIONS]);
  return startOfPath(new Problem(options)).lambda;
}

export function gridFor(problem: Problem, { lambdas, steps = 25, ratio }: GridOptions): number[] {
  if (lambdas?.length === 0) throw new InputError("lambdas must hold at least one value.");
  if (lambdas) return lambdas.map((lambda) => checkNonNegative("Each of lambdas", lambda));
  const { loss, model, penalty } = problem;
  checkInteger("steps", steps, 2, 10_000);
  const usual = loss.samples > model.design.columns ? 1e-3 : 1e-2;
  // These penalties act on squares, so they need the square of the range.
  const last = ratio ?? (penalty.convex && !penalty.quadratic ? usual : usual / 30);
  if (!(last > 0 && last < 1)) throw new InputError(`ratio must be between 0 and 1, but is ${ratio}.`);
  const first = startOfPath(problem).lambda;
  if (first === 0)
    throw new InputError(
      "No feature explains anything of the response, or none is penalised, so there is no path. Give a λ.",
    );
  return Array.from({ length: steps }, (_, i) => first * last ** (i / (steps - 1)));
}

/**
 * With no start, a proximal gradient method begins at the fit of the unpenalised variables. From zero it would let
 * other variables stand in for them at first, and at λmax a trace of those would stay.
 */
export function startFor(problem: Problem, solver: SolverName, start?: Estimate): Float64Array {
  const { model, loss, penalty } = problem;
  const fitsFirst =
    !start &&
    (solver === "fista" || solver === "active-set") &&
    model.hasIntercept &&
    penalty.convex &&
    loss.curvature < Infinity;
  return fitsFirst ? startOfPath(problem).x.slice() : problem.startFrom(start);
}

export function* followPath(
  problem: Problem,
  name: SolverName,
  lambdas: readonly number[],
  stopping: Stopping,
  start?: Estimate,
): Generator<Solution> {
  const solver = solverNamed(name);
  let x = startFor(problem, name, start);
  for (const lambda of lambdas) {
    const outcome = solver(problem, lambda, x, stopping);
    x = outcome.x;
    yield problem.solutionOf(outcome, lambda, stopping);
  }
}

/** One solution for each λ of a grid, each started from the one before. */
export function solvePath(options: PathOptions): Solution[] {
  checkOptions("solvePath", options, [...PROBLEM_OPTIONS, ...STOPPING_OPTIONS, ...GRID_OPTIONS, "solver"]);
  const [problem, stopping] = [new Problem(options), stoppingOf(options)];
  const lambdas = gridFor(problem, options);
  if (typeof options.solver === "function") return pathWithSolver(options.solver, problem, lambdas, stopping);
  return [
    ...followPath(problem, options.solver ?? chooseSolver(problem, lambdas.length > 1), lambdas, stopping),
  ];
}
