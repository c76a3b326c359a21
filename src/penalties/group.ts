/** Ω(w) = Σ_g η_g ‖w_g‖ over disjoint groups, which are the trees of a forest of single nodes. */

import { listAt } from "../core/adjacency.js";
import { InputError } from "../core/errors.js";
import { type Groups, plainLists } from "../structure/groups.js";
import { checkStructure } from "../structure/kinds.js";
import { Tree } from "../structure/tree.js";
import type { PenaltyDeclaration } from "./declaration.js";
import type { Norm, NormOptions } from "./penalty.js";
import { treeL2 } from "./tree-l2.js";
import { treeLinf } from "./tree-linf.js";

function asForest(groups: Groups, name: string): Tree {
  checkStructure(name, "groups", groups);
  const lists = plainLists(groups);
  const owners = new Int32Array(groups.size).fill(-1);
  for (let group = 0; group < groups.weights.length; group++) {
    for (const j of listAt(lists, group)) {
      if (owners[j] >= 0) {
        throw new InputError(
          `Groups ${owners[j]} and ${group} share variable ${j}, but ${name} needs disjoint groups. Use overlap-linf, overlap-l2 or latent-l2 for groups that overlap.`,
        );
      }
      owners[j] = group;
    }
  }
  return Tree.fromParents(new Int32Array(groups.weights.length).fill(-1), {
    weights: groups.weights,
    owners,
  });
}

/** The group lasso, which sets whole disjoint groups to zero. With the option `l1`, it is the sparse group lasso. */
export function groupL2(groups: Groups, options: NormOptions = {}): Norm {
  return { ...treeL2(asForest(groups, "group-l2"), options), name: "group-l2" };
}

/** Like `groupL2`, but with the ℓ∞ norm of each group, so a group's largest entries become equal in magnitude. */
export function groupLinf(groups: Groups, options: NormOptions = {}): Norm {
  return { ...treeLinf(asForest(groups, "group-linf"), options), name: "group-linf" };
}

export const GROUP_L2 = {
  name: "group-l2",
  summary: "whole disjoint groups enter or leave",
  structure: "groups",
  convex: true,
  separable: false,
  takesL1: true,
  kernel: "tree-l2",
  build: groupL2,
} as const satisfies PenaltyDeclaration;

export const GROUP_LINF = {
  name: "group-linf",
  summary: "as group-l2, and a group's largest entries become equal",
  structure: "groups",
  convex: true,
  separable: false,
  takesL1: true,
  kernel: "tree-linf",
  build: groupLinf,
} as const satisfies PenaltyDeclaration;
