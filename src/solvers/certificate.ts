/**
 * Proves how near a point is to the optimum, by Fenchel duality: Mairal et al. 2011, section 3.5. Any θ with
 * Ω*(−Xᵀθ) ≤ λ gives the lower bound −f*(θ), and the loss's gradient is scaled down until it is one.
 */
import { identity } from "../core/adjacency.js";
import { scaled } from "../core/numbers.js";
import { freeSetsOf, isNorm } from "../penalties/penalty.js";
import { type FreeColumn, freeColumn, orthogonalise, slopeAlong } from "./free-variables.js";
import type { Problem } from "./problem.js";

/** Beyond this many unpenalised variables, solvers stop on their step instead. */
const MOST_FREE = 500;
/** An objective below this share of the loss at 0 is a perfect fit, where a relative gap means nothing. */
const PERFECT = 1e-8;

const freeSets = new WeakMap<Problem, readonly Int32Array[]>();

function unpenalisedOf(problem: Problem): readonly Int32Array[] {
  const found = freeSets.get(problem) ?? freeSetsOf(problem.penalty, problem.model.penalised);
  freeSets.set(problem, found);
  return found;
}

const alone = (variable: number): Int32Array => Int32Array.of(variable);

interface Basis {
  readonly free: FreeColumn[];
  readonly floor: number;
}

/** What the certificates of one problem share at every λ above 0. */
const bases = new WeakMap<Problem, Basis>();

function basisOf({ model, loss }: Problem, unpenalised: readonly Int32Array[]): Basis {
  const intercepts = identity(model.size).subarray(model.penalised);
  return {
    free: [...unpenalised, ...Array.from(intercepts, alone)].map((members) => freeColumn(model, members)),
    floor: PERFECT * loss.value(new Float64Array(loss.samples * loss.responses)),
  };
}

/** A gradient θ in the predictions, and the pulls κ = −Xᵀθ on the penalised variables. */
export interface DualPoint {
  readonly theta: Float64Array;
  readonly kappa: Float64Array;
  /** The larger of λ and the dual norm of κ, if the solver already knows it. */
  readonly size?: number;
}

export class Certificate {
  /** The variables before the intercepts that the penalty leaves free. */
  readonly unpenalised: readonly number[];
  readonly #problem: Problem;
  readonly #lambda: number;
  readonly #free: FreeColumn[];
  readonly #floor: number;
  /** The best lower bound so far. Losses and penalties are never negative. */
  #bound = 0;

  private constructor(problem: Problem, lambda: number, free: readonly Int32Array[]) {
    const basis = (lambda > 0 && bases.get(problem)) || basisOf(problem, free);
    if (lambda > 0) bases.set(problem, basis);
    this.unpenalised = free.flatMap((members) => (members.length === 1 ? members[0] : []));
    this.#problem = problem;
    this.#lambda = lambda;
    this.#free = basis.free;
    this.#floor = basis.floor;
  }

  /** Undefined where there is no proof to be had. `hasCopies` says that the solver can bound a split norm. */
  static for(problem: Problem, lambda: number, hasCopies = false): Certificate | undefined {
    const { penalty, model, loss } = problem;
    if (!loss.conjugate) return undefined;
    if (!penalty.convex || !(isNorm(penalty) || penalty.conjugate || (hasCopies && penalty.split)))
      return undefined;
    if (lambda === 0 && model.penalised > MOST_FREE) return undefined;
    const free = lambda === 0 ? Array.from(identity(model.penalised), alone) : unpenalisedOf(problem);
    if (!loss.metric && (free.length > 0 || model.hasIntercept)) return undefined;
    return free.length <= MOST_FREE ? new Certificate(problem, lambda, free) : undefined;
  }

  /** θ made orthogonal to the free columns, and its pulls. `pulls` may stand in for the product with the design. */
  dualPoint(
    x: Float64Array,
    gradient: Float64Array,
    pulls?: (theta: Float64Array) => Float64Array,
  ): DualPoint | undefined {
    const { model, loss, penalty } = this.#problem;
    // A variable that rests on its bound of 0 may have a gradient, unless that would lift it.
    const resting = new Set(
      this.#free.filter(
        ({ members }) => penalty.nonNegative && members.some((j) => j < model.penalised && !(x[j] > 0)),
      ),
    );
    let free: FreeColumn[];
    let theta: Float64Array | undefined;
    do {
      free = this.#free.filter((column) => !resting.has(column));
      theta = orthogonalise(gradient, free, loss);
      if (!theta) return undefined;
      for (const one of resting) if (slopeAlong(one, theta) < 0) resting.delete(one);
    } while (free.length + resting.size < this.#free.length);
    const kappa = pulls?.(theta) ?? model.correlate(scaled(theta, -1));
    for (const { members } of this.#free) if (members.length === 1) kappa[members[0]] = 0;
    return { theta, kappa: kappa.subarray(0, model.penalised) };
  }

  /** `dualNorm` may stand in for the penalty's own with any upper bound. */
  gap(
    x: Float64Array,
    objective: number,
    gradient: Float64Array,
    dualNorm?: (kappa: Float64Array) => number,
  ): number {
    return this.assess(objective, this.dualPoint(x, gradient), dualNorm).gap;
  }

  /** The gap to the best bound so far, with this point's own bound and the factor that made it feasible. */
  assess(
    objective: number,
    point: DualPoint | undefined,
    dualNorm?: (kappa: Float64Array) => number,
  ): { gap: number; bound: number; scale: number } {
    const { loss, penalty } = this.#problem;
    const conjugate = (theta: Float64Array): number => loss.conjugate?.(theta) ?? Infinity;
    let [bound, scale] = [-Infinity, 1];
    if (point && penalty.conjugate && this.#lambda > 0) {
      bound = -conjugate(point.theta) - penalty.conjugate(point.kappa, this.#lambda);
    } else if (point) {
      const size =
        point.size ??
        (isNorm(penalty)
          ? penalty.dualNorm(point.kappa)
          : (dualNorm?.(point.kappa) ?? Number(point.kappa.some((value) => value > 0))));
      if (size > this.#lambda) scale = this.#lambda / size;
      bound = -conjugate(scaled(point.theta, scale));
    }
    if (bound > this.#bound) this.#bound = bound;
    const gap = objective > this.#bound ? (objective - this.#bound) / Math.max(objective, this.#floor) : 0;
    return { gap: Number.isFinite(objective) ? gap : Infinity, bound, scale };
  }
}
