/**
 * Ω(w) = Σ_g η_g [w_g ≠ 0], where a group is a node with its descendants.
 * The dynamic program of Jenatton et al. 2011, Algorithm 4, O(p).
 */

import { positivePart, unitScale } from "../core/numbers.js";
import { checkStructure } from "../structure/kinds.js";
import { type SortedTree, sortTree } from "../structure/sorted-tree.js";
import type { Tree } from "../structure/tree.js";
import type { PenaltyDeclaration } from "./declaration.js";
import { definePenalty, type Penalty, type PenaltyOptions } from "./penalty.js";
import { groupMaxima, scaleDownward, sumOwnSquares } from "./tree-sums.js";

/** Turns each node's own squares into 1 if its best subtree is worth its price, and otherwise 0. */
function selectUpward({ nodes, parents, weights }: SortedTree, work: Float64Array, price: number): void {
  for (let k = nodes - 1; k >= 0; k--) {
    const gain = work[k] - price * weights[k];
    work[parents[k]] += positivePart(gain);
    work[k] = Number(gain > 0 || weights[k] === 0);
  }
}

/** The total weight of the subtrees that hold a non-zero. */
export function treeL0(tree: Tree, options: PenaltyOptions = {}): Penalty {
  checkStructure("tree-l0", "tree", tree);
  const sorted = sortTree(tree);
  const work = new Float64Array(sorted.nodes + 1);
  return definePenalty(
    {
      ...TREE_L0,
      size: tree.size,
      value(w) {
        groupMaxima(sorted, w, work);
        return sorted.weights.reduce((sum, weight, k) => (work[k] > 0 ? sum + weight : sum), 0);
      },
      shrink(w, lambda) {
        const scale = unitScale(w);
        sumOwnSquares(sorted, w, scale, work);
        selectUpward(sorted, work, Math.min(2 * lambda * scale * scale, 1e150));
        scaleDownward(sorted, work, w);
      },
    },
    options,
  );
}

export const TREE_L0 = {
  name: "tree-l0",
  summary: "a variable needs its ancestors, and kept values do not shrink",
  structure: "tree",
  convex: false,
  separable: false,
  relaxation: "tree-linf",
  kernel: "tree-l0",
  build: treeL0,
} as const satisfies PenaltyDeclaration;
