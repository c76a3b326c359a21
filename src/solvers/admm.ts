/**
 * The two ADMMs of Mairal et al. 2011, section 4.1. Both give each group a copy of its variables. One also
 * gives each sample a copy of w; the other linearises the coupling through X.
 *
 * A sample's copy only ever differs from w along its own row of X, so it is never stored, and both methods
 * are the same primal-dual step in different metrics, in O(n + p) memory. That step is anchored (Halpern) and
 * restarted, and at each restart the step parameter is set to the ratio of how far the dual and the primal
 * variables moved, as in Applegate et al. 2021.
 */
import { identity } from "../core/adjacency.js";
import { InputError } from "../core/errors.js";
import { concatenate, extrapolate, mean } from "../core/numbers.js";
import { Copies } from "../penalties/copies.js";
import type { Lifted, Norm } from "../penalties/penalty.js";
import { Certificate } from "./certificate.js";
import type { Model } from "./model.js";
import type { Outcome, Problem, SolverRun, Stopping } from "./problem.js";

const CHECK_EVERY = 10;
/** Restart when the step has shrunk this much, or this much and is growing, or the run is this share of all. */
const [SUFFICIENT, NECESSARY, LONG] = [0.2, 0.8, 0.3];

/** The diagonal that dominates X·Xᵀ: n times each row's squared length, or the squared norm. */
type Metric = (model: Model) => Float64Array;

const bySample: Metric = (model) => {
  const { rows } = model.design;
  const [squares, column] = [new Float64Array(rows * model.responses), new Float64Array(rows)];
  for (let variable = 0; variable < model.size; variable++) {
    const first = rows * model.column(variable, column);
    for (let i = 0; i < rows; i++) squares[first + i] += rows * column[i] ** 2;
  }
  return squares.map((value) => value || model.columnPower);
};

const linearised: Metric = (model) =>
  new Float64Array(model.design.rows * model.responses).fill(model.squaredNorm);

/** The state is the variables x, then the loss's duals θ, then the copies' duals ν. */
class Splitting {
  readonly lifted: Lifted;
  /** The copies as the penalty last shrank them, with true zeros. */
  readonly shrunk: Float64Array;
  /** The primal step is inversely, and the dual steps directly, proportional to it. */
  balance = 1;
  readonly #problem: Problem;
  readonly #bounds: readonly [number, number];
  /** The steps of each part of the state at a balance of 1. */
  readonly #steps: Float64Array;
  readonly #scratch: Float64Array[];

  constructor(problem: Problem, metric: Metric) {
    const { model, penalty } = problem;
    this.#problem = problem;
    this.lifted = penalty.split?.() ?? {
      copies: new Copies(model.penalised, identity(model.penalised)),
      norm: penalty as Norm,
    };
    const { index, counts } = this.lifted.copies;
    const dualSteps = metric(model).map((value) => 1 / value);
    const copyStep = 0.25 / mean(counts);
    const primalSteps = new Float64Array(model.size).map((_, j) => 1 / (1 + copyStep * (counts[j] ?? 0)));
    this.#steps = concatenate([primalSteps, dualSteps, new Float64Array(index.length).fill(copyStep)]);
    this.#bounds = [model.size, model.size + dualSteps.length];
    this.shrunk = new Float64Array(index.length);
    this.#scratch = [model.size, model.penalised, dualSteps.length].map((length) => new Float64Array(length));
  }

  parts(state: Float64Array): [x: Float64Array, theta: Float64Array, nu: Float64Array] {
    const [a, b] = this.#bounds;
    return [state.subarray(0, a), state.subarray(a, b), state.subarray(b)];
  }

  step(state: Float64Array, lambda: number, out: Float64Array): void {
    const { model, loss } = this.#problem;
    const { copies, norm } = this.lifted;
    const [[x, theta, nu], [nextX, nextTheta, nextNu], [primalSteps, dualSteps, copySteps]] = [
      state,
      out,
      this.#steps,
    ].map((all) => this.parts(all));
    const [ahead, pull, steps] = this.#scratch;
    model.correlate(theta, ahead);
    copies.sum(nu, pull);
    for (let j = 0; j < x.length; j++)
      nextX[j] = x[j] - (primalSteps[j] / this.balance) * (ahead[j] + (j < pull.length ? pull[j] : 0));
    model.predict(extrapolate(nextX, 1, x, ahead), nextTheta);
    for (let i = 0; i < theta.length; i++) {
      steps[i] = this.balance * dualSteps[i];
      nextTheta[i] = theta[i] + steps[i] * nextTheta[i];
    }
    loss.conjugateProx?.(nextTheta, steps);
    const beta = this.balance * copySteps[0];
    for (let at = 0; at < nu.length; at++) nextNu[at] = ahead[copies.index[at]] + nu[at] / beta;
    norm.prox(nextNu, lambda / beta, this.shrunk);
    for (let at = 0; at < nu.length; at++) nextNu[at] = beta * (nextNu[at] - this.shrunk[at]);
  }

  /** The squared distances between two states, in the primal and in the dual, at a balance of 1. */
  distances(a: Float64Array, b?: Float64Array): [primal: number, dual: number] {
    const sums: [number, number] = [0, 0];
    for (let i = 0; i < a.length; i++)
      sums[Number(i >= this.#bounds[0])] += (a[i] - (b ? b[i] : 0)) ** 2 / this.#steps[i];
    return sums;
  }

  length([primal, dual]: [number, number]): number {
    return Math.sqrt(this.balance * primal + dual / this.balance);
  }
}

function firstState(problem: Problem, splitting: Splitting, start: Float64Array): Float64Array {
  const { loss, model, dual } = problem;
  const theta = new Float64Array(loss.samples * loss.responses);
  loss.gradient(model.predict(start), theta);
  const curvature = loss.curvature < Infinity ? loss.curvature : 1 / loss.samples;
  splitting.balance = dual?.balance ?? curvature * model.columnPower;
  return concatenate([start, dual?.theta ?? theta, dual?.nu ?? splitting.shrunk]);
}

function split(
  problem: Problem,
  lambda: number,
  start: Float64Array,
  stopping: Stopping,
  metric: Metric,
): Outcome {
  const { model, loss, penalty } = problem;
  if (!penalty.convex)
    throw new InputError(`The penalty ${penalty.name} is not convex, so it needs ISTA and a smooth loss.`);
  if (!loss.conjugateProx)
    throw new InputError(
      loss.curvature < Infinity
        ? `ADMM does not take the ${loss.name} loss. Use FISTA.`
        : `The ${loss.name} loss is not smooth, so it needs a conjugateProx for ADMM.`,
    );
  const splitting = new Splitting(problem, metric);
  const { copies, norm } = splitting.lifted;
  const certificate = Certificate.for(problem, lambda, true);
  const state = firstState(problem, splitting, start);
  const [anchor, next] = [state.slice(), state.slice()];
  let [age, firstMove, lastMove] = [0, 0, Infinity];
  for (let iterations = 1; ; iterations++) {
    splitting.step(state, lambda, next);
    const isCheck = iterations % CHECK_EVERY === 0 || iterations >= stopping.maxIterations;
    const move = isCheck || age === 0 ? splitting.length(splitting.distances(next, state)) : 0;
    if (age++ === 0) firstMove = move;
    for (let i = 0; i < state.length; i++)
      state[i] = (age * (2 * next[i] - state[i]) + anchor[i]) / (age + 1);
    if (!isCheck) continue;

    const [variables, theta, nu] = splitting.parts(next);
    const x = variables.slice();
    copies.agree(splitting.shrunk, problem.penalisedPart(x));
    const objective = problem.objective(x, model.predict(x), lambda);
    const bound =
      penalty.split &&
      ((kappa: Float64Array): number =>
        norm.dualNorm(
          copies.share(
            kappa,
            nu.map((value, at) => (copies.counts[copies.index[at]] > 1 ? value : kappa[copies.index[at]])),
          ),
        ));
    const gap =
      certificate?.gap(x, objective, theta, bound) ??
      move / (splitting.length(splitting.distances(next)) || 1);
    const progress = { iterations, objective, gap, measure: certificate ? "duality-gap" : "step" } as const;
    stopping.onProgress?.(progress);
    if (gap <= stopping.tolerance || iterations >= stopping.maxIterations) {
      problem.dual = { theta, nu, balance: splitting.balance };
      return { ...progress, x };
    }
    if (
      move <= SUFFICIENT * firstMove ||
      (move <= NECESSARY * firstMove && move > lastMove) ||
      age >= LONG * iterations
    ) {
      const [primal, dual] = splitting.distances(next, anchor);
      const wanted = Math.sqrt(dual / primal) / splitting.balance;
      if (wanted > 0 && wanted < Infinity)
        splitting.balance *= Math.sqrt(Math.min(100, Math.max(0.01, wanted)));
      anchor.set(next);
      state.set(next);
      age = 0;
    }
    lastMove = age === 0 ? Infinity : move;
  }
}

export const runAdmm: SolverRun = (problem, lambda, start, stopping) =>
  split(problem, lambda, start, stopping, bySample);
export const runLinearisedAdmm: SolverRun = (problem, lambda, start, stopping) =>
  split(problem, lambda, start, stopping, linearised);
