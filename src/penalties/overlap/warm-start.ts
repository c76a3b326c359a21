/** Cheap passes over plain groups that leave the max-flow little to do. */
import type { Groups } from "../../structure/groups.js";

/** Steps past each block's optimum spread flow faster, and converge for any factor below 2. */
const RELAXATION = 1.5;

/**
 * A group whose ℓ1 norm is at most λη is zero at the optimum, and that makes its neighbours smaller.
 * Zeroes such groups in `magnitudes` and in `alive`, until a pass finds few more.
 */
export function removeVanishing(
  { size, parts, weights }: Groups,
  lambda: number,
  magnitudes: Float64Array,
  alive: Uint8Array,
): void {
  const { starts, items } = parts;
  for (let removed = Infinity, left = 0; removed > left / 64; ) {
    removed = left = 0;
    for (let group = 0; group < weights.length; group++) {
      if (alive[size + group] === 0) continue;
      let sum = 0;
      for (let at = starts[group]; at < starts[group + 1]; at++) sum += magnitudes[items[at]];
      if (sum > lambda * weights[group]) {
        left++;
        continue;
      }
      for (let at = starts[group]; at < starts[group + 1]; at++) magnitudes[items[at]] = 0;
      alive[size + group] = 0;
      removed++;
    }
  }
}

/** Gives one group's flow to its largest variables, so as to level them. `rest` is what each has left. */
function levelGroup(
  items: Int32Array,
  first: number,
  end: number,
  radius: number,
  flow: Float64Array,
  rest: Float64Array,
): void {
  // The variables that had flow are a good guess at those that will, and any guess gives a lower bound.
  let sum = -radius;
  let count = 0;
  for (let at = first; at < end; at++) {
    const value = RELAXATION * rest[items[at]] + flow[at];
    const had = Number(flow[at] > 0);
    rest[items[at]] += flow[at];
    flow[at] = value;
    sum += had * value;
    count += had;
  }
  let level = count > 0 && sum > 0 ? sum / count : 0;
  for (;;) {
    sum = -radius;
    count = 0;
    for (let at = first; at < end; at++) {
      const above = Number(flow[at] > level);
      sum += above * flow[at];
      count += above;
    }
    if (!(count > 0 && sum / count > level)) break;
    level = sum / count;
  }
  for (let at = first; at < end; at++) {
    const value = flow[at];
    const share = 0.5 * (value - level + Math.abs(value - level));
    flow[at] = share;
    rest[items[at]] -= share;
  }
}

/** One sweep of dual coordinate ascent over the listed groups: Jenatton et al. 2011, Algorithm 1. */
export function sweep(
  { parts, weights }: Groups,
  groups: Int32Array,
  lambda: number,
  flow: Float64Array,
  rest: Float64Array,
): void {
  const { starts, items } = parts;
  for (let i = 0; i < groups.length; i++) {
    const group = groups[i];
    levelGroup(items, starts[group], starts[group + 1], lambda * weights[group], flow, rest);
  }
}
