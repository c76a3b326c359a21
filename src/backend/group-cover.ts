/** A penalty on groups that overlap, in the forms that the batch tier takes. */
import { identity, packLists } from "../core/adjacency.js";
import { declarationOf, type PenaltySpec } from "../penalties/catalogue.js";
import type { Groups } from "../structure/groups.js";
import type { CoveringGroups } from "./coding.js";
import { colourGroups } from "./colouring.js";
import type { BatchPenalty, ColouredGroups } from "./operands.js";

export function listsOf(groups: Groups): Int32Array[] {
  return Array.from(groups.weights, (_, group) => groups.members(group));
}

/** A variable in no group gets a free one of its own, and an ℓ1 term gives every variable one. */
export function coverOf({ name, structure, l1 = 0 }: PenaltySpec): CoveringGroups {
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

const colourings = new WeakMap<PenaltySpec, ColouredGroups | undefined>();

/** The groups of a penalty whose prox a GPU can approach in sweeps. */
export function sweptGroupsOf(spec: PenaltySpec): ColouredGroups | undefined {
  if (!declarationOf(spec.name).groupKernel) return undefined;
  if (!colourings.has(spec))
    colourings.set(spec, colourGroups(coverOf(spec), (spec.structure as Groups).size));
  return colourings.get(spec);
}
