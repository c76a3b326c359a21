/** A penalty in the form that the coding kernels take, if it has one. */
import type { CoveringGroups } from "../../src/backend/coding.js";
import type { Shrinkage } from "../../src/backend/engine.js";
import { coverOf, listsOf } from "../../src/backend/group-cover.js";
import { declarationOf, type PenaltySpec } from "../../src/penalties/catalogue.js";
import { flattenTree } from "../../src/structure/flat-tree.js";
import type { Groups } from "../../src/structure/groups.js";
import { Tree } from "../../src/structure/tree.js";

export type BatchForm = Pick<Shrinkage, "penalty" | "tree"> & { readonly cover?: CoveringGroups };

const forms = new WeakMap<PenaltySpec, BatchForm | undefined>();

/** An ℓ1 term is a leaf for each variable. */
function withLeaves(tree: Tree, l1: number): Tree {
  const { parents, owners, weights } = tree;
  return Tree.fromParents([...parents, ...owners], {
    weights: [...weights, ...Array.from(owners, () => l1)],
    owners: owners.map((_, j) => parents.length + j),
  });
}

function forestOf(groups: Groups): Tree {
  const { weights, size } = groups;
  return Tree.fromParents(
    Array.from(weights, () => -1),
    { weights, size, variables: listsOf(groups) },
  );
}

function findForm(spec: PenaltySpec): BatchForm | undefined {
  const { name, structure, l1 = 0 } = spec;
  const { kernel: penalty, codesOnCopies, structure: kind } = declarationOf(name);
  if (codesOnCopies) return { penalty: "l1", cover: coverOf(spec) };
  if (!penalty) return undefined;
  if (!structure) return { penalty };
  const tree = kind === "tree" ? (structure as Tree) : forestOf(structure as Groups);
  return { penalty, tree: flattenTree(l1 > 0 ? withLeaves(tree, l1) : tree) };
}

export function batchFormOf(spec: PenaltySpec): BatchForm | undefined {
  if (!forms.has(spec)) forms.set(spec, findForm(spec));
  return forms.get(spec);
}
