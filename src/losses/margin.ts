/**
 * Losses of the form Σ c_i ℓ(y_i z_i) on two classes. Their dual variables are θ_i = −c_i y_i α_i, with each
 * α_i between 0 and 1.
 */
import { encodeSigns } from "./labels.js";
import type { Label, Loss } from "./loss.js";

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

export function marginLoss(name: string, margin: Margin, labels: ArrayLike<Label>, balanced: boolean): Loss {
  const { classes, signs, weights } = encodeSigns(name, labels, balanced);
  const alphaOf = (theta: Float64Array, i: number): number => (-signs[i] * theta[i]) / weights[i];
  return {
    name,
    classes,
    samples: signs.length,
    responses: 1,
    curvature: margin.curvature * weights.reduce((a, b) => Math.max(a, b)),
    ...(margin.curvature < Infinity && { kernel: { kind: "logistic", targets: signs, weights } }),
    value(z) {
      let sum = 0;
      for (let i = 0; i < z.length; i++) sum += weights[i] * margin.value(signs[i] * z[i]);
      return sum;
    },
    gradient(z, out) {
      for (let i = 0; i < z.length; i++) out[i] = -weights[i] * signs[i] * margin.alpha(signs[i] * z[i]);
    },
    conjugate: (theta) =>
      weights.reduce((sum, weight, i) => sum + weight * margin.conjugate(alphaOf(theta, i)), 0),
    metric(theta, v, out) {
      for (let i = 0; i < v.length; i++)
        out[i] = weights[i] * Math.max(0, alphaOf(theta, i) * (1 - alphaOf(theta, i))) * v[i];
    },
    conjugateProx(theta, steps) {
      for (let i = 0; i < theta.length; i++)
        theta[i] = -weights[i] * signs[i] * margin.prox(alphaOf(theta, i), steps[i] / weights[i]);
    },
  };
}
