/**
 * Tests a penalty against what solvers assume of it, with no second prox to compare with. A dual norm or a
 * conjugate proves the prox optimal. Finite steps away from the prox look for a better point under any penalty.
 */

import { checkInteger } from "../core/checks.js";
import { dot, maxAbs, positivePart, squaredDistance } from "../core/numbers.js";
import { checkOptions } from "../core/options.js";
import { checkPenaltyMembers, isNorm, type Norm, type Penalty } from "../penalties/penalty.js";
import { type CheckOptions, moved, type Trial, trialsOf } from "./trials.js";

const STEPS = [1, 1e-2, 1e-4];

/** An input, and the prox that the penalty gave for it. */
interface Solved {
  readonly u: Float64Array;
  readonly lambda: number;
  readonly w: Float64Array;
}

function feasible({ nonNegative }: Penalty, w: Float64Array): Float64Array {
  return nonNegative ? w.map(positivePart) : w;
}

/** Takes a prox in each of the ways that solvers do. Some entries of the input are zero, and some tie. */
function solve(penalty: Penalty, trial: Trial, size: number): Solved {
  const { random, scale } = trial;
  const u = trial.vector(size).map((value) => [0, scale, -scale][random.integer(12)] ?? value);
  const lambda = scale * 10 ** (2.5 * random.uniform() - 2);
  const given = u.slice();
  const result = penalty.prox(given, lambda);
  trial.require(
    result instanceof Float64Array && result.length === size && result.every(Number.isFinite),
    `prox must return a Float64Array of ${size} finite numbers`,
  );
  const w = result.slice();
  trial.same(given, u, 0, "prox changes u when it has no `out`");
  const out = new Float64Array(size).fill(Number.NaN);
  trial.require(penalty.prox(u, lambda, out) === out, "prox must write to `out` and return it");
  trial.same(out, w, scale, "prox gives another result in `out`");
  penalty.prox(given, lambda, given);
  trial.same(given, w, scale, "prox gives another result when `out` is u itself");
  trial.same(
    penalty.prox(u, 0),
    feasible(penalty, u),
    scale,
    "the prox at λ = 0 must be the nearest allowed point",
  );
  trial.same(w, feasible(penalty, w), 0, "it is declared nonNegative, but its prox is negative");
  return { u, lambda, w };
}

function checkValue(penalty: Penalty, trial: Trial, size: number): void {
  const [a, b] = [0, 1].map(() => feasible(penalty, trial.vector(size)));
  const value = penalty.value(a);
  trial.require(
    Number.isFinite(value) && value >= 0,
    `value must be finite and not negative, but is ${value}`,
  );
  trial.equal(penalty.value(new Float64Array(size)), 0, value, "value must be 0 at w = 0");
  if (!penalty.convex) return;
  for (const other of [b, new Float64Array(size)]) {
    const chord = (value + penalty.value(other)) / 2;
    const middle = a.map((entry, j) => (entry + other[j]) / 2);
    trial.atMost(
      penalty.value(middle),
      chord,
      chord,
      "it is declared convex, but its value lies above a chord",
    );
  }
}

function checkNoBetterPoint(penalty: Penalty, trial: Trial, { u, lambda, w }: Solved): void {
  const objective = (v: Float64Array): number => squaredDistance(u, v) / 2 + lambda * penalty.value(v);
  const j = trial.random.integer(u.length);
  const alone = (value: number): Float64Array => new Float64Array(u.length).fill(value, j, j + 1);
  const directions = [w, moved(u, -1, w), trial.vector(u.length), alone(w[j]), alone(u[j] - w[j])];
  const rivals = [
    ...[0.5, 0.9, 1.1, 2].map((factor) => penalty.prox(u, factor * lambda).slice()),
    ...directions.flatMap((direction) =>
      STEPS.flatMap((step) => [step, -step].map((t) => moved(w, t, direction))),
    ),
  ];
  const least = Math.min(...rivals.map((rival) => objective(feasible(penalty, rival))));
  trial.atMost(
    objective(w),
    least,
    dot(u, u),
    "prox does not minimise ½‖u − w‖² + λ·value(w), which is lower at another point",
  );
}

/** w is the prox of u exactly when Ω*(u − w) ≤ λ and ⟨u − w, w⟩ = λΩ(w). */
function checkDualNorm(norm: Norm, trial: Trial, { u, lambda, w }: Solved): void {
  const removed = moved(u, -1, w);
  const [size, value] = [norm.dualNorm(removed), norm.value(w)];
  trial.atMost(size, lambda, lambda + trial.scale, "dualNorm(u − prox(u, λ)) must be at most λ");
  trial.equal(
    dot(removed, w),
    lambda * value,
    dot(u, u),
    "⟨u − w, w⟩ must be λ·value(w) at the prox w of a norm",
  );
  trial.atMost(
    dot(removed, w),
    size * value,
    dot(u, u),
    "dualNorm is too small, since ⟨κ, w⟩ exceeds dualNorm(κ)·value(w)",
  );
  const threshold = norm.dualNorm(u);
  if (threshold < Infinity)
    trial.equal(
      maxAbs(norm.prox(u, threshold)),
      0,
      trial.scale,
      "the prox of u at λ = dualNorm(u) must be zero",
    );
}

/** Fenchel's inequality is an equality exactly at the prox. */
function checkConjugate(penalty: Penalty, trial: Trial, { u, lambda, w }: Solved): void {
  // Rounding must not take the point out of the conjugate's domain.
  const removed = u.map((value, j) => (value - w[j]) * (1 - 1e-11));
  const sum = lambda * penalty.value(w) + (penalty.conjugate?.(removed, lambda) as number);
  trial.equal(
    sum,
    dot(removed, w),
    dot(u, u),
    "λ·value(w) + conjugate(u − w, λ) must be ⟨u − w, w⟩ at the prox w",
  );
}

function checkSeparable(penalty: Penalty, trial: Trial, { u, lambda, w }: Solved): void {
  const j = trial.random.integer(u.length);
  const others = trial.vector(u.length).fill(u[j], j, j + 1);
  trial.equal(
    penalty.prox(others, lambda)[j],
    w[j],
    trial.scale,
    "it is declared separable, but one entry of its prox depends on the others",
  );
}

/**
 * Tests a penalty on seeded random inputs, and throws an `InputError` that names the first rule it breaks.
 * `size` is the number of variables for a penalty that takes any number, and 8 by default.
 */
export function checkPenalty(penalty: Penalty, options: CheckOptions & { size?: number } = {}): void {
  checkOptions("checkPenalty", options, ["trials", "seed", "tolerance", "size"]);
  checkPenaltyMembers(penalty);
  const size = checkInteger("size", penalty.size ?? options.size ?? 8, 1);
  for (const trial of trialsOf(`The penalty ${penalty.name}`, options)) {
    checkValue(penalty, trial, size);
    const solved = solve(penalty, trial, size);
    checkNoBetterPoint(penalty, trial, solved);
    if (isNorm(penalty)) checkDualNorm(penalty, trial, solved);
    if (penalty.conjugate) checkConjugate(penalty, trial, solved);
    if (penalty.separable) checkSeparable(penalty, trial, solved);
  }
}
