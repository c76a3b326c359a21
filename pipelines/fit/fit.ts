/** Fits a sparse linear model: at one λ, along a path, or at the λ that cross-validation chooses. */

import { type Backend, withBackend } from "../../src/backend/backend.js";
import { fistaOnDevice } from "../../src/backend/device-fista.js";
import { checkCollection, checkInteger, checkNonNegative, checkObject } from "../../src/core/checks.js";
import { InputError } from "../../src/core/errors.js";
import type { MatrixLike, SparseMatrix } from "../../src/core/matrix.js";
import { blockOf } from "../../src/core/numbers.js";
import { checkOptions } from "../../src/core/options.js";
import { buildLoss, isRegression, type LossName, type LossSpec } from "../../src/losses/catalogue.js";
import type { Label } from "../../src/losses/loss.js";
import { type Responses, toResponses } from "../../src/losses/square.js";
import {
  buildPenalty,
  PENALTY_PARAMETERS,
  type PenaltyName,
  type PenaltySpec,
  specFrom,
} from "../../src/penalties/catalogue.js";
import type { FittedModel } from "../../src/solvers/fitted-model.js";
import { GRID_OPTIONS, type GridOptions, gridFor } from "../../src/solvers/path.js";
import {
  type Estimate,
  Problem,
  type Solution,
  STOPPING_OPTIONS,
  type Stopping,
  type StoppingOptions,
  stoppingOf,
} from "../../src/solvers/problem.js";
import { refit } from "../../src/solvers/refit.js";
import { chooseSolver, type SolverName, solverNamed } from "../../src/solvers/solvers.js";
import { crossValidate, type Validation } from "./cross-validation.js";
import { columnScales, divideColumns, type Samples, toSamples } from "./samples.js";

/** The options of {@link fit}. */
export interface FitOptions
  extends Omit<PenaltySpec, "name" | "warmStart">,
    GridOptions,
    Omit<StoppingOptions, "onProgress"> {
  /** One row a sample. */
  x: MatrixLike | SparseMatrix;
  /** Responses for the square loss, and labels for the others. */
  y: Responses | ArrayLike<Label>;
  /** 0 where a response is missing. */
  mask?: Responses;
  loss: LossName;
  penalty: PenaltyName;
  /** One of these three at most. With none, 5 folds choose λ. A path's model is that of its last λ. */
  lambda?: number;
  path?: boolean;
  folds?: number;
  /** The default is true. */
  intercept?: boolean;
  /** Whether to fit on columns of unit variance. The model is in the original units either way. */
  standardize?: boolean;
  /** Whether to fit the selected features again with no penalty. */
  refit?: boolean;
  solver?: SolverName;
  /** It deals the folds. */
  seed?: number;
  featureNames?: readonly string[];
  responseNames?: readonly string[];
  /** Without one, a backend is opened for this call and closed after it. */
  backend?: Backend;
  /** Called with the fraction that is done. */
  onProgress?: (fraction: number) => void;
}

/** The objective and the gap are of the penalised problem as it was solved: standardised, and before any refit. */
export interface FitResult extends Omit<Solution, keyof Estimate> {
  readonly model: FittedModel;
  readonly solver: SolverName;
  /** In the units that were solved in. */
  readonly path?: readonly Solution[];
  readonly validation?: Validation;
}

/** Choosing λ needs no more accuracy than this. The chosen model is then solved in full. */
const FOLD_TOLERANCE = 1e-3;

function lossSpecOf({ loss: name, y, mask }: FitOptions): LossSpec {
  if (isRegression(name))
    return { name, y: toResponses("y", y as Responses), mask: mask && toResponses("the mask", mask) };
  if (mask) throw new InputError(`A mask goes with the square loss, not with ${name}.`);
  return { name, labels: Array.from(y as ArrayLike<Label>) };
}

/** Solves for each λ in turn. A GPU takes FISTA's early iterations. */
async function solveEach(
  problem: Problem,
  backend: Backend,
  solver: SolverName,
  lambdas: readonly number[],
  start: Float64Array,
  stopping: Stopping,
  onProgress?: (fraction: number) => void,
): Promise<Solution[]> {
  const deviceFista =
    solver === "fista" && backend.device.kind === "gpu" && problem.penalty.convex
      ? fistaOnDevice(backend.engine, problem)
      : undefined;
  const path: Solution[] = [];
  let x = start;
  for (const lambda of lambdas) {
    const early = (await deviceFista?.(lambda, x, stopping.maxIterations >> 1)) ?? 0;
    const outcome = solverNamed(solver)(problem, lambda, x, {
      ...stopping,
      maxIterations: stopping.maxIterations - early,
    });
    x = outcome.x;
    path.push(problem.solutionOf({ ...outcome, iterations: early + outcome.iterations }, lambda, stopping));
    onProgress?.(path.length / lambdas.length);
  }
  return path;
}

async function search(
  problem: Problem,
  x: Samples,
  specs: { loss: LossSpec; penalty: PenaltySpec },
  backend: Backend,
  options: FitOptions,
): Promise<Pick<FitResult, "solver" | "path" | "validation"> & { chosen: Solution }> {
  const { lambda, seed = 0, onProgress } = options;
  const stopping = stoppingOf({ ...options, onProgress: undefined });
  const usual = chooseSolver(problem, lambda === undefined);
  const prefersGpu = backend.device.kind === "gpu" && (usual === "lars" || usual === "active-set");
  const solver = options.solver ?? (prefersGpu ? "fista" : usual);
  const lambdas = lambda === undefined ? gridFor(problem, options) : [checkNonNegative("lambda", lambda)];
  if (lambda !== undefined || options.path) {
    const path = await solveEach(
      problem,
      backend,
      solver,
      lambdas,
      problem.startFrom(undefined),
      stopping,
      onProgress,
    );
    return { solver, chosen: path[path.length - 1], ...(options.path && { path }) };
  }
  const folds = checkInteger(
    `With ${x.rows} samples, the number of folds`,
    options.folds ?? Math.min(5, x.rows),
    2,
    x.rows,
  );
  // A solver that does not suit the problem says so here, and not from a worker.
  solverNamed(solver)(problem, lambdas[0], problem.startFrom(undefined), { ...stopping, maxIterations: 1 });
  const tolerance = Math.max(stopping.tolerance, FOLD_TOLERANCE);
  const settings = {
    ...specs,
    lambdas,
    tolerance,
    solver: options.solver,
    maxIterations: stopping.maxIterations,
    intercept: problem.model.hasIntercept,
    refits: options.refit,
  };
  const { validation, path, unconverged } = await crossValidate(backend.pool, x, settings, {
    folds,
    seed: checkInteger("seed", seed, 0, 2 ** 32 - 1),
    onProgress,
  });
  if (unconverged > 0)
    stopping.onWarning?.(
      `${unconverged} fits of the cross-validation ran out of iterations. Allow more, or standardise the features.`,
    );
  if (validation.best === lambdas.length - 1)
    stopping.onWarning?.(
      "The smallest λ of the path did best, and a smaller one might do better. Lower the path's ratio to try it.",
    );
  const [chosen] = await solveEach(
    problem,
    backend,
    solver,
    [lambdas[validation.best]],
    problem.startFrom(path[validation.best]),
    stopping,
  );
  return { solver, chosen, path, validation };
}

/** Fits a penalised linear model, at one λ, along a path, or at the λ that cross-validation chooses. */
export async function fit(options: FitOptions): Promise<FitResult> {
  checkObject("The argument of fit", options, "{ x, y, loss, penalty }", "x");
  checkOptions("fit", options, [
    "x",
    "y",
    "mask",
    "loss",
    "penalty",
    "structure",
    "l1",
    "nonNegative",
    ...PENALTY_PARAMETERS.map(({ key }) => key),
    "lambda",
    "path",
    "folds",
    ...GRID_OPTIONS,
    ...STOPPING_OPTIONS,
    "intercept",
    "standardize",
    "refit",
    "solver",
    "seed",
    "featureNames",
    "responseNames",
    "backend",
  ]);
  checkCollection("y", options.y, "the responses or labels, one for each row of x");
  for (const part of ["loss", "penalty", "solver"] as const) {
    if (["object", "function"].includes(typeof (options[part] ?? "")))
      throw new InputError(
        `fit takes its ${part} by name, since its folds run on other threads. solvePath takes one of your own.`,
      );
  }
  const { penalty: name, structure, nonNegative, intercept = true, featureNames, responseNames } = options;
  if (
    [options.lambda, options.path || undefined, options.folds].filter((choice) => choice !== undefined)
      .length > 1
  ) {
    throw new InputError("Give only one of a λ, a path and a number of folds.");
  }
  const given = toSamples(options.x);
  if (featureNames && featureNames.length !== given.columns)
    throw new InputError(`There are ${featureNames.length} feature names for ${given.columns} columns.`);
  const scales = options.standardize ? columnScales(given, intercept) : undefined;
  const x = scales ? divideColumns(given, scales) : given;
  const specs = { loss: lossSpecOf(options), penalty: specFrom(name, structure, options) };
  const loss = buildLoss(specs.loss);
  const problem = new Problem({
    design: x,
    loss,
    penalty: buildPenalty(specs.penalty, options.onWarning),
    intercept,
  });
  const { chosen, ...found } = await withBackend(options.backend, (backend) =>
    search(problem, x, specs, backend, options),
  );

  const { coefficients, intercepts, ...outcome } = {
    ...chosen,
    ...(options.refit && refit({ ...chosen, design: problem.model.design, loss, intercept, nonNegative })),
  };
  const rows = Array.from(intercepts, (_, k) =>
    Array.from(blockOf(coefficients, k, x.columns), (value, j) => value / (scales?.[j] ?? 1)),
  );
  const model = {
    loss: options.loss,
    penalty: name,
    lambda: chosen.lambda,
    classes: loss.classes,
    featureNames,
    responseNames,
    intercepts: [...intercepts],
    coefficients: rows,
  };
  return { ...outcome, ...found, model };
}
