/** A tree in the order that a whole workgroup walks it: depth by depth, with the children of a node side by side. */
import { positionsByKey } from "../../core/adjacency.js";
import { type FlatTree, NODE_WORDS } from "../../structure/flat-tree.js";

export interface TreeTables {
  /** The records of `lib/tree-levels.wgsl`. */
  readonly nodes: Uint32Array;
  /** The number of depths, where the nodes of each start, their end, and then the variables of the groups. */
  readonly order: Uint32Array;
}

const NO_TREE: TreeTables = { nodes: new Uint32Array(7), order: new Uint32Array(2) };
const tables = new WeakMap<FlatTree, TreeTables>();

function layOut({ nodes, records, order }: FlatTree): TreeTables {
  const parents = Int32Array.from({ length: nodes }, (_, k) => records[k * NODE_WORDS + 3]);
  const { starts, items } = positionsByKey(parents, nodes + 1);
  const queue = [...items.subarray(starts[nodes], starts[nodes + 1])];
  const [depthStarts, places] = [[0], new Uint32Array(nodes + 1).fill(nodes)];
  const children: number[] = [];
  for (let at = 0, end = queue.length; at < queue.length; at++) {
    const node = queue[at];
    places[node] = at;
    children.push(queue.length);
    for (let i = starts[node]; i < starts[node + 1]; i++) queue.push(items[i]);
    if (at + 1 < end) continue;
    depthStarts.push(end);
    end = queue.length;
  }
  const header = 1 + depthStarts.length;
  const words = queue.flatMap((node, at) => {
    const [first, own, end, parent, weight] = records.subarray(node * NODE_WORDS);
    return [
      header + first,
      header + own,
      header + end,
      places[parent],
      weight,
      children[at],
      children[at + 1] ?? nodes,
    ];
  });
  return {
    nodes: Uint32Array.from(words),
    order: Uint32Array.from([depthStarts.length - 1, ...depthStarts, ...order]),
  };
}

export function levelTablesOf(tree: FlatTree | undefined): TreeTables {
  if (!tree) return NO_TREE;
  if (!tables.has(tree)) tables.set(tree, layOut(tree));
  return tables.get(tree) as TreeTables;
}
