/**
 * Gives each group its own copy of its variables, so that groups that overlap become disjoint. C is the map
 * from variables to copies, and CᵀC is diagonal.
 */

import { Fista } from "../core/fista.js";
import { maxAbs } from "../core/numbers.js";
import { MOST_STEPS, type OnCap } from "./iterated.js";

export class Copies {
  /** The variable behind each copy, and how many copies each variable has. */
  readonly index: Int32Array;
  readonly counts: Float64Array;

  constructor(size: number, index: Int32Array) {
    this.index = index;
    this.counts = new Float64Array(size);
    for (const j of index) this.counts[j]++;
  }

  /** out = C·w */
  spread(w: Float64Array, out: Float64Array = new Float64Array(this.index.length)): Float64Array {
    for (let at = 0; at < out.length; at++) out[at] = w[this.index[at]];
    return out;
  }

  /** out = Cᵀ·v */
  sum(v: Float64Array, out: Float64Array = new Float64Array(this.counts.length)): Float64Array {
    out.fill(0);
    for (let at = 0; at < v.length; at++) out[this.index[at]] += v[at];
    return out;
  }

  /** The copies nearest to `guess` that add up to `total`. */
  share(total: Float64Array, guess: Float64Array): Float64Array {
    const sums = this.sum(guess);
    return guess.map(
      (value, at) => value + (total[this.index[at]] - sums[this.index[at]]) / this.counts[this.index[at]],
    );
  }

  /** Each variable's mean copy, or exactly 0 if any copy is 0. */
  agree(v: Float64Array, out: Float64Array): Float64Array {
    this.sum(v, out);
    for (let j = 0; j < out.length; j++) out[j] /= this.counts[j] || 1;
    for (let at = 0; at < v.length; at++) if (v[at] === 0) out[this.index[at]] = 0;
    return out;
  }
}

/**
 * argmin ½‖u − Cᵀv‖² + h(v), by accelerated proximal gradient, until v moves by no more than rounding.
 * `prox` replaces v by the prox of step·h, and v begins at `start`.
 */
export function fitCopies(
  copies: Copies,
  u: Float64Array,
  prox: (v: Float64Array, step: number) => void,
  onCap: OnCap,
  start: Float64Array = new Float64Array(copies.index.length),
): Float64Array {
  const step = 1 / copies.counts.reduce((a, b) => Math.max(a, b), 1);
  const largest = maxAbs(u);
  const tolerance = 1e-14 * largest;
  const [fista, residual] = [new Fista(start), new Float64Array(u.length)];
  let moved = Infinity;
  for (let i = 0; i < MOST_STEPS && moved > tolerance; i++) {
    const { ahead, next } = fista;
    copies.sum(ahead, residual);
    for (let at = 0; at < next.length; at++)
      next[at] = ahead[at] + step * (u[copies.index[at]] - residual[copies.index[at]]);
    prox(next, step);
    moved = 0;
    for (let at = 0; at < next.length; at++) moved = Math.max(moved, Math.abs(next[at] - ahead[at]));
    fista.advance();
  }
  if (moved > tolerance) onCap(moved / largest);
  return fista.x;
}
