/** ℓ(m) = max(0, 1 − m), as a mean over the samples: the linear support vector machine. It is not smooth. */
import type { LossDeclaration } from "./declaration.js";
import type { Label, Loss } from "./loss.js";
import { type Margin, marginLoss } from "./margin.js";
import type { LossOptions } from "./sample-weights.js";

const MARGIN: Margin = {
  curvature: Infinity,
  value: (margin) => Math.max(0, 1 - margin),
  alpha: (margin) => Number(margin < 1),
  conjugate: (alpha) => (Math.abs(alpha - 0.5) <= 0.5 + 1e-12 ? -alpha : Infinity),
  prox: (alpha, step) => Math.min(1, Math.max(0, alpha + step)),
};

/** The hinge loss of a support vector machine, the mean of max(0, 1 − yz). The labels may be any two values. */
export function hinge(labels: ArrayLike<Label>, options: LossOptions = {}): Loss {
  return marginLoss("hinge", MARGIN, labels, false, options);
}

export const HINGE = {
  name: "hinge",
  summary: "two classes, by a support vector machine",
  task: "classification",
  build: hinge,
} as const satisfies LossDeclaration;
