import type { Tree } from "./tree.js";

/**
 * A tree renumbered so that parents come first: a loop down the indices visits children before parents.
 * The index `nodes` stands for "no node", so loops write to one spare slot and need no test for roots.
 */
export interface SortedTree {
  readonly nodes: number;
  readonly parents: Int32Array;
  readonly weights: Float64Array;
  readonly owners: Int32Array;
}

export function sortTree({ order, parents, weights, owners }: Tree): SortedTree {
  const nodes = order.length;
  const position = new Int32Array(nodes + 1);
  position[0] = nodes;
  for (let k = 0; k < nodes; k++) position[order[k] + 1] = k;
  return {
    nodes,
    parents: order.map((node) => position[parents[node] + 1]),
    weights: new Float64Array(nodes).map((_, k) => weights[order[k]]),
    owners: owners.map((node) => position[node + 1]),
  };
}
