/**
 * Coordinate descent for the lasso and the elastic net. It solves on a working set, prices every variable against
 * the result, and adds the worst violators, until the certificate holds on the whole problem. The working set and
 * its Gram matrix are kept from one λ to the next, and the last two solutions predict the next one.
 */
import { InputError } from "../../core/errors.js";
import { isNewtonLoss, type NewtonLoss } from "../../losses/loss.js";
import type { Coordinates } from "../../penalties/penalty.js";
import { Certificate } from "../certificate.js";
import type { Outcome, Problem, SolverRun, Stopping } from "../problem.js";
import { checkSmooth, finishWithFista, runFista } from "../proximal-gradient.js";
import { loadColumn, sparseColumnsOf } from "./load.js";
import { UNPENALISED } from "./members.js";
import { Pricing } from "./pricing.js";
import { capacityFor, RestrictedProblem } from "./restricted.js";

/** A round adds at most this many variables, or as many as the support has. */
const FEWEST_ADDED = 32;
/** A variable joins ahead of time if its predicted pull is this share of its threshold, and leaves below the other. */
const [JOINS, STAYS] = [0.99, 0.9];
/** Variables leave only once they are this share of the set, since closing the gaps moves the Gram matrix. */
const LEAVING = 0.15;
/** While variables are still joining, a round only brings the gap down to this share. */
const ROUND_SHARE = 0.03;
/** A product with the whole design takes as long as this many rows of its Gram matrix. */
const ROWS_PER_PASS = 8;
const LARGEST_WHOLE = 1500;
/** An unpenalised variable that could lower the loss by less than this share is at its optimum. */
const SETTLED = 1e-22;
/** Rounds in a row that add no variable and do not halve the gap. */
const MOST_STALLS = 8;

class Descent {
  readonly #problem: Problem;
  readonly #restricted: RestrictedProblem;
  readonly #pricing: Pricing;
  /** By penalised variable: the factor of its penalty, and that of the ℓ1 part alone. */
  readonly #weights: Float64Array;
  readonly #costs: Float64Array;
  readonly #ridgeShare: number;
  readonly #isMember: Uint8Array;
  /** The solution. The caller sees it, and gives it back to say that a path goes on. */
  readonly #x: Float64Array;
  /** The last two values of λ that were solved in a row, the latest first, and each variable at the earlier. */
  #lambdas: number[] = [];
  readonly #earlierValues: Float64Array;
  /** By variable: its pull at the earlier λ, or when it was last a candidate before that, and its predicted pull. */
  readonly #earlierPulls: Float64Array;
  readonly #predicted: Float64Array;
  /** Whether the pricing holds the pulls at the latest solution. */
  #isPriced = false;
  /** Whether a variable found no room. */
  #isFull = false;

  constructor(problem: Problem, { l1Ratio, weights }: Coordinates) {
    const { model } = problem;
    const loss = problem.loss as NewtonLoss;
    const sparse = sparseColumnsOf(model.design);
    this.#problem = problem;
    this.#weights = new Float64Array(model.penalised).fill(1);
    if (weights) for (let at = 0; at < model.penalised; at += weights.length) this.#weights.set(weights, at);
    this.#costs = this.#weights.map((weight) => l1Ratio * weight);
    this.#ridgeShare = 1 - l1Ratio;
    this.#restricted = new RestrictedProblem(loss, capacityFor(loss, model.size, sparse), sparse);
    this.#pricing = new Pricing(model, this.#costs);
    this.#isMember = new Uint8Array(model.size);
    [this.#x, this.#earlierValues, this.#earlierPulls, this.#predicted] = [0, 1, 2, 3].map(
      () => new Float64Array(model.size),
    );
    for (let j = 0; j < model.size; j++) if (!(this.#costs[j] > 0)) this.#admit(j);
  }

  solve(lambda: number, start: Float64Array, stopping: Stopping, certificate: Certificate): Outcome {
    const { tolerance, maxIterations } = stopping;
    const restricted = this.#restricted;
    this.#begin(lambda, start);
    let share = 0.5;
    for (let iterations = 0, stalls = 0, least = Infinity, aim = share * tolerance; ; ) {
      const sweeps = restricted.solve(aim, maxIterations - iterations);
      iterations += sweeps;
      const x = this.#variables();
      const gap = this.#certify(x, certificate, tolerance);
      const progress = { iterations, objective: restricted.objective, gap, measure: "duality-gap" } as const;
      stopping.onProgress?.(progress);
      if (gap <= tolerance || iterations >= maxIterations || stalls >= MOST_STALLS) {
        this.#lambdas = [lambda, ...this.#lambdas.slice(0, 1)];
        return { ...progress, x };
      }
      const isCut = this.#admitViolators(this.#pricing.kappa, 1);
      if (this.#isFull) return finishWithFista(this.#problem, lambda, x, stopping, iterations);
      if (isCut === undefined) {
        // The estimate of the gap on the working set was too hopeful.
        share /= 10;
        restricted.refresh();
      }
      stalls = isCut === undefined && gap > least / 2 ? stalls + 1 : 0;
      least = Math.min(least, gap);
      aim = Math.max(share * tolerance, isCut ? ROUND_SHARE * gap : 0);
    }
  }

  #begin(lambda: number, start: Float64Array): void {
    const { members } = this.#restricted;
    members.lambda = lambda;
    this.#pricing.begin(lambda);
    if (start === this.#x && this.#lambdas.length > 0) this.#lookAhead(lambda);
    else this.#load(start);
    const { model } = this.#problem;
    const mayBeWhole = this.#restricted.isTracked && model.size <= Math.min(LARGEST_WHOLE, model.design.rows);
    if (mayBeWhole && members.count < model.size && this.#pricing.passes * ROWS_PER_PASS >= model.size)
      for (let j = 0; j < model.size; j++) this.#admit(j);
  }

  #load(start: Float64Array): void {
    const { members } = this.#restricted;
    this.#lambdas = [];
    for (let j = 0; j < start.length; j++) if (start[j] !== 0) this.#admit(j);
    for (let place = 0; place < members.count; place++) members.values[place] = start[members.ids[place]];
    this.#restricted.refresh();
  }

  /** A lasso's solution and pulls are piecewise linear in λ, and those of other problems nearly so. */
  #lookAhead(lambda: number): void {
    const restricted = this.#restricted;
    const { members } = restricted;
    const [last, earlier = last] = this.#lambdas;
    const ratio = (lambda - last) / (last - earlier);
    const reach = ratio > 0 && ratio < 2 ? ratio : 0;
    if (reach > 0 && !restricted.isTracked) {
      restricted.attempt((place) => {
        const w = members.values[place];
        const next = w + reach * (w - this.#earlierValues[members.ids[place]]);
        return next * w > 0 || !members.stopsAtZero(place) ? next : 0;
      });
    }
    this.#earlierValues.set(this.#x);
    if (!this.#isPriced) return;
    const predicted = this.#predictPulls(reach);
    const dropped = restricted.prune((place) => {
      const j = members.ids[place];
      return !(Math.abs(predicted[j]) < STAYS * lambda * this.#costs[j]);
    }, LEAVING);
    for (const j of dropped) this.#isMember[j] = this.#x[j] = 0;
    this.#admitViolators(predicted, JOINS);
  }

  #predictPulls(reach: number): Float64Array {
    const { kappa, candidates } = this.#pricing;
    const earlier = this.#earlierPulls;
    const predicted = this.#predicted.fill(0);
    for (let k = 0; k < candidates.length; k++) {
      const j = candidates[k];
      predicted[j] = kappa[j] + reach * (kappa[j] - earlier[j]);
      earlier[j] = kappa[j];
    }
    return predicted;
  }

  /** Returns whether some had to be left out, or undefined if there were none. */
  #admitViolators(kappa: Float64Array, share: number): boolean | undefined {
    const { members } = this.#restricted;
    const { candidates } = this.#pricing;
    const costs = this.#costs;
    const isSigned = !this.#problem.penalty.nonNegative;
    const threshold = share * members.lambda;
    const found: number[] = [];
    for (let k = 0; k < candidates.length; k++) {
      const j = candidates[k];
      if (Math.abs(kappa[j]) > threshold * costs[j] && !this.#isMember[j] && (isSigned || kappa[j] > 0))
        found.push(j);
    }
    let support = 0;
    for (let place = 0; place < members.count; place++) support += Number(members.values[place] !== 0);
    const most = Math.max(FEWEST_ADDED, support);
    if (found.length > most)
      found.sort((a, b) => Math.abs(kappa[b]) / costs[b] - Math.abs(kappa[a]) / costs[a] || a - b);
    for (const j of found.slice(0, most)) this.#admit(j);
    return found.length > 0 ? found.length > most : undefined;
  }

  #admit(variable: number): void {
    const { members, columns } = this.#restricted;
    if (this.#isMember[variable]) return;
    this.#isFull ||= members.count === members.capacity;
    if (this.#isFull) return;
    const { model, penalty } = this.#problem;
    const terms =
      variable < model.penalised
        ? {
            cost: this.#costs[variable],
            ridge: this.#ridgeShare * this.#weights[variable],
            mayBeNegative: !penalty.nonNegative,
          }
        : UNPENALISED;
    const response = loadColumn(columns, members.count, model, variable);
    members.add(variable, response * model.design.rows, terms);
    this.#isMember[variable] = 1;
  }

  #variables(): Float64Array {
    const { count, ids, values } = this.#restricted.members;
    const x = this.#x;
    for (let place = 0; place < count; place++) x[ids[place]] = values[place];
    return x;
  }

  /** With every variable in the Gram matrix, and the unpenalised ones at their optimum, the slopes give the true gap. */
  #isWhole(): boolean {
    const { members, isTracked, loss } = this.#restricted;
    const { count, slopes, curvatures, l1, l2 } = members;
    if (!isTracked || count < this.#problem.model.size) return false;
    for (let place = 0; place < count; place++)
      if (l1[place] + l2[place] === 0 && slopes[place] ** 2 > SETTLED * loss * curvatures[place])
        return false;
    return true;
  }

  /** Returns the gap. Unless the gap is within the tolerance, the pricing then holds the pulls. */
  #certify(x: Float64Array, certificate: Certificate, tolerance: number): number {
    const [restricted, pricing] = [this.#restricted, this.#pricing];
    const { loss, penalty } = this.#problem;
    this.#isPriced = false;
    if (this.#isWhole()) {
      const gap = Math.max(0, restricted.members.gap(restricted.loss) / restricted.objective);
      if (gap <= tolerance) return gap;
    }
    this.#isPriced = true;
    const gradient = restricted.gradient();
    const point = certificate.dualPoint(x, gradient, (theta) => pricing.pulls(theta));
    if (!point) pricing.pulls(gradient);
    const size = point && pricing.dualNorm(penalty.nonNegative ? 0 : -1);
    const { gap, bound, scale } = certificate.assess(restricted.objective, point && { ...point, size });
    if (point && gap > tolerance && !loss.curvatureGrows)
      pricing.screen(scale, Math.sqrt(2 * loss.curvature * (restricted.objective - bound)));
    return gap;
  }
}

const descents = new WeakMap<Problem, Descent>();

function suitsCoordinateDescent({ loss, penalty }: Problem): boolean {
  return penalty.coordinates !== undefined && isNewtonLoss(loss);
}

/** It needs the design's columns one by one, and gains nothing under a ridge, which leaves no variable out. */
export function prefersCoordinateDescent(problem: Problem): boolean {
  const { model, penalty } = problem;
  return (
    suitsCoordinateDescent(problem) && model.design.column !== undefined && penalty.coordinates?.l1Ratio !== 0
  );
}

export const runCoordinateDescent: SolverRun = (problem, lambda, start, stopping) => {
  checkSmooth(problem);
  if (!suitsCoordinateDescent(problem))
    throw new InputError(
      "Coordinate descent needs a built-in loss, and the penalty l1, elastic-net or ridge.",
    );
  // At λ = 0 the certificate's dual point has no pulls, so no variable would ever join.
  const certificate = lambda > 0 && Certificate.for(problem, lambda);
  if (!certificate) return runFista(problem, lambda, start, stopping);
  const descent = descents.get(problem) ?? new Descent(problem, problem.penalty.coordinates as Coordinates);
  descents.set(problem, descent);
  return descent.solve(lambda, start, stopping, certificate);
};
