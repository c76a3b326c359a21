/**
 * Gives each group its own copy of its variables, so that groups that overlap become disjoint. C is the map
 * from variables to copies, and CᵀC is diagonal.
 */

import { identity, type Lists } from "../core/adjacency.js";
import { concatenate, maxAbs } from "../core/numbers.js";
import { Groups, plainLists } from "../structure/groups.js";
import { MOST_STEPS, type OnCap } from "./iterated.js";
import type { Norm, NormOptions } from "./penalty.js";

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

/** A norm on disjoint groups of copies, through which another penalty is defined. */
export interface Lifted {
  readonly copies: Copies;
  readonly norm: Norm;
}

/** Groups of weight 0 are dropped unless `keepsFree`. A variable whose `alone` weight is defined also gets a group to itself. */
export function lift(
  groups: Groups,
  build: (groups: Groups, options: NormOptions) => Norm,
  options: NormOptions,
  keepsFree: boolean,
  alone: (isCovered: boolean) => number | undefined,
): Lifted {
  const { size } = groups;
  const lists: Lists = plainLists(groups);
  const kept = [...identity(groups.weights.length)].filter((group) => keepsFree || groups.weights[group] > 0);
  const members = kept.map((group) => lists.items.subarray(lists.starts[group], lists.starts[group + 1]));
  const covered = new Uint8Array(size);
  for (const list of members) for (const j of list) covered[j] = 1;
  const singles = identity(size).filter((j) => alone(covered[j] === 1) !== undefined);
  const index = Int32Array.from(concatenate([...members, singles]));
  const starts = new Int32Array(kept.length + singles.length + 1);
  for (let group = 1; group < starts.length; group++)
    starts[group] = starts[group - 1] + (members[group - 1]?.length ?? 1);
  const weights = concatenate([
    kept.map((group) => groups.weights[group]),
    Array.from(singles, (j) => alone(covered[j] === 1) as number),
  ]);
  return {
    copies: new Copies(size, index),
    norm: build(new Groups(index.length, { starts, items: identity(index.length) }, weights), options),
  };
}

/** Σ η‖w_g‖ + μ‖w‖₁ as a norm of C·w. */
export function liftOverlap(
  groups: Groups,
  build: (groups: Groups, options: NormOptions) => Norm,
  { l1 = 0, nonNegative }: NormOptions,
): Lifted {
  return lift(groups, build, { nonNegative }, false, (isCovered) => (l1 > 0 || !isCovered ? l1 : undefined));
}

/**
 * argmin ½‖u − Cᵀv‖² + h(v), by accelerated proximal gradient, until v moves by no more than rounding.
 * `prox` replaces v by the prox of step·h.
 */
export function fitCopies(
  copies: Copies,
  u: Float64Array,
  prox: (v: Float64Array, step: number) => void,
  onCap: OnCap,
): Float64Array {
  const step = 1 / copies.counts.reduce((a, b) => Math.max(a, b), 1);
  const largest = maxAbs(u);
  const tolerance = 1e-14 * largest;
  const [ahead, residual] = [new Float64Array(copies.index.length), new Float64Array(u.length)];
  let [v, next] = [ahead.slice(), ahead.slice()];
  let moved = Infinity;
  for (let i = 0, age = 0; i < MOST_STEPS && moved > tolerance; i++, age++) {
    copies.sum(ahead, residual);
    for (let at = 0; at < v.length; at++)
      next[at] = ahead[at] + step * (u[copies.index[at]] - residual[copies.index[at]]);
    prox(next, step);
    let against = 0;
    moved = 0;
    for (let at = 0; at < v.length; at++) {
      against += (ahead[at] - next[at]) * (next[at] - v[at]);
      moved = Math.max(moved, Math.abs(next[at] - ahead[at]));
    }
    if (against > 0) age = 0;
    for (let at = 0; at < v.length; at++) ahead[at] = next[at] + (age / (age + 3)) * (next[at] - v[at]);
    [v, next] = [next, v];
  }
  if (moved > tolerance) onCap(moved / largest);
  return v;
}
