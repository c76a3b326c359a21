/**
 * Euclidean projections on the simplex, and on the balls a‖w‖₁ + b‖w‖² + c·Σ|w_{j+1} − w_j| ≤ r. The projection on
 * a ball is the prox of its left side at the multiplier t that meets the bound: Mairal et al. 2010, appendix B.
 */
import { withWorkspace } from "../algebra/workspace.js";
import { checkNonNegative } from "../core/checks.js";
import { InputError } from "../core/errors.js";
import { dot, mean, positivePart, softThreshold, sumAbs } from "../core/numbers.js";
import { checkOptions } from "../core/options.js";
import { ChainProx, chainVariation, flatteningLambda } from "./fusion/chain.js";
import { checkedVector } from "./penalty.js";

/** The set of w with l1·‖w‖₁ + squares·‖w‖² + fusion·Σ|w_{j+1} − w_j| ≤ radius. A weight is 0 by default. */
export interface Ball {
  l1?: number;
  squares?: number;
  fusion?: number;
  /** The default is 1. */
  radius?: number;
  /** Adds the constraint w ≥ 0. */
  nonNegative?: boolean;
}

let scratch = new Float64Array();
const chain = new ChainProx();

function copyOf(values: Float64Array): Float64Array {
  if (scratch.length < values.length) scratch = new Float64Array(values.length);
  scratch.set(values);
  return scratch.subarray(0, values.length);
}

function clip(w: Float64Array): void {
  for (let j = 0; j < w.length; j++) w[j] = positivePart(w[j]);
}

function shrinkSeparably(w: Float64Array, t: number, { l1 = 0, squares = 0, nonNegative }: Ball): void {
  if (l1 > 0) softThreshold(w, l1 * t);
  if (nonNegative) clip(w);
  const factor = 1 / (1 + 2 * squares * t);
  if (factor < 1) for (let j = 0; j < w.length; j++) w[j] *= factor;
}

/**
 * Newton's method on t, kept inside a bracket. While the runs of equal entries stay the same, the prox moves along
 * a line on which the norm part N falls at the rate q and the squares S at the rate 2N, so each step solves a
 * quadratic, and the last is exact.
 */
function projectFused(w: Float64Array, ball: Ball): void {
  const { l1 = 0, squares = 0, fusion = 0, radius = 1, nonNegative } = ball;
  const u = copyOf(w);
  const ceiling = Math.max(flatteningLambda(u) / fusion, l1 && Math.abs(mean(u)) / l1);
  for (let [t, low, high, round] = [0, 0, Infinity, 0]; round < 200; round++) {
    w.set(u);
    if (t > 0) chain.shrink(w, fusion * t);
    shrinkSeparably(w, t, { l1, nonNegative });
    const [norm, power, scale] = [
      l1 * sumAbs(w) + fusion * chainVariation(w),
      dot(w, w),
      1 + 2 * squares * t,
    ];
    const excess = norm / scale + (squares * power) / scale ** 2 - radius;
    if (t === 0 ? excess <= 0 : Math.abs(excess) <= 1e-13 * radius) high = low = t;
    else if (excess > 0) low = t;
    else high = t;
    if (high - low <= 1e-15 * low) {
      shrinkSeparably(w, t, { squares });
      return;
    }
    const slope = rateOfFall(w, l1, fusion) + 4 * squares * radius;
    const root = Math.sqrt(slope * slope * scale * scale + 4 * squares * slope * excess * scale * scale);
    const next = t + (2 * excess * scale * scale) / (slope * scale + root);
    const isInside = next > low && next < high;
    t = isInside ? next : high < Infinity ? (low + high) / 2 : Math.max(2 * low, ceiling);
  }
}

/** The sum over the runs that are not zero of the squared subgradient of the run, over its length. */
function rateOfFall(w: Float64Array, l1: number, fusion: number): number {
  let rate = 0;
  for (let first = 0, end = 1; first < w.length; first = end++) {
    const value = w[first];
    while (end < w.length && w[end] === value) end++;
    const sides =
      (first > 0 ? Math.sign(value - w[first - 1]) : 0) + (end < w.length ? Math.sign(value - w[end]) : 0);
    if (value !== 0) rate += (fusion * sides + l1 * (end - first) * Math.sign(value)) ** 2 / (end - first);
  }
  return rate;
}

function checkMultiplier(t: number): void {
  if (!Number.isFinite(t))
    throw new InputError("The vector is so large that its projection overflows. Rescale it.");
}

function projectSeparably(w: Float64Array, ball: Ball): void {
  const { l1 = 0, squares = 0, radius = 1, nonNegative = false } = ball;
  withWorkspace((space) => {
    const { kernels } = space;
    const [values, sizes] = [space.vector(w.length), space.vector(w.length)];
    space.numbers.set(w, values / 8);
    kernels.magnitudes(values, w.length, nonNegative, sizes);
    const t =
      l1 > 0
        ? kernels.findMultiplier(sizes, w.length, l1, squares, radius, 0)
        : Math.max(0, Math.sqrt((squares * kernels.dot(sizes, sizes, w.length)) / radius) - 1) /
          (2 * squares);
    checkMultiplier(t);
    kernels.shrink(values, w.length, l1 * t, nonNegative, 1 / (1 + 2 * squares * t));
    w.set(space.numbers.subarray(values / 8, values / 8 + w.length));
  });
}

/** In place, on arguments that are already checked. */
export function projectInPlace(w: Float64Array, ball: Ball): void {
  if (ball.radius === 0) {
    const level = ball.l1 || ball.squares ? 0 : mean(w);
    w.fill(ball.nonNegative ? positivePart(level) : level);
  } else if (ball.fusion) {
    projectFused(w, ball);
  } else {
    projectSeparably(w, ball);
  }
}

export function checkBall(ball: Ball): Ball {
  checkOptions("a ball", ball, ["l1", "squares", "fusion", "radius", "nonNegative"]);
  const { l1 = 0, squares = 0, fusion = 0, radius = 1 } = ball;
  for (const [name, value] of Object.entries({ l1, squares, fusion, radius })) checkNonNegative(name, value);
  if (l1 + squares + fusion > 0) return ball;
  throw new InputError("A ball needs a weight above 0 on at least one of l1, squares and fusion.");
}

/** The nearest point of an ℓ1, ℓ2, elastic-net or fused ball. For the ℓ1 ball, give `{ l1: 1, radius }`. */
export function projectOnBall(u: ArrayLike<number>, ball: Ball): Float64Array {
  const w = checkedVector("u", u, undefined).slice();
  projectInPlace(w, checkBall(ball));
  return w;
}

/** The nearest point whose entries are not negative and add up to `total`. */
export function projectOnSimplex(u: ArrayLike<number>, total = 1): Float64Array {
  const given = checkedVector("u", u, undefined);
  if (given.length === 0) throw new InputError("u must have at least one entry.");
  checkNonNegative("total", total);
  // Measured from the largest entry, the sum stays exact however far away u is.
  let top = -Infinity;
  for (let j = 0; j < given.length; j++) if (given[j] > top) top = given[j];
  const w = new Float64Array(given.length);
  for (let j = 0; j < w.length; j++) w[j] = given[j] - top;
  const level = withWorkspace((space) => {
    const values = space.vector(w.length);
    space.numbers.set(w, values / 8);
    // The largest entry alone would reach the total at this level.
    return space.kernels.findMultiplier(values, w.length, 1, 0, total, -total);
  });
  checkMultiplier(level);
  for (let j = 0; j < w.length; j++) w[j] = positivePart(w[j] - level);
  return w;
}
