/**
 * The mean of μ − y − y·log(μ/y), where μ = e^z is the expected count. It is half the Poisson deviance, and differs
 * from the negative log-likelihood by a constant.
 */
import { InputError } from "../core/errors.js";
import { byColumns, checkFiniteMatrix } from "../core/matrix.js";
import { maxAbs } from "../core/numbers.js";
import { checkOptions } from "../core/options.js";
import type { LossDeclaration } from "./declaration.js";
import { diagonalHessian, type Loss } from "./loss.js";
import { withOffset } from "./offset.js";
import { type LossOptions, sampleShares } from "./sample-weights.js";
import { type Responses, toResponses } from "./square.js";

/** Solves e^t + step·t = target. It is convex and rising, so Newton's method from above never overshoots. */
function solveForLog(target: number, step: number): number {
  let t = target > 1 ? Math.log(target) : Math.min(0, target / step);
  for (let i = 0, move = 1; i < 100 && Math.abs(move) > 1e-14 * (1 + Math.abs(t)); i++) {
    move = (Math.exp(t) + step * t - target) / (Math.exp(t) + step);
    t -= move;
  }
  return t;
}

/** Poisson regression for counts or rates, which must be 0 or more. The prediction is the logarithm of their mean. */
export function poisson(y: Responses, options: LossOptions = {}): Loss {
  checkOptions("poisson", options, ["weights", "offset"]);
  const given = toResponses("y", y);
  checkFiniteMatrix("y", given);
  const { rows, columns } = given;
  const counts = byColumns(given);
  const negative = counts.findIndex((count) => count < 0);
  if (negative >= 0)
    throw new InputError(
      `The poisson loss needs counts, 0 or more, but sample ${negative % rows} has ${counts[negative]}.`,
    );
  const bySample = sampleShares(options.weights, rows);
  const weights = counts.map((_, at) => bySample[at % rows]);
  if (!counts.some((count, at) => count * weights[at] > 0))
    throw new InputError("Every count is 0, so a Poisson model has nothing to fit.");
  const logs = counts.map((count) => (count > 0 ? Math.log(count) : 0));
  const loss: Loss = {
    name: "poisson",
    samples: rows,
    responses: columns,
    curvature: maxAbs(weights) * Math.max(1, maxAbs(counts)),
    curvatureGrows: true,
    value(z) {
      let sum = 0;
      for (let i = 0; i < z.length; i++) {
        const error = z[i] - logs[i];
        if (weights[i] > 0)
          sum += weights[i] * (counts[i] > 0 ? counts[i] * (Math.expm1(error) - error) : Math.exp(z[i]));
      }
      return sum;
    },
    gradient(z, out) {
      for (let i = 0; i < z.length; i++)
        out[i] = weights[i] > 0 ? weights[i] * (Math.exp(z[i]) - counts[i]) : 0;
    },
    conjugate(theta) {
      let sum = 0;
      for (let i = 0; i < theta.length; i++) {
        const mass = weights[i] * counts[i] + theta[i];
        if (weights[i] === 0 ? mass !== 0 : mass < -1e-12 * weights[i] * (1 + counts[i])) return Infinity;
        const logRatio =
          counts[i] > 0 ? Math.log1p(theta[i] / (weights[i] * counts[i])) : Math.log(mass / weights[i]);
        sum += (mass > 0 && logRatio > -Infinity ? mass * logRatio : 0) + theta[i] * (logs[i] - 1);
      }
      return sum;
    },
    conjugateProx(theta, steps) {
      for (let i = 0; i < theta.length; i++) {
        const weight = weights[i];
        theta[i] =
          weight &&
          weight * (Math.exp(solveForLog(theta[i] / weight + counts[i], steps[i] / weight)) - counts[i]);
      }
    },
    ...diagonalHessian((theta, i) => Math.max(0, weights[i] * counts[i] + theta[i])),
  };
  return withOffset(loss, options.offset);
}

export const POISSON = {
  name: "poisson",
  summary: "counts, whose mean is the exponential of the prediction",
  task: "regression",
  measure: "mean Poisson deviance",
  build: poisson,
  mean: Math.exp,
  link: Math.log,
} as const satisfies LossDeclaration;
