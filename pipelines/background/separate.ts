/**
 * Minimises ½‖d − Xw − e‖² + λ‖w‖₁ + λ(‖e‖₁ + Ω(e)) for a frame's difference d from the scene, as in Mairal et al.
 * 2011, section 5.4: it alternates LARS in w with the prox in e. Each sample of d is free within its interval.
 */
import { Fista, type MomentumRule } from "../../src/core/fista.js";
import { addScaled, dot, squaredDistance, sumAbs } from "../../src/core/numbers.js";
import type { Penalty } from "../../src/penalties/penalty.js";
import { opposite, resample, type Shape, type Shift } from "../../src/transforms/grid.js";
import { type Difference, residualOf, without } from "./difference.js";
import type { Training } from "./training.js";

export interface Problem {
  readonly difference: Difference;
  /** Pixels that are plainly foreground. They take no part in the choice of w, which a large object would sway. */
  readonly objects: Uint8Array;
  /** X·w is moved by this fraction of a pixel to meet the frame. */
  readonly fraction: Shift;
  readonly shape: Shape;
  readonly training: Training;
  /** The frame's place among the training frames, or -1. */
  readonly place: number;
  readonly penalty: Penalty;
  readonly lambda: number;
  /** It stops when a round moves X·w by less than this, in root mean square. */
  readonly tolerance: number;
}

export interface Solution {
  /** X·w and e. */
  readonly fitted: Float64Array;
  readonly foreground: Float64Array;
  readonly objective: number;
  readonly iterations: number;
  readonly converged: boolean;
}

const MOST_ALTERNATIONS = 100;
/** The momentum starts one round later than usual, since the first round is not a proximal step. */
const lateMomentum: MomentumRule = (age) => Math.max(0, age - 1) / (age + 2);

export function separate(problem: Problem): Solution {
  const { difference, objects, fraction, shape, training, place, penalty, lambda, tolerance } = problem;
  const { length } = difference.lower;
  const [rest, foreground] = [0, 1].map(() => new Float64Array(length));
  const fista = new Fista(new Float64Array(length), lateMomentum);
  const seen = (values: Float64Array): Float64Array => resample(values, shape, opposite(fraction));
  const known = objects.includes(1) ? without(difference, objects) : difference;
  let [objective, weights, iterations, converged] = [Infinity, 0, 0, false];
  // Each round is a proximal gradient step in X·w, so it takes FISTA's momentum.
  while (!converged && iterations < MOST_ALTERNATIONS) {
    const { ahead: point, next: fitted } = fista;
    residualOf(known, seen(point), rest);
    // The first round is least squares, which reaches a distant state of the scene in one step.
    if (iterations > 0) penalty.prox(rest, lambda, foreground);
    addScaled(rest, -1, foreground, rest);
    const value = dot(rest, rest) / 2 + lambda * (weights + penalty.value(foreground));
    const target = addScaled(point, 1, resample(rest, shape, fraction), rest);
    weights = sumAbs(training.explain(target, lambda, place, fitted));
    converged = iterations > 0 && squaredDistance(fitted, point) <= tolerance ** 2 * length;
    fista.advance(value > objective);
    objective = value;
    iterations++;
  }
  const fitted = fista.x;
  penalty.prox(residualOf(difference, seen(fitted), rest), lambda, foreground);
  objective = squaredDistance(rest, foreground) / 2 + lambda * (weights + penalty.value(foreground));
  return { fitted, foreground, objective, iterations, converged };
}
