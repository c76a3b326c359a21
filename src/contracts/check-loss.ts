/**
 * Tests a loss against what solvers assume of it. Finite differences test the gradient, and Fenchel's equality
 * tests the conjugate and its prox, which is the certificate that the duality gap rests on.
 */

import { dot, maxAbs, squaredDistance } from "../core/numbers.js";
import { checkOptions } from "../core/options.js";
import { checkLossMembers, type Loss } from "../losses/loss.js";
import { type CheckOptions, moved, type Trial, trialsOf } from "./trials.js";

const STEPS = [1e-4, 1];
/** Two values of a loss may differ by this share through rounding alone. */
const ROUNDING = 1e-13;

/** `out` starts as NaN, so that an entry which is skipped or added to shows. */
function gradientAt(loss: Loss, trial: Trial, z: Float64Array): Float64Array {
  const [given, out] = [z.slice(), new Float64Array(z.length).fill(Number.NaN)];
  loss.gradient(given, out);
  trial.require(out.every(Number.isFinite), "gradient must write a finite number to every entry of `out`");
  trial.same(given, z, 0, "gradient changes z");
  return out;
}

/** The slope of a convex function lies between its backward and forward differences, even at a kink. */
function checkGradient(loss: Loss, trial: Trial, z: Float64Array, theta: Float64Array): void {
  const value = loss.value(z);
  trial.require(
    Number.isFinite(value) && value >= 0,
    `value must be finite and not negative, but is ${value}`,
  );
  const i = trial.random.integer(z.length);
  for (const direction of [trial.vector(z.length), new Float64Array(z.length).fill(trial.scale, i, i + 1)]) {
    for (const step of STEPS.flatMap((length) => [length, -length])) {
      const there = moved(z, step, direction);
      const tangent = step * dot(theta, direction);
      trial.atMost(
        tangent,
        loss.value(there) - value + ROUNDING * value,
        Math.abs(tangent),
        "gradient disagrees with finite differences of value, or the loss is not convex",
      );
      const bend = Math.sqrt(
        squaredDistance(gradientAt(loss, trial, there), theta) / squaredDistance(there, z),
      );
      if (!loss.curvatureGrows)
        trial.atMost(bend, loss.curvature, bend, "the gradient changes faster than curvature allows");
    }
  }
}

function checkConjugate(loss: Loss, trial: Trial, z: Float64Array, theta: Float64Array): void {
  const [value, product] = [loss.value(z), dot(theta, z)];
  const sum = value + (loss.conjugate?.(theta) as number);
  const magnitude = value + Math.abs(product) + loss.value(new Float64Array(z.length));
  trial.equal(sum, product, magnitude, "value(z) + conjugate(θ) must be ⟨θ, z⟩ where θ is the gradient at z");
  // Beyond the gradients that the loss can have, a finite conjugate would prove a bound that is false.
  const beyond = theta.map((entry) => 2 * entry);
  for (const far of [z, moved(z, (1e3 * trial.scale) / (maxAbs(theta) || 1), theta)]) {
    const least = dot(beyond, far) - loss.value(far);
    trial.atMost(
      least,
      loss.conjugate?.(beyond) as number,
      magnitude + Math.abs(least),
      "conjugate(θ) must be at least ⟨θ, z⟩ − value(z) for every z, and so Infinity outside its domain",
    );
  }
}

/** z is a slope of the conjugate at θ, so the prox takes θ + steps·z back to θ. */
function checkConjugateProx(loss: Loss, trial: Trial, z: Float64Array, theta: Float64Array): void {
  const steps = z.map(() => (0.1 + trial.random.uniform()) / loss.samples);
  const point = theta.map((value, i) => value + steps[i] * z[i]);
  const magnitude = maxAbs(point) + maxAbs(theta);
  loss.conjugateProx?.(point, steps);
  trial.same(
    point,
    theta,
    magnitude,
    "conjugateProx must take θ + steps·z to θ, where θ is the gradient at z",
  );
}

function checkMetric(loss: Loss, trial: Trial, theta: Float64Array): void {
  const [a, b] = [0, 1].map(() => trial.vector(theta.length));
  const [ofA, ofB] = [a, b].map((v) => {
    const out = new Float64Array(v.length).fill(Number.NaN);
    loss.metric?.(theta, v, out);
    return out;
  });
  const magnitude = theta.length * trial.scale * (maxAbs(ofA) + maxAbs(ofB) + maxAbs(theta));
  trial.equal(dot(b, ofA), dot(a, ofB), magnitude, "metric must be symmetric");
  trial.atMost(0, dot(a, ofA), magnitude, "metric must be positive semi-definite");
}

/** Tests a loss on seeded random predictions, and throws an `InputError` that names the first rule it breaks. */
export function checkLoss(loss: Loss, options: CheckOptions = {}): void {
  checkOptions("checkLoss", options, ["trials", "seed", "tolerance"]);
  checkLossMembers(loss);
  for (const trial of trialsOf(`The loss ${loss.name}`, options)) {
    const z = trial.vector(loss.samples * loss.responses);
    const theta = gradientAt(loss, trial, z);
    checkGradient(loss, trial, z, theta);
    if (loss.conjugate) checkConjugate(loss, trial, z, theta);
    if (loss.conjugateProx) checkConjugateProx(loss, trial, z, theta);
    if (loss.metric) checkMetric(loss, trial, theta);
  }
}
