/**
 * The tree operators in WebAssembly, which is about twice as fast, for the large trees of wavelets and the like. An
 * instance reserves much address space, so small trees, of which a program may hold thousands, do without.
 */
import binary from "embedded:trees";
import { decodeBase64, growTo } from "../../core/webassembly.js";
import type { SortedTree } from "../../structure/sorted-tree.js";

const [FEWEST_NODES, MOST_NODES] = [2 ** 14, 2 ** 25];

type Operator = "shrinkL2" | "shrinkLinf";
type Kernels = Record<Operator | "layOut", (argument: number) => number> &
  Record<"PARENTS" | "VALUES" | "WEIGHTS", WebAssembly.Global> & { memory: WebAssembly.Memory };
type Shrink = (w: Float64Array, lambda: number) => void;

let compiled: WebAssembly.Module | undefined;

function instantiate({ nodes, parents, weights }: SortedTree, operator: Operator): Shrink {
  compiled ??= new WebAssembly.Module(decodeBase64(binary));
  const kernels = new WebAssembly.Instance(compiled).exports as Kernels;
  growTo(kernels.memory, kernels.layOut(nodes));
  const { buffer } = kernels.memory;
  new Int32Array(buffer, kernels.PARENTS.value, nodes).set(parents.map((parent) => 8 * parent));
  new Float64Array(buffer, kernels.WEIGHTS.value, nodes).set(weights);
  const values = new Float64Array(buffer, kernels.VALUES.value, nodes);
  return (w, lambda) => {
    values.set(w);
    kernels[operator](lambda);
    w.set(values);
  };
}

/** Undefined unless the tree is large, and its node k holds variable k alone. */
export function largeTreeOperator(tree: SortedTree, operator: Operator): Shrink | undefined {
  const { nodes, owners } = tree;
  if (nodes < FEWEST_NODES || nodes > MOST_NODES) return undefined;
  if (owners.length !== nodes || !owners.every((node, j) => node === j)) return undefined;
  let shrink: Shrink | undefined;
  return (w, lambda) => {
    shrink ??= instantiate(tree, operator);
    shrink(w, lambda);
  };
}
