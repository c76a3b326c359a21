/** Groups from DAGs and trees. A group refers to its subgroups, so they take linear space at any depth. */

import { identity, listAt, packLists, positionsByKey } from "../core/adjacency.js";
import { checkInteger, checkNonNegative } from "../core/checks.js";
import { checkOptions } from "../core/options.js";
import type { Dag } from "./dag.js";
import { Groups, MAX_INDEX } from "./groups.js";
import type { Tree } from "./tree.js";

/** One group a vertex, in the given order, which has every vertex after those that its arcs lead to. */
function reachable(order: Int32Array, from: Int32Array, to: Int32Array): Groups {
  const size = order.length;
  const rank = positionsByKey(order, size).items;
  const leaving = positionsByKey(from, size);
  const lists = Array.from(order, (vertex) => [
    vertex,
    ...new Set(listAt(leaving, vertex).map((arc) => size + rank[to[arc]])),
  ]);
  return new Groups(size, packLists(lists), new Float64Array(size).fill(1));
}

/**
 * Makes a group of each vertex together with its descendants. Under an overlap penalty, a variable is then
 * selected only if all its ancestors may be.
 */
export function descendantGroups(dag: Dag): Groups {
  return reachable(dag.order.toReversed(), dag.tails, dag.heads);
}

/** Makes a group of each vertex together with its ancestors. */
export function ancestorGroups(dag: Dag): Groups {
  return reachable(dag.order, dag.heads, dag.tails);
}

/**
 * The groups of Mairal et al. 2011, section 5.6, on the codes of several tasks laid end to end: the subtrees
 * of each task, and each subtree across all tasks, with its weight multiplied by `jointWeight`.
 */
export function multiTaskGroups(tree: Tree, tasks: number, options: { jointWeight?: number } = {}): Groups {
  checkOptions("multiTaskGroups", options, ["jointWeight"]);
  const { jointWeight = 1 } = options;
  const { parents, owners } = tree;
  const nodes = parents.length;
  checkInteger("tasks", tasks, 1, Math.floor(MAX_INDEX / (owners.length + 2 * nodes + 1)));
  checkNonNegative("jointWeight", jointWeight);
  const size = tasks * owners.length;
  const order = tree.order.toReversed();
  const rank = positionsByKey(order, nodes).items;
  const [children, held] = [parents, owners].map((nodeOf) =>
    positionsByKey(
      nodeOf.map((node) => (node < 0 ? nodes : node)),
      nodes + 1,
    ),
  );
  const subtree = (task: number, node: number): number => size + task * nodes + rank[node];
  const own = [...identity(tasks)].flatMap((task) =>
    Array.from(order, (node) => [
      ...listAt(held, node).map((j) => task * owners.length + j),
      ...listAt(children, node).map((child) => subtree(task, child)),
    ]),
  );
  const joint = Array.from(order, (node) => identity(tasks).map((task) => subtree(task, node)));
  const weights = new Float64Array((tasks + 1) * nodes).map(
    (_, g) => tree.weights[order[g % nodes]] * (g < tasks * nodes ? 1 : jointWeight),
  );
  return new Groups(size, packLists([...own, ...joint]), weights);
}

/**
 * The same groups on some of the entries alone, for a tree with one variable a node. An entry that is present
 * must have its ancestors present. `entries` gives the place of each variable in the codes.
 */
export function multiTaskGroupsOn(
  tree: Tree,
  present: Uint8Array,
  ownWeight: number,
  jointWeight: number,
): { groups: Groups; entries: Int32Array } {
  const { parents, size: nodes } = tree;
  const size = present.reduce((sum, flag) => sum + flag, 0);
  const [entries, variableAt] = [new Int32Array(size), new Int32Array(present.length)];
  const childrenFirst = tree.order.toReversed();
  for (let first = 0, count = 0; first < present.length; first += nodes) {
    for (const node of childrenFirst) {
      if (!present[first + node]) continue;
      variableAt[first + node] = count;
      entries[count++] = first + node;
    }
  }
  // Variable v heads group v, which is held by its node's joint group and by its parent's group, if any.
  const holders = new Int32Array(3 * size);
  const weights = new Float64Array(size + nodes).map((_, g) =>
    g < size ? ownWeight * tree.weights[entries[g] % nodes] : jointWeight * tree.weights[g - size],
  );
  for (const [v, entry] of entries.entries()) {
    const node = entry % nodes;
    holders[3 * v] = v;
    holders[3 * v + 1] = size + node;
    holders[3 * v + 2] = parents[node] < 0 ? weights.length : variableAt[entry - node + parents[node]];
  }
  const lists = positionsByKey(holders, weights.length + 1);
  const starts = lists.starts.slice(0, -1);
  const items = lists.items
    .slice(0, starts[weights.length])
    .map((at) => Math.floor(at / 3) + (at % 3 > 0 ? size : 0));
  return { groups: new Groups(size, { starts, items }, weights), entries };
}
