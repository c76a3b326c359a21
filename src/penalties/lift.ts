/** Rewrites groups that overlap as a norm on disjoint groups of copies. */
import { identity, type Lists } from "../core/adjacency.js";
import { concatenate } from "../core/numbers.js";
import { Groups, plainLists } from "../structure/groups.js";
import { Copies } from "./copies.js";
import type { Lifted, Norm, NormOptions } from "./penalty.js";

/**
 * Groups of weight 0 are dropped unless `keepsFree`. A variable whose `alone` weight is defined also gets a group
 * to itself.
 */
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
