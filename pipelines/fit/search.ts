/** Finds a fit's solutions: at one λ, along a path, or at the λ that cross-validation chooses. */
import { type Backend, backendFor } from "../../src/backend/backend.js";
import type { PathSettings } from "../../src/backend/cpu/path-task.js";
import { fistaLoad, fistaOnDevice } from "../../src/backend/device-fista.js";
import { checkNonNegative } from "../../src/core/checks.js";
import { followPath, gridFor, startFor } from "../../src/solvers/path.js";
import {
  type Estimate,
  type Problem,
  type Solution,
  type Stopping,
  stoppingOf,
} from "../../src/solvers/problem.js";
import { chooseSolver, type SolverName, solverNamed } from "../../src/solvers/solvers.js";
import { crossValidate, type Validation } from "./cross-validation.js";
import { foldsOf } from "./folds.js";
import type { FitOptions } from "./options.js";
import { type Samples, selectRows } from "./samples.js";

/** A problem, and the same as data that a worker can build it from. */
export interface Prepared {
  readonly problem: Problem;
  readonly x: Samples;
  readonly data: Pick<PathSettings, "factors" | "loss" | "penalty" | "featureWeights" | "intercept">;
}

export interface Found {
  readonly solver: SolverName;
  readonly chosen: Solution;
  readonly path?: readonly Solution[];
  readonly validation?: Validation;
}

/** Choosing λ needs no more accuracy than this. The chosen model is then solved in full. */
const FOLD_TOLERANCE = 1e-3;

interface Run extends Prepared {
  readonly backend: Backend;
  readonly solver: SolverName;
  readonly stopping: Stopping;
  readonly signal: AbortSignal | undefined;
}

type OnProgress = FitOptions["onProgress"];

/** The GPU takes FISTA's early iterations. */
async function solveOnGpu(
  run: Run,
  lambdas: readonly number[],
  start?: Estimate,
  onProgress?: OnProgress,
): Promise<Solution[] | undefined> {
  const { problem, x: samples, solver, stopping, signal } = run;
  if (solver !== "fista" || !problem.penalty.convex) return undefined;
  const backend = await backendFor(
    run.backend,
    "rowOf" in samples ? undefined : fistaLoad(problem, lambdas.length),
  );
  const deviceFista = backend.device.kind === "gpu" && fistaOnDevice(backend.engine, problem);
  if (!deviceFista) return undefined;
  const path: Solution[] = [];
  let x = startFor(problem, solver, start);
  for (const lambda of lambdas) {
    const early = await deviceFista(lambda, x, stopping.maxIterations >> 1, signal);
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

function settingsOf({ data, solver, stopping }: Run, lambdas: readonly number[]): PathSettings {
  return { ...data, solver, lambdas, tolerance: stopping.tolerance, maxIterations: stopping.maxIterations };
}

async function solveEach(
  run: Run,
  lambdas: readonly number[],
  start?: Estimate,
  onProgress?: OnProgress,
): Promise<Solution[]> {
  const { problem, x, backend, solver, stopping, signal } = run;
  const onGpu = await solveOnGpu(run, lambdas, start, onProgress);
  if (onGpu) return onGpu;
  if (signal) {
    // A solver never yields, so only one on another thread can be stopped.
    const copy = selectRows(
      x,
      Array.from({ length: x.rows }, (_, row) => row),
    );
    const { solutions, warnings } = await backend.pool.run(
      "path",
      copy,
      { ...settingsOf(run, lambdas), start },
      signal,
    );
    for (const warning of warnings) stopping.onWarning?.(warning);
    onProgress?.(1);
    return solutions;
  }
  const path: Solution[] = [];
  for (const solution of followPath(problem, solver, lambdas, stopping, start)) {
    path.push(solution);
    onProgress?.(path.length / lambdas.length);
  }
  return path;
}

async function validate(
  run: Run,
  lambdas: readonly number[],
  options: FitOptions,
): Promise<Omit<Found, "solver">> {
  const { problem, x, data, stopping } = run;
  // Folds never use the GPU, so they take the solver that suits the CPU.
  const solver = options.solver ?? chooseSolver(problem, true);
  // Coordinate descent ends with Newton's method, whose last digits cost little.
  const tolerance = Math.max(stopping.tolerance, solver === "coordinate-descent" ? 0 : FOLD_TOLERANCE);
  const { validation, path, unconverged } = await crossValidate(
    run.backend.pool,
    { x, design: problem.model.design, heldOut: foldsOf(data.loss, x.rows, options) },
    { ...settingsOf(run, lambdas), solver, tolerance, refits: options.refit },
    options,
  );
  if (unconverged > 0)
    stopping.onWarning?.(
      `${unconverged} fits of the cross-validation ran out of iterations. Allow more, or standardise the features.`,
    );
  if (validation.best === lambdas.length - 1)
    stopping.onWarning?.(
      "The smallest λ of the path did best, and a smaller one might do better. Lower the path's ratio to try it.",
    );
  const rough = path[validation.chosen];
  const isDone = rough.converged && tolerance === stopping.tolerance && solver === run.solver;
  return { chosen: isDone ? rough : (await solveEach(run, [rough.lambda], rough))[0], path, validation };
}

export async function search(prepared: Prepared, backend: Backend, options: FitOptions): Promise<Found> {
  const { problem } = prepared;
  const { signal, onProgress } = options;
  // A constraint is the same at every λ above 0.
  const lambda = options.radius === undefined ? options.lambda : 1;
  const stopping = stoppingOf({ ...options, onProgress: undefined });
  const usual = chooseSolver(problem, lambda === undefined);
  // Only FISTA has shaders. The others are faster on the CPU, so it takes their place only when the GPU is demanded.
  const prefersGpu =
    backend.isGpuDemanded && problem.loss.kernel && usual !== "ista" && usual !== "linearised-admm";
  const solver = options.solver ?? (prefersGpu ? "fista" : usual);
  const isValidated = lambda === undefined && !options.path;
  if (isValidated || signal) backend.pool.warmUp();
  const lambdas = lambda === undefined ? gridFor(problem, options) : [checkNonNegative("lambda", lambda)];
  // A solver that does not suit the problem says so here, and not from a worker.
  if ((isValidated || signal) && (options.solver || !problem.penalty.convex))
    solverNamed(solver)(problem, lambdas[0], problem.startFrom(undefined), { ...stopping, maxIterations: 1 });
  const run = { ...prepared, backend, solver, stopping, signal };
  if (isValidated) return { solver, ...(await validate(run, lambdas, options)) };
  const path = await solveEach(run, lambdas, undefined, onProgress);
  return { solver, chosen: path[path.length - 1], ...(options.path && { path }) };
}
