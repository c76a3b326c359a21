/**
 * Writes w as a sum of atoms on which overlap-linf is linear. Sweep a level down through the magnitudes: the
 * variables above it fall into clusters, which groups connect, and each new cluster is an atom of signs. It costs
 * the weight of the groups that it touches, and stands from its own level down to that of the cluster it joins.
 */
import { findRoot, identity, type Lists, ownersOfItems, positionsByKey } from "../../core/adjacency.js";
import type { Groups } from "../../structure/groups.js";
import type { Plateau } from "../penalty.js";

interface Growing extends Plateau {
  readonly variables: number[];
  parent: number;
  cost: number;
}

export class PlateauFinder {
  readonly #groups: Groups;
  /** By variable and then by group: the groups that hold it directly. */
  readonly #holders: Lists;

  constructor(groups: Groups) {
    const { size, parts, weights } = groups;
    const { starts, items } = positionsByKey(parts.items, size + weights.length);
    const owners = ownersOfItems(parts, size);
    this.#groups = groups;
    this.#holders = { starts, items: items.map((at) => owners[at]) };
  }

  /** Children come before their parents. `l1` is added to the cost for each variable. */
  find(w: Float64Array, l1: number): Plateau[] {
    const { size, weights } = this.#groups;
    const { starts, items } = this.#holders;
    const order = identity(size)
      .filter((j) => w[j] !== 0)
      .sort((a, b) => Math.abs(w[b]) - Math.abs(w[a]) || a - b);
    // Each variable begins a plateau. Those of one level then merge, and those of higher levels become children.
    const plateaus = Array.from(
      order,
      (j): Growing => ({ variables: [j], level: Math.abs(w[j]), parent: -1, cost: l1 }),
    );
    const clusters = identity(order.length);
    const reachedBy = new Int32Array(size + weights.length).fill(-1);
    for (let k = 0; k < order.length; k++) {
      for (const open = [order[k]]; open.length > 0; ) {
        const node = open.pop() as number;
        for (let at = starts[node]; at < starts[node + 1]; at++) {
          const group = items[at];
          if (reachedBy[group] < 0) {
            reachedBy[group] = k;
            plateaus[k].cost += weights[group - size];
            open.push(group);
            continue;
          }
          const other = findRoot(clusters, reachedBy[group]);
          if (other === k) continue;
          clusters[other] = plateaus[other].parent = k;
          plateaus[k].cost += plateaus[other].cost;
        }
      }
    }
    return mergeLevels(plateaus);
  }
}

/** A plateau at the level of its parent is part of it. */
function mergeLevels(plateaus: Growing[]): Plateau[] {
  const isPart = ({ parent, level }: Growing): boolean => parent >= 0 && plateaus[parent].level === level;
  const kept = plateaus.filter((plateau) => !isPart(plateau));
  const place = new Int32Array(plateaus.length);
  for (let k = plateaus.length - 1, next = kept.length; k >= 0; k--) {
    place[k] = isPart(plateaus[k]) ? place[plateaus[k].parent] : --next;
    if (kept[place[k]] !== plateaus[k]) kept[place[k]].variables.push(plateaus[k].variables[0]);
  }
  return kept.map((plateau) => ({ ...plateau, parent: plateau.parent < 0 ? -1 : place[plateau.parent] }));
}
