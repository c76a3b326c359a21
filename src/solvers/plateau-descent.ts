/**
 * An active-set method for overlap-linf, whose solutions have few distinct magnitudes. A proximal gradient step
 * splits plateaus and starts new ones. Then only their heights are solved for, exactly: that is a small lasso whose
 * variables may not be negative, so that plateaus can merge or vanish. It ends once the step finds the right plateaus.
 */
import { addScaled, mean } from "../core/numbers.js";
import type { NewtonLoss } from "../losses/loss.js";
import type { Plateau } from "../penalties/penalty.js";
import type { Certificate } from "./certificate.js";
import type { DenseColumns } from "./coordinates/columns.js";
import { UNPENALISED } from "./coordinates/members.js";
import { capacityFor, RestrictedProblem } from "./coordinates/restricted.js";
import type { Outcome, Problem, Stopping } from "./problem.js";
import { finishWithFista } from "./proximal-gradient.js";

/** The Gram matrix of this many plateaus costs as much as some tens of FISTA's steps. */
const mostPlateaus = (variables: number): number =>
  Math.min(3000, variables, Math.round(10 * Math.sqrt(variables)));
const MOST_SWEEPS = 100;
/** With too many plateaus, FISTA takes this many steps, and twice as many each further time. */
const FIRST_DETOUR = 10;
/** A step that gains nothing is shortened by this factor, this many times at most. */
const [SHORTEN, MOST_FAILURES] = [4, 6];

export class PlateauDescent {
  readonly #problem: Problem;
  readonly #restricted: RestrictedProblem;

  constructor(problem: Problem) {
    const loss = problem.loss as NewtonLoss;
    this.#problem = problem;
    this.#restricted = new RestrictedProblem(loss, capacityFor(loss, mostPlateaus(problem.model.size)));
  }

  solve(lambda: number, start: Float64Array, stopping: Stopping, certificate: Certificate): Outcome {
    const problem = this.#problem;
    const { model, loss } = problem;
    const { tolerance, maxIterations } = stopping;
    const theta = new Float64Array(loss.samples);
    const evaluate = (point: Float64Array): number => {
      const predictions = model.predict(point);
      loss.gradient(predictions, theta);
      return problem.objective(point, predictions, lambda);
    };
    let x = start;
    let objective = evaluate(x);
    for (let iterations = 0, gain = Infinity, detour = FIRST_DETOUR; ; ) {
      const point = certificate.dualPoint(x, theta);
      // The gap is at least what a step can gain, and until that is small the dual norm is not worth its flows.
      const isNear = gain <= tolerance * objective || iterations >= maxIterations;
      const { gap } = certificate.assess(objective, isNear ? point : undefined);
      const progress = { iterations, objective, gap, measure: "duality-gap" } as const;
      stopping.onProgress?.(progress);
      if (gap <= tolerance || iterations >= maxIterations) return { ...progress, x };
      if (gain === 0) return finishWithFista(problem, lambda, x, stopping, iterations);
      // The dual point has no pull on the unpenalised variables, which only the plateaus' solve moves.
      const pulls =
        certificate.unpenalised.length === 0 && point
          ? point.kappa
          : model.correlate(theta.map((slope) => -slope));
      const next = this.#step(x, pulls, lambda, objective, tolerance);
      if (next === "crowded") {
        const most = Math.min(maxIterations, iterations + detour);
        const outcome = finishWithFista(problem, lambda, x, { ...stopping, maxIterations: most }, iterations);
        if (outcome.gap <= tolerance) return outcome;
        ({ x, iterations } = outcome);
        [objective, gain, detour] = [evaluate(x), Number.MIN_VALUE, 2 * detour];
      } else if (next) {
        [x, gain, objective] = [next, objective - this.#restricted.objective, this.#restricted.objective];
        theta.set(this.#restricted.gradient());
        iterations++;
      } else gain = 0;
    }
  }

  /** Returns a point of lower objective, or undefined if it finds none. */
  #step(
    x: Float64Array,
    pulls: Float64Array,
    lambda: number,
    objective: number,
    tolerance: number,
  ): Float64Array | "crowded" | undefined {
    const problem = this.#problem;
    const restricted = this.#restricted;
    for (
      let failures = 0, stiffness = this.#stiffness();
      failures <= MOST_FAILURES;
      failures++, stiffness *= SHORTEN
    ) {
      const next = x.slice();
      const w = problem.penalisedPart(next);
      problem.shrink(addScaled(w, 1 / stiffness, pulls, w), lambda / stiffness);
      const plateaus = problem.penalty.plateaus?.(w) as Plateau[];
      if (plateaus.length + Number(problem.model.hasIntercept) > restricted.members.capacity)
        return "crowded";
      restricted.members.lambda = lambda;
      this.#load(next, plateaus);
      restricted.solve(tolerance / 10, MOST_SWEEPS);
      restricted.gradient();
      if (restricted.objective < objective) return this.#store(next, plateaus);
    }
    return undefined;
  }

  /** Twice the loss's typical curvature along one variable, at the last point that was solved. */
  #stiffness(): number {
    const { loss, model } = this.#problem;
    const diagonal = new Float64Array(loss.samples);
    (loss as NewtonLoss).hessian.diagonal(this.#restricted.gradient(), diagonal);
    return 2 * Math.max(mean(diagonal), 1e-9 * loss.curvature) * model.columnPower;
  }

  #store(x: Float64Array, plateaus: readonly Plateau[]): Float64Array {
    const { model } = this.#problem;
    const { values } = this.#restricted.members;
    const levels = values.slice(0, plateaus.length);
    for (let k = plateaus.length - 1; k >= 0; k--) {
      const { parent, variables } = plateaus[k];
      if (parent >= 0) levels[k] += levels[parent];
      for (const j of variables) x[j] = Math.sign(x[j]) * levels[k] + 0;
    }
    if (model.hasIntercept) x[model.penalised] = values[plateaus.length];
    return x;
  }

  #load(x: Float64Array, plateaus: readonly Plateau[]): void {
    const { model } = this.#problem;
    const { members } = this.#restricted;
    const columns = this.#restricted.columns as DenseColumns;
    members.values.fill(0, 0, members.count);
    this.#restricted.prune(() => false, 0);
    for (const [k, { variables, level, parent, cost }] of plateaus.entries()) {
      model.combine(
        variables,
        variables.map((j) => Math.sign(x[j])),
        columns.column(k),
      );
      members.add(k, 0, { cost, ridge: 0, mayBeNegative: false });
      members.values[k] = level - (plateaus[parent]?.level ?? 0);
    }
    for (const [k, { parent }] of plateaus.entries())
      if (parent >= 0) addScaled(columns.column(parent), 1, columns.column(k), columns.column(parent));
    if (model.hasIntercept) {
      model.column(model.penalised, columns.column(plateaus.length));
      members.values[members.add(plateaus.length, 0, UNPENALISED)] = x[model.penalised];
    }
    this.#restricted.refresh();
  }
}
