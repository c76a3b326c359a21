/** ℓ(m) = log(1 + e^−m), as a mean over the samples or as the sum of each class's mean. */
import type { LossDeclaration } from "./declaration.js";
import { negativeEntropy } from "./labels.js";
import type { Label, Loss } from "./loss.js";
import { type Margin, marginLoss } from "./margin.js";
import type { LossOptions } from "./sample-weights.js";

function sigmoid(x: number): number {
  return 1 / (1 + Math.exp(-x));
}

/** Solves sigmoid(t) + step·t = α. It is concave beyond 0, so Newton's method from 0 never overshoots. */
function entropyProx(alpha: number, step: number): number {
  let t = 0;
  for (let i = 0, move = 1; i < 60 && Math.abs(move) > 1e-13 * (1 + Math.abs(t)); i++) {
    const p = sigmoid(t);
    move = (alpha - p - step * t) / (p * (1 - p) + step);
    t += move;
  }
  return sigmoid(t);
}

const MARGIN: Margin = {
  curvature: 0.25,
  value: (margin) => Math.max(0, -margin) + Math.log1p(Math.exp(-Math.abs(margin))),
  alpha: (margin) => sigmoid(-margin),
  conjugate: (alpha) => negativeEntropy(alpha) + negativeEntropy(1 - alpha),
  prox: entropyProx,
};

/** The logistic loss, the mean of log(1 + exp(−yz)). The labels may be any two values. */
export function logistic(labels: ArrayLike<Label>, options: LossOptions = {}): Loss {
  return marginLoss("logistic", MARGIN, labels, false, options);
}

/**
 * The logistic loss with each sample's term divided by the size of its class, so a rare class counts as much as a
 * common one.
 */
export function weightedLogistic(labels: ArrayLike<Label>, options: LossOptions = {}): Loss {
  return marginLoss("weighted-logistic", MARGIN, labels, true, options);
}

function probability(scores: Float64Array, _: number, sample: number, code: number): number {
  return sigmoid(code === 1 ? scores[sample] : -scores[sample]);
}

export const LOGISTIC = {
  name: "logistic",
  summary: "two classes, with probabilities",
  task: "classification",
  build: logistic,
  probability,
} as const satisfies LossDeclaration;

export const WEIGHTED_LOGISTIC = {
  name: "weighted-logistic",
  summary: "as logistic, and a rare class counts as much as a common one",
  task: "classification",
  build: weightedLogistic,
  probability,
} as const satisfies LossDeclaration;
