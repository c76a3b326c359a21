/** Groups from DAGs and trees. A group refers to its subgroups, so they take linear space at any depth. */
import { identity, listAt, packLists, positionsByKey } from "../core/adjacency.js";
import { checkInteger, checkNonNegative } from "../core/checks.js";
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

/** Each vertex with all that it leads to: a variable is selected only if all its ancestors may be. */
export function descendantGroups({ order, tails, heads }: Dag): Groups {
  return reachable(order.toReversed(), tails, heads);
}

/** Each vertex with all that lead to it. */
export function ancestorGroups({ order, tails, heads }: Dag): Groups {
  return reachable(order, heads, tails);
}

/**
 * The groups of Mairal et al. 2011, section 5.6, on the codes of several tasks laid end to end: the subtrees
 * of each task, and each subtree across all tasks, with its weight multiplied by `jointWeight`.
 */
export function multiTaskGroups(
  tree: Tree,
  tasks: number,
  { jointWeight = 1 }: { jointWeight?: number } = {},
): Groups {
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
