/**
 * Structures over the coefficients of several responses, laid end to end, in which a feature's coefficients stay
 * together.
 */
import { identity, listAt, packLists } from "../core/adjacency.js";
import { Groups, plainLists } from "./groups.js";
import { Tree } from "./tree.js";

/** A feature in no group gets one of its own if `coversAll`. */
export function groupsAcrossTasks(groups: Groups, tasks: number, coversAll: boolean): Groups {
  const { size, weights } = groups;
  const lists = plainLists(groups);
  const covered = new Set(lists.items);
  const alone = coversAll ? [...identity(size)].filter((j) => !covered.has(j)) : [];
  const features = [
    ...Array.from(weights, (_, group) => [...listAt(lists, group)]),
    ...alone.map((j) => [j]),
  ];
  const spread = features.map((list) =>
    [...identity(tasks)].flatMap((task) => list.map((j) => task * size + j)),
  );
  return new Groups(
    size * tasks,
    packLists(spread),
    Float64Array.from(features, (_, group) => weights[group] ?? 1),
  );
}

export function treeAcrossTasks({ parents, weights, owners, size }: Tree, tasks: number): Tree {
  return Tree.fromParents(parents, {
    weights,
    owners: identity(size * tasks).map((at) => owners[at % size]),
  });
}
