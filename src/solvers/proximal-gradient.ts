/**
 * ISTA and FISTA with backtracking: Beck and Teboulle 2009. The step may also grow, and the momentum restarts
 * when it points uphill (O'Donoghue and Candès 2015). An iteration is one product with X and one with Xᵀ,
 * since the predictions of the extrapolated point are extrapolated too.
 */
import { InputError } from "../core/errors.js";
import { classicalMomentum, Fista, noMomentum } from "../core/fista.js";
import { addScaled, dot, extrapolate, squaredDistance } from "../core/numbers.js";
import { Certificate } from "./certificate.js";
import type { Outcome, Problem, SolverRun, Stopping } from "./problem.js";

const CHECK_EVERY = 10;
const [LOOSEN, TIGHTEN] = [0.93, 2];
const ROUNDING = 1e-13;
/** A step that is halved this often moves nothing. */
const MOST_TRIES = 200;

/** Variables, with their predictions and the loss's gradient at those. */
class Point {
  readonly x: Float64Array;
  readonly z: Float64Array;
  readonly theta: Float64Array;
  loss = 0;

  constructor(x: Float64Array, predictions: number) {
    this.x = x;
    this.z = new Float64Array(predictions);
    this.theta = new Float64Array(predictions);
  }

  evaluate({ loss }: Problem): void {
    this.loss = loss.value(this.z);
    loss.gradient(this.z, this.theta);
  }
}

/** Whether the curvature between two points is at most L, by the loss's values and by its slopes. */
function isSafe(from: Point, to: Point, lipschitz: number): boolean {
  const allowed = lipschitz * squaredDistance(to.x, from.x);
  let [linear, bend] = [0, 0];
  for (let i = 0; i < to.z.length; i++) {
    linear += from.theta[i] * (to.z[i] - from.z[i]);
    bend += (to.theta[i] - from.theta[i]) * (to.z[i] - from.z[i]);
  }
  return allowed === 0 || (bend <= allowed && to.loss <= from.loss * (1 + ROUNDING) + linear + allowed / 2);
}

function stepFrom(problem: Problem, lambda: number, from: Point, gradient: Float64Array, to: Point): void {
  const { model, loss } = problem;
  model.correlate(from.theta, gradient);
  // Far below the curvature at 0, the loss is flat only because the classes are separated.
  problem.lipschitz = Math.max(problem.lipschitz * LOOSEN, 1e-9 * loss.curvature * model.columnPower);
  for (let tries = 0; ; tries++, problem.lipschitz *= TIGHTEN) {
    problem.shrink(addScaled(from.x, -1 / problem.lipschitz, gradient, to.x), lambda / problem.lipschitz);
    model.predict(to.x, to.z);
    to.evaluate(problem);
    if (isSafe(from, to, problem.lipschitz)) return;
    if (loss.curvatureGrows && tries > MOST_TRIES) return;
    // Past the true constant, only rounding can fail the test.
    if (!loss.curvatureGrows && tries > 12 && problem.lipschitz > loss.curvature * model.squaredNorm) {
      problem.lipschitz = loss.curvature * model.squaredNorm * TIGHTEN;
      return;
    }
  }
}

export function checkSmooth({ loss }: Problem): void {
  if (loss.curvature === Infinity)
    throw new InputError(`The ${loss.name} loss is not smooth, so it needs ADMM and a convex penalty.`);
}

function descend(
  problem: Problem,
  lambda: number,
  start: Float64Array,
  stopping: Stopping,
  accelerated: boolean,
): Outcome {
  checkSmooth(problem);
  const { model, loss } = problem;
  const certificate = Certificate.for(problem, lambda);
  const measure = certificate ? "duality-gap" : "step";
  const fista = new Fista(start, accelerated ? classicalMomentum() : noMomentum);
  let [current, next, ahead] = [fista.x, fista.next, fista.ahead].map(
    (x) => new Point(x, loss.samples * loss.responses),
  );
  const gradient = new Float64Array(model.size);
  model.predict(current.x, current.z);
  current.evaluate(problem);
  for (let iterations = 0, moved = Infinity; ; iterations++) {
    const isLast = iterations >= stopping.maxIterations;
    if (iterations % CHECK_EVERY === 0 || isLast || (!certificate && moved <= stopping.tolerance)) {
      const objective = problem.objective(current.x, current.z, lambda);
      const progress = {
        iterations,
        objective,
        measure,
        gap: certificate?.gap(current.x, objective, current.theta) ?? moved,
      } as const;
      stopping.onProgress?.(progress);
      if (progress.gap <= stopping.tolerance || isLast) return { ...progress, x: current.x };
    }
    // `next` still holds the iterate before.
    extrapolate(current.z, fista.momentum, next.z, ahead.z);
    ahead.evaluate(problem);
    // Momentum can carry a point to where an exponential loss overflows. The step is then taken with none.
    if (!(ahead.loss < Infinity)) {
      ahead.x.set(current.x);
      ahead.z.set(current.z);
      ahead.evaluate(problem);
    }
    stepFrom(problem, lambda, ahead, gradient, next);
    if (!certificate)
      moved = Math.sqrt(
        squaredDistance(next.x, ahead.x) / (dot(next.x, next.x) || dot(ahead.x, ahead.x) || 1),
      );
    fista.advance();
    [current, next] = [next, current];
  }
}

export const runIsta: SolverRun = (problem, lambda, start, stopping) =>
  descend(problem, lambda, start, stopping, false);

export const runFista: SolverRun = (problem, lambda, start, stopping) => {
  if (!problem.penalty.convex)
    throw new InputError(`The penalty ${problem.penalty.name} is not convex, so it needs ISTA.`);
  return descend(problem, lambda, start, stopping, true);
};

/** For a solver that gives up after `done` iterations. */
export function finishWithFista(
  problem: Problem,
  lambda: number,
  start: Float64Array,
  stopping: Stopping,
  done: number,
): Outcome {
  const outcome = runFista(problem, lambda, start, {
    ...stopping,
    maxIterations: stopping.maxIterations - done,
    onProgress: (progress) => stopping.onProgress?.({ ...progress, iterations: done + progress.iterations }),
  });
  return { ...outcome, iterations: done + outcome.iterations };
}
