/**
 * Losses of the form Σ c_i ℓ(y_i z_i) on two classes. Their dual variables are θ_i = −c_i y_i α_i, with each
 * α_i between 0 and 1.
 */

import { maxAbs } from "../core/numbers.js";
import { checkOptions } from "../core/options.js";
import { encodeSigns } from "./labels.js";
import { diagonalHessian, type Label, type Loss } from "./loss.js";
import { withOffset } from "./offset.js";
import type { LossOptions } from "./sample-weights.js";

export interface Margin {
  readonly curvature: number;
  value(margin: number): number;
  /** −ℓ′ */
  alpha(margin: number): number;
  /** ℓ*(−α) */
  conjugate(alpha: number): number;
  /** argmin ½(a − α)² + step · ℓ*(−a) */
  prox(alpha: number, step: number): number;
}

export function marginLoss(
  name: string,
  margin: Margin,
  labels: ArrayLike<Label>,
  balanced: boolean,
  options: LossOptions,
): Loss {
  checkOptions(`the ${name} loss`, options, ["weights", "offset"]);
  const { classes, signs, weights } = encodeSigns(name, labels, balanced, options.weights);
  const alphaOf = (theta: Float64Array, i: number): number =>
    theta[i] === 0 ? 0 : (-signs[i] * theta[i]) / weights[i];
  const isSmooth = margin.curvature < Infinity;
  const { metric, hessian } = diagonalHessian((theta, i) => {
    const alpha = alphaOf(theta, i);
    return weights[i] * Math.max(0, alpha * (1 - alpha)) || 0;
  });
  const loss: Loss = {
    name,
    classes,
    samples: signs.length,
    responses: 1,
    curvature: margin.curvature * maxAbs(weights),
    metric,
    ...(isSmooth && { hessian, kernel: { kind: "logistic", targets: signs, weights } }),
    value(z) {
      let sum = 0;
      for (let i = 0; i < z.length; i++) sum += weights[i] * margin.value(signs[i] * z[i]);
      return sum;
    },
    gradient(z, out) {
      for (let i = 0; i < z.length; i++) out[i] = -weights[i] * signs[i] * margin.alpha(signs[i] * z[i]);
    },
    conjugate(theta) {
      let sum = 0;
      for (let i = 0; i < theta.length; i++) sum += (weights[i] || 1) * margin.conjugate(alphaOf(theta, i));
      return sum;
    },
    conjugateProx(theta, steps) {
      for (let i = 0; i < theta.length; i++)
        theta[i] =
          weights[i] && -weights[i] * signs[i] * margin.prox(alphaOf(theta, i), steps[i] / weights[i]);
    },
  };
  return withOffset(loss, options.offset);
}
