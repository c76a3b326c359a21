/** Groups as `lib/groups.wgsl` and the kernels around it read them, by the names of their bindings. */
import { ownersOfItems, positionsByKey } from "../../core/adjacency.js";
import { type FlatTree, NODE_WORDS } from "../../structure/flat-tree.js";
import type { CoveringGroups } from "../coding.js";
import type { ColouredGroups, WeightedGroups } from "../operands.js";

export type Tables = Record<string, Float32Array | Uint32Array>;

export const SET_WORDS = 3;

export function groupTablesOf({ starts, items, weights }: WeightedGroups): Tables {
  const bits = new Uint32Array(weights.slice().buffer);
  const sets = new Uint32Array(SET_WORDS * bits.length);
  for (let g = 0, at = 0; g < bits.length; g++) {
    sets[at++] = starts[g];
    sets[at++] = starts[g + 1];
    sets[at++] = bits[g];
  }
  return { sets, items: new Uint32Array(items) };
}

/** With no tree there are no groups. */
export function treeGroupTablesOf(tree: FlatTree | undefined): Tables {
  const { nodes = 0, records = [], order = new Uint32Array() } = tree ?? {};
  const sets = new Uint32Array(SET_WORDS * nodes).map(
    (_, at) => records[Math.floor(at / SET_WORDS) * NODE_WORDS + 2 * (at % SET_WORDS)],
  );
  return { sets, items: order };
}

export function copyTablesOf(cover: CoveringGroups): Tables {
  const { length } = cover.shares;
  const [byAtom, groupOf] = [positionsByKey(cover.items, length), ownersOfItems(cover)];
  const owners = Uint32Array.from([
    ...byAtom.starts.map((start) => length + 1 + 2 * start),
    ...Array.from(byAtom.items).flatMap((copy) => [copy, groupOf[copy]]),
  ]);
  return { ...groupTablesOf(cover), owners };
}

export function sweepTablesOf(groups: ColouredGroups): Tables {
  return { ...groupTablesOf(groups), colours: Uint32Array.of(groups.colours.length - 1, ...groups.colours) };
}
