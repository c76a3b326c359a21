/**
 * Ω(w) = Σ_g η_g ‖w_g‖₂, where a group is a node with its descendants.
 * One pass up and one pass down, O(p): Jenatton et al. 2011, Algorithm 3.
 */

import { positivePart, unitScale } from "../core/numbers.js";
import { checkStructure } from "../structure/kinds.js";
import { restrictTree } from "../structure/restrict.js";
import { type SortedTree, sortTree } from "../structure/sorted-tree.js";
import type { Tree } from "../structure/tree.js";
import type { PenaltyDeclaration } from "./declaration.js";
import { largeTreeOperator } from "./large-trees/large-tree.js";
import { defineNorm } from "./norm.js";
import type { Norm, NormOptions } from "./penalty.js";
import { treeDualNorm } from "./tree-dual-norm.js";
import { scaleDownward, sumOwnSquares } from "./tree-sums.js";

/** Turns each node's own squares into the factor by which its group shrinks. */
function shrinkUpward({ nodes, parents, weights }: SortedTree, work: Float64Array, lambda: number): void {
  for (let k = nodes - 1; k >= 0; k--) {
    const norm = Math.sqrt(work[k]);
    const radius = lambda * weights[k];
    const left = positivePart(norm - radius);
    work[parents[k]] += left * left;
    work[k] = norm > 0 ? left / norm : Number(radius === 0);
  }
}

function sumNorms({ nodes, parents, weights }: SortedTree, squares: Float64Array): number {
  let sum = 0;
  for (let k = nodes - 1; k >= 0; k--) {
    sum += weights[k] * Math.sqrt(squares[k]);
    squares[parents[k]] += squares[k];
  }
  return sum;
}

/** The sum of the ℓ2 norms of all subtrees: a variable is non-zero only if its ancestors may be. */
export function treeL2(tree: Tree, options: NormOptions = {}): Norm {
  checkStructure("tree-l2", "tree", tree);
  const sorted = sortTree(tree);
  const work = new Float64Array(sorted.nodes + 1);
  const shrink = (w: Float64Array, lambda: number): void => {
    const scale = unitScale(w);
    sumOwnSquares(sorted, w, scale, work);
    shrinkUpward(sorted, work, Math.min(lambda * scale, 1e150));
    scaleDownward(sorted, work, w);
  };
  return defineNorm(
    {
      ...TREE_L2,
      size: tree.size,
      restrict: (picks) => treeL2(restrictTree(tree, picks), options),
      value(w) {
        const scale = unitScale(w);
        sumOwnSquares(sorted, w, scale, work);
        return sumNorms(sorted, work) / scale;
      },
      shrink: largeTreeOperator(sorted, "shrinkL2") ?? shrink,
      dualNorm: (magnitudes) => treeDualNorm(sorted, magnitudes, 2),
    },
    options,
  );
}

export const TREE_L2 = {
  name: "tree-l2",
  summary: "a variable needs its ancestors",
  structure: "tree",
  convex: true,
  separable: false,
  takesL1: true,
  kernel: "tree-l2",
  stiffness: 22,
  build: treeL2,
} as const satisfies PenaltyDeclaration;
