/** A tree laid out for the batch kernels, in which every group is one run of a list of variables. */
import type { Tree } from "./tree.js";

/** The 32-bit words of a node's record: first, own, end, parent, and the weight as a float. */
export const NODE_WORDS = 5;

export interface FlatTree {
  readonly nodes: number;
  /**
   * One record a node, children before parents. The node's group is `order[first..end)`, and it holds
   * `order[own..end)` itself. The parent of a root is `nodes`.
   */
  readonly records: Uint32Array;
  readonly order: Uint32Array;
}

/** Lays subtrees end to end, each with its root's own items last. Returns where each starts, and its length. */
function placeSubtrees({ order, parents }: Tree, own: Int32Array): [starts: Int32Array, lengths: Int32Array] {
  const lengths = own.slice();
  for (const node of order.toReversed()) if (parents[node] >= 0) lengths[parents[node]] += lengths[node];
  const starts = new Int32Array(own.length);
  // Shifted by one, so that the roots share slot 0.
  const nextFree = new Int32Array(own.length + 1);
  for (const node of order) {
    starts[node] = nextFree[node + 1] = nextFree[parents[node] + 1];
    nextFree[parents[node] + 1] += lengths[node];
  }
  return [starts, lengths];
}

export function flattenTree(tree: Tree): FlatTree {
  const { parents, weights, owners } = tree;
  const nodes = parents.length;
  const held = new Int32Array(nodes);
  for (const node of owners) if (node >= 0) held[node]++;
  const [firstNode, nodeCount] = placeSubtrees(tree, new Int32Array(nodes).fill(1));
  const [first, length] = placeSubtrees(tree, held);
  const rank = (node: number): number => (node < 0 ? nodes : firstNode[node] + nodeCount[node] - 1);

  const records = new Uint32Array(nodes * NODE_WORDS);
  const floats = new Float32Array(records.buffer);
  for (let node = 0; node < nodes; node++) {
    const end = first[node] + length[node];
    records.set([first[node], end - held[node], end, rank(parents[node])], rank(node) * NODE_WORDS);
    floats[rank(node) * NODE_WORDS + 4] = weights[node];
  }
  const order = new Uint32Array(owners.length);
  owners.forEach((node, j) => {
    if (node >= 0) order[first[node] + length[node] - held[node]--] = j;
  });
  return { nodes, records, order };
}

/** Whether each of this many variables has a node to itself, and there are no other nodes. */
export function holdsOneEach({ nodes, records }: FlatTree, size: number): boolean {
  const held = (node: number): number => records[node * NODE_WORDS + 2] - records[node * NODE_WORDS + 1];
  return (
    nodes === size && Array.from({ length: nodes }, (_, node) => held(node)).every((count) => count === 1)
  );
}
