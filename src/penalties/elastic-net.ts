/** Ω(w) = α‖w‖₁ + ½(1 − α)‖w‖². The prox is soft thresholding and a scaling, O(p). Ridge has α = 0. */

import { checkNonNegative } from "../core/checks.js";
import { InputError } from "../core/errors.js";
import { softThreshold, sumAbs } from "../core/numbers.js";
import type { PenaltyDeclaration } from "./declaration.js";
import { l1 } from "./l1.js";
import { definePenalty, type Penalty, type PenaltyOptions } from "./penalty.js";

/** The options of {@link elasticNet}. */
export interface ElasticNetOptions extends PenaltyOptions {
  /** The share α of the ℓ1 norm, from 0 to 1. The default is 0.5. */
  l1Ratio?: number;
}

/** The elastic net, α‖w‖₁ + ½(1 − α)‖w‖², under which correlated variables are selected together. */
export function elasticNet({ l1Ratio = 0.5, ...options }: ElasticNetOptions = {}): Penalty {
  if (checkNonNegative("l1Ratio", l1Ratio) > 1)
    throw new InputError(`l1Ratio must be at most 1, but is ${l1Ratio}.`);
  if (l1Ratio === 1) return { ...l1(options), name: ELASTIC_NET.name, greedy: undefined };
  const conjugate = (kappa: Float64Array, lambda: number): number =>
    kappa.reduce(
      (sum, value) =>
        sum + Math.max(0, (options.nonNegative ? value : Math.abs(value)) - lambda * l1Ratio) ** 2,
      0,
    ) /
    (2 * lambda * (1 - l1Ratio));
  const penalty = definePenalty(
    {
      ...ELASTIC_NET,
      value: (w) => l1Ratio * sumAbs(w) + 0.5 * (1 - l1Ratio) * w.reduce((sum, x) => sum + x * x, 0),
      shrink(w, lambda) {
        softThreshold(w, lambda * l1Ratio);
        for (let j = 0; j < w.length; j++) w[j] /= 1 + lambda * (1 - l1Ratio);
      },
    },
    options,
  );
  return { ...penalty, conjugate, coordinates: { l1Ratio } };
}

/** The ridge penalty ½‖w‖², which shrinks the coefficients but sets none to zero. */
export function ridge(options: PenaltyOptions = {}): Penalty {
  return { ...elasticNet({ ...options, l1Ratio: 0 }), name: RIDGE.name, quadratic: RIDGE.quadratic };
}

export const ELASTIC_NET = {
  name: "elastic-net",
  summary: "a blend of l1 and ridge, so correlated variables enter together",
  convex: true,
  separable: true,
  parameters: {
    l1Ratio: {
      noun: "An l1 ratio",
      placeholder: "alpha",
      help: "the share of l1 in elastic-net (default: 0.5)",
    },
  },
  build: elasticNet,
} as const satisfies PenaltyDeclaration;

export const RIDGE = {
  name: "ridge",
  summary: "half the sum of squares, which makes no zeros",
  convex: true,
  separable: true,
  quadratic: true,
  build: ridge,
} as const satisfies PenaltyDeclaration;
