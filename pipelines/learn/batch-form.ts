/** A penalty in the form that the coding kernels take, if it has one. */
import type { CoveringGroups } from "../../src/backend/coding.js";
import { colourGroups } from "../../src/backend/colouring.js";
import type { BatchPenalty, ColouredGroups, Shrinkage } from "../../src/backend/engine.js";
import { identity, packLists } from "../../src/core/adjacency.js";
import { declarationOf, type PenaltySpec } from "../../src/penalties/catalogue.js";
import { flattenTree } from "../../src/structure/flat-tree.js";
import type { Groups } from "../../src/structure/groups.js";
import { Tree } from "../../src/structure/tree.js";

export type BatchForm = Pick<Shrinkage, "penalty" | "tree"> & { readonly cover?: CoveringGroups };

const forms = new WeakMap<PenaltySpec, BatchForm | undefined>();

function listsOf(groups: Groups): Int32Array[] {
  return Array.from(groups.weights, (_, group) => groups.members(group));
}

/** An atom in no group gets a free one of its own, and an ℓ1 term gives every atom one. */
function coverOf({ name, structure, l1 = 0 }: PenaltySpec): CoveringGroups {
  const groups = structure as Groups;
  const lists = listsOf(groups);
  const counts = new Float32Array(groups.size);
  for (const list of lists) for (const j of list) counts[j]++;
  const alone = Array.from(identity(groups.size)).filter((j) => l1 > 0 || counts[j] === 0);
  for (const j of alone) counts[j]++;
  return {
    ...packLists([...lists, ...alone.map((j) => [j])]),
    weights: Float32Array.from([...groups.weights, ...alone.map(() => l1)]),
    shares: counts.map((count) => 1 / count),
    norm: declarationOf(name).groupKernel as BatchPenalty,
  };
}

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

const colourings = new WeakMap<PenaltySpec, ColouredGroups | undefined>();

/** The groups of a penalty whose prox a GPU can approach in sweeps. */
export function sweptGroupsOf(spec: PenaltySpec): ColouredGroups | undefined {
  if (!declarationOf(spec.name).groupKernel) return undefined;
  if (!colourings.has(spec))
    colourings.set(spec, colourGroups(coverOf(spec), (spec.structure as Groups).size));
  return colourings.get(spec);
}
