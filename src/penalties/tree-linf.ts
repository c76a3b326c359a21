/**
 * Ω(w) = Σ_g η_g ‖w_g‖∞, where a group is a node with its descendants.
 *
 * Each group, from the leaves up, clips its magnitudes at the level that removes λη of their sum: Jenatton
 * et al. 2011, Algorithm 2. An O(p) pass over the sums first finds the groups that vanish. The others keep
 * their magnitudes in mergeable heaps, where all that one group clips becomes a single item. That costs
 * O(p log p) at any depth, where the paper's projections cost O(p·depth).
 */

import { positivePart } from "../core/numbers.js";
import { EMPTY, PairingHeaps } from "../core/pairing-heaps.js";
import { checkStructure } from "../structure/kinds.js";
import { restrictTree } from "../structure/restrict.js";
import { type SortedTree, sortTree } from "../structure/sorted-tree.js";
import type { Tree } from "../structure/tree.js";
import type { PenaltyDeclaration } from "./declaration.js";
import { largeTreeOperator } from "./large-trees/large-tree.js";
import { defineNorm } from "./norm.js";
import type { Norm, NormOptions } from "./penalty.js";
import { treeDualNorm } from "./tree-dual-norm.js";
import { groupMaxima } from "./tree-sums.js";

class TreeClipper {
  readonly #tree: SortedTree;
  /** By node: first what is left of the group's sum, then the level at which it is clipped. */
  readonly #levels: Float64Array;
  readonly #alive: Uint8Array;
  readonly #liveNodes: Int32Array;
  readonly #liveVariables: Int32Array;
  readonly #heaps: PairingHeaps;
  readonly #heapOf: Int32Array;
  /** How many equal magnitudes each heap item stands for. */
  readonly #counts: Int32Array;

  constructor(tree: SortedTree) {
    const size = tree.owners.length;
    this.#tree = tree;
    this.#levels = new Float64Array(tree.nodes + 1);
    this.#alive = new Uint8Array(tree.nodes + 1);
    this.#liveNodes = new Int32Array(tree.nodes);
    this.#liveVariables = new Int32Array(size);
    this.#heaps = new PairingHeaps(size);
    this.#heapOf = new Int32Array(tree.nodes + 1);
    this.#counts = new Int32Array(size);
  }

  shrink(w: Float64Array, lambda: number): void {
    this.#sumUpward(w, lambda);
    const nodes = this.#findLiveNodes();
    const variables = this.#findLiveVariables(w);
    this.#fillHeaps(nodes, variables, w);
    this.#clipUpward(nodes, lambda);
    this.#clipDownward(nodes, variables, w);
  }

  #sumUpward(w: Float64Array, lambda: number): void {
    const { nodes, parents, weights, owners } = this.#tree;
    const sums = this.#levels.fill(0);
    for (let j = 0; j < w.length; j++) sums[owners[j]] += Math.abs(w[j]);
    for (let k = nodes - 1; k >= 0; k--) {
      const left = sums[k] - lambda * weights[k];
      sums[k] = left;
      sums[parents[k]] += positivePart(left);
    }
  }

  #findLiveNodes(): Int32Array {
    const { nodes, parents } = this.#tree;
    const sums = this.#levels;
    const alive = this.#alive;
    const live = this.#liveNodes;
    let count = 0;
    alive[nodes] = 1;
    for (let k = 0; k < nodes; k++) {
      const keep = alive[parents[k]] & Number(sums[k] > 0);
      alive[k] = keep;
      live[count] = k;
      count += keep;
    }
    return live.subarray(0, count);
  }

  /** Also zeroes the variables of the groups that vanish. */
  #findLiveVariables(w: Float64Array): Int32Array {
    const [owners, alive, live] = [this.#tree.owners, this.#alive, this.#liveVariables];
    let count = 0;
    for (let j = 0; j < w.length; j++) {
      const keep = alive[owners[j]];
      w[j] = w[j] * keep + 0;
      live[count] = j;
      count += keep;
    }
    return live.subarray(0, count);
  }

  #fillHeaps(nodes: Int32Array, variables: Int32Array, w: Float64Array): void {
    const [owners, heapOf] = [this.#tree.owners, this.#heapOf];
    for (let i = 0; i < nodes.length; i++) heapOf[nodes[i]] = EMPTY;
    heapOf[this.#tree.nodes] = EMPTY;
    for (let i = 0; i < variables.length; i++) {
      const j = variables[i];
      this.#counts[j] = 1;
      heapOf[owners[j]] = this.#heaps.push(heapOf[owners[j]], j, Math.abs(w[j]));
    }
  }

  #clipUpward(nodes: Int32Array, lambda: number): void {
    const { parents, weights } = this.#tree;
    const heaps = this.#heaps;
    const heapOf = this.#heapOf;
    const counts = this.#counts;
    const { keys } = heaps;
    for (let i = nodes.length - 1; i >= 0; i--) {
      const node = nodes[i];
      const top = heapOf[node];
      let heap = top;
      let excess = -lambda * weights[node];
      let count = 0;
      // A product tests each item against the level so far, and only the last level needs a division.
      while (heap !== EMPTY && keys[heap] * count >= (count > 0 ? excess : 0)) {
        excess += keys[heap] * counts[heap];
        count += counts[heap];
        heap = heaps.pop(heap);
      }
      const level = top === EMPTY ? 0 : positivePart(excess / count);
      this.#levels[node] = weights[node] === 0 ? Infinity : level;
      if (top === EMPTY) continue;
      counts[top] = count;
      heapOf[parents[node]] = heaps.merge(heapOf[parents[node]], heaps.push(heap, top, level));
    }
  }

  #clipDownward(nodes: Int32Array, variables: Int32Array, w: Float64Array): void {
    const { parents, owners } = this.#tree;
    const levels = this.#levels;
    levels[this.#tree.nodes] = Infinity;
    for (let i = 0; i < nodes.length; i++) {
      levels[nodes[i]] = Math.min(levels[nodes[i]], levels[parents[nodes[i]]]);
    }
    for (let i = 0; i < variables.length; i++) {
      const j = variables[i];
      w[j] = Math.min(Math.max(w[j], -levels[owners[j]]), levels[owners[j]]) + 0;
    }
  }
}

/** The sum of the ℓ∞ norms of all subtrees: a variable is non-zero only if its ancestors may be. */
export function treeLinf(tree: Tree, options: NormOptions = {}): Norm {
  checkStructure("tree-linf", "tree", tree);
  const sorted = sortTree(tree);
  let clipper: TreeClipper | undefined;
  const shrink = (w: Float64Array, lambda: number): void => {
    clipper ??= new TreeClipper(sorted);
    clipper.shrink(w, lambda);
  };
  return defineNorm(
    {
      ...TREE_LINF,
      size: tree.size,
      restrict: (picks) => treeLinf(restrictTree(tree, picks), options),
      value(w) {
        const largest = new Float64Array(sorted.nodes + 1);
        groupMaxima(sorted, w, largest);
        return sorted.weights.reduce((sum, weight, k) => sum + weight * largest[k], 0);
      },
      shrink: largeTreeOperator(sorted, "shrinkLinf") ?? shrink,
      dualNorm: (magnitudes) => treeDualNorm(sorted, magnitudes, 1),
    },
    options,
  );
}

export const TREE_LINF = {
  name: "tree-linf",
  summary: "as tree-l2, with the largest magnitude of each subtree",
  structure: "tree",
  convex: true,
  separable: false,
  takesL1: true,
  kernel: "tree-linf",
  stiffness: 22,
  build: treeLinf,
} as const satisfies PenaltyDeclaration;
