/** The solvers by name, the choice among them, and their public forms. */

import { checkChoice } from "../core/checks.js";
import { InputError } from "../core/errors.js";
import { leastSquaresOf } from "../losses/loss.js";
import { isNorm } from "../penalties/penalty.js";
import { prefersActiveSet, runActiveSet } from "./active-set.js";
import { runAdmm, runLinearisedAdmm } from "./admm.js";
import { prefersCoordinateDescent, runCoordinateDescent } from "./coordinates/descent.js";
import { startOfPath } from "./lambda-max.js";
import { followLasso } from "./lars.js";
import { type Problem, type Solution, type SolveOptions, type SolverRun, solveWith } from "./problem.js";
import { checkSmooth, runFista, runIsta } from "./proximal-gradient.js";

/** From a cold start, a non-convex problem is solved for values of λ that fall by this factor. */
const CONTINUATION = 2 ** -0.5;
const LONGEST_CONTINUATION = 60;

const runIstaFromLambdaMax: SolverRun = (problem, lambda, start, stopping) => {
  if (problem.penalty.convex || problem.penalisedPart(start).some((value) => value !== 0))
    return runIsta(problem, lambda, start, stopping);
  checkSmooth(problem);
  let { x, lambda: stage } = startOfPath(problem);
  let iterations = 0;
  for (let i = 0; i < LONGEST_CONTINUATION && stage * CONTINUATION > lambda; i++) {
    stage *= CONTINUATION;
    const outcome = runIsta(problem, stage, x, {
      tolerance: Math.max(stopping.tolerance, 1e-3),
      maxIterations: 200,
    });
    x = outcome.x;
    iterations += outcome.iterations;
  }
  const outcome = runIsta(problem, lambda, x, stopping);
  return { ...outcome, iterations: iterations + outcome.iterations };
};

function suitsLars({ loss, penalty }: Problem): boolean {
  return (
    penalty.greedy === "lars" &&
    loss.responses === 1 &&
    leastSquaresOf(loss)?.weights.every((weight) => weight === 1) === true
  );
}

/** FISTA then gives the certificate, normally with no iteration of its own. */
const runLars: SolverRun = (problem, lambda, _, stopping) => {
  if (!suitsLars(problem))
    throw new InputError(
      "LARS needs the square loss, the penalty l1, and one response with nothing missing and no weights.",
    );
  const { model, loss, penalty } = problem;
  const y = loss.kernel?.targets as Float64Array;
  const correlate = (vector: Float64Array): Float64Array => problem.penalisedPart(model.correlate(vector));
  const column = (j: number): Float64Array => {
    const values = new Float64Array(y.length);
    model.column(j, values);
    return correlate(values);
  };
  const path = followLasso(
    { correlations: correlate(y), rank: Math.min(y.length, model.penalised), column },
    lambda,
    penalty.nonNegative,
  );
  const x = new Float64Array(model.size).fill(y.reduce((a, b) => a + b) / y.length / model.interceptScale);
  x.set(path.coefficients);
  const outcome = runFista(problem, lambda, x, stopping);
  return { ...outcome, iterations: path.iterations + outcome.iterations };
};

export const SOLVER_NAMES = [
  "fista",
  "ista",
  "admm",
  "linearised-admm",
  "active-set",
  "lars",
  "coordinate-descent",
] as const;
/**
 * The solvers, as `solvePath` and `fit` name them.
 * @useDeclaredType
 */
export type SolverName = (typeof SOLVER_NAMES)[number];

const SOLVERS: Record<SolverName, SolverRun> = {
  fista: runFista,
  ista: runIstaFromLambdaMax,
  admm: runAdmm,
  "linearised-admm": runLinearisedAdmm,
  "active-set": runActiveSet,
  lars: runLars,
  "coordinate-descent": runCoordinateDescent,
};

const MOST_FOR_LARS = 500;

/** `isWarm` says that a nearby solution is at hand, which LARS cannot use. */
export function chooseSolver(problem: Problem, isWarm: boolean): SolverName {
  const { loss, penalty, model } = problem;
  if (!penalty.convex) return "ista";
  if (loss.curvature === Infinity || (penalty.split && !isNorm(penalty) && loss.conjugateProx))
    return "linearised-admm";
  if (prefersActiveSet(problem)) return "active-set";
  if (!isWarm && suitsLars(problem) && Math.min(loss.samples, model.penalised) <= MOST_FOR_LARS)
    return "lars";
  return prefersCoordinateDescent(problem) ? "coordinate-descent" : "fista";
}

export function solverNamed(name: SolverName): SolverRun {
  return SOLVERS[checkChoice("solver", name, SOLVER_NAMES)];
}

/** Solves by accelerated proximal gradient descent (FISTA). It needs a smooth loss and a convex penalty. */
export function fista(options: SolveOptions): Solution {
  return solveWith(runFista, options);
}

/**
 * Solves by proximal gradient descent (ISTA). With a non-convex penalty and no `start`, it follows the solution
 * down from λmax, and ends at a local minimum.
 */
export function ista(options: SolveOptions): Solution {
  return solveWith(runIstaFromLambdaMax, options);
}

/**
 * Solves by the alternating direction method of multipliers, splitting the loss by sample. It accepts the hinge
 * loss and overlap-l2.
 */
export function admm(options: SolveOptions): Solution {
  return solveWith(runAdmm, options);
}

/** Solves the same problems as `admm`, and is usually faster. */
export function linearisedAdmm(options: SolveOptions): Solution {
  return solveWith(runLinearisedAdmm, options);
}

/** Coordinate descent on a working set, for a smooth built-in loss with l1, elastic-net or ridge. */
export function coordinateDescent(options: SolveOptions): Solution {
  return solveWith(runCoordinateDescent, options);
}

/**
 * Solves on a growing part of the variables, which is fast when few are selected. It takes a smooth loss with a
 * tree, group or latent norm, overlap-linf or path-l1.
 */
export function activeSet(options: SolveOptions): Solution {
  return solveWith(runActiveSet, options);
}
