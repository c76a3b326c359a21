/** The graph of Mairal et al. 2011, Definition 2: variable j is node j, and group g is node size + g. */
import { ownersOfItems } from "../../core/adjacency.js";
import { ClosureNetwork } from "../../flow/closure-network.js";

import type { Groups } from "../../structure/groups.js";

/** Flows this far below a part's largest supply or demand are rounding. */
export const ROUNDING = 2 ** -46;

/** Gives each node of an array of zeros at least the total weight of the groups that contain it: exactly that in a forest. */
export function addCover({ size, parts, weights }: Groups, cover: Float64Array): Float64Array {
  const total = weights.reduce((sum, weight) => sum + weight, 0);
  cover.set(weights, size);
  for (let group = weights.length - 1; group >= 0; group--) {
    const passed = Math.min(total, cover[size + group]);
    for (let at = parts.starts[group]; at < parts.starts[group + 1]; at++) cover[parts.items[at]] += passed;
  }
  return cover;
}

export class GroupNetwork {
  readonly network: ClosureNetwork;
  readonly cover: Float64Array;

  constructor(groups: Groups) {
    const { size, parts, weights } = groups;
    this.network = new ClosureNetwork(size + weights.length, ownersOfItems(parts, size), parts.items);
    this.cover = addCover(groups, new Float64Array(size + weights.length));
  }
}
