/** Checks of a prox that do not repeat its algorithm. */
import { expect } from "vitest";
import { dot } from "./arrays.js";

/** For a norm, w is the prox of u exactly when Ω*(u − w) ≤ λ and ⟨u − w, w⟩ = λΩ(w). */
export function expectOptimal(norm, u, lambda, w = norm.prox(u, lambda)) {
  const residual = u.map((value, j) => value - w[j]);
  expect(norm.dualNorm(residual)).toBeLessThanOrEqual(lambda * (1 + 1e-8));
  expect(Math.abs(dot(residual, w) - lambda * norm.value(w))).toBeLessThanOrEqual(1e-9 * dot(u, u));
  if (norm.nonNegative) expect(w.every((value) => value >= 0)).toBe(true);
}

/** The dual norm is the least λ whose prox is zero. */
export function expectDualNormIsThreshold(norm, u) {
  const threshold = norm.dualNorm(u);
  const survives = (lambda) => norm.prox(u, lambda).some((value) => value !== 0);
  if (threshold === Infinity) return expect(survives(1e6 * Math.sqrt(dot(u, u)))).toBe(true);
  expect(survives(threshold * (1 + 1e-7))).toBe(false);
  if (threshold > 0) expect(survives(threshold * (1 - 1e-5))).toBe(true);
}

/** For a penalty on supports, tries every one. `price` gives the penalty of a support. */
export function expectBestSupport(penalty, u, lambda, price = (w) => penalty.value(w)) {
  const objective = (w) =>
    0.5 * u.reduce((sum, value, j) => sum + (value - w[j]) ** 2, 0) + lambda * price(w);
  let best = Infinity;
  for (let mask = 0; mask < 2 ** u.length; mask++) {
    best = Math.min(
      best,
      objective(u.map((value, j) => ((mask >> j) & 1 && (value > 0 || !penalty.nonNegative) ? value : 0))),
    );
  }
  expect(Math.abs(objective(penalty.prox(u, lambda)) - best)).toBeLessThanOrEqual(1e-10 * dot(u, u));
}
