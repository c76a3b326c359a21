/** The penalties by name, for files, flags and worker threads. */
import { checkChoice } from "../core/checks.js";
import { InputError } from "../core/errors.js";
import type { Dag } from "../structure/dag.js";
import type { Groups } from "../structure/groups.js";
import { checkStructure, type StructureKind } from "../structure/kinds.js";
import type { Tree } from "../structure/tree.js";
import { type ElasticNetOptions, elasticNet, ridge } from "./elastic-net.js";
import { groupL2, groupLinf } from "./group.js";
import { l0 } from "./l0.js";
import { l1 } from "./l1.js";
import { latentL2, latentLinf } from "./latent.js";
import { overlapL2 } from "./overlap-l2.js";
import { type OverlapOptions, overlapLinf } from "./overlap-linf.js";
import { pathL0 } from "./path-l0.js";
import { pathL1 } from "./path-l1.js";
import type { Penalty } from "./penalty.js";
import { treeL0 } from "./tree-l0.js";
import { treeL2 } from "./tree-l2.js";
import { treeLinf } from "./tree-linf.js";

/** What a structured penalty is defined on. */
export type Structure = Tree | Groups | Dag;

const PLAIN = { l0, l1, ridge, "elastic-net": elasticNet };
const STRUCTURED = {
  "group-l2": ["groups", groupL2],
  "group-linf": ["groups", groupLinf],
  "tree-l0": ["tree", treeL0],
  "tree-l2": ["tree", treeL2],
  "tree-linf": ["tree", treeLinf],
  "overlap-l2": ["groups", overlapL2],
  "overlap-linf": ["groups", overlapLinf],
  "latent-l2": ["groups", latentL2],
  "latent-linf": ["groups", latentLinf],
  "path-l0": ["dag", pathL0],
  "path-l1": ["dag", pathL1],
} as const;

/**
 * The penalties, as options and files name them.
 * @useDeclaredType
 */
export type PenaltyName = keyof typeof PLAIN | keyof typeof STRUCTURED;
export const PENALTY_NAMES = [...Object.keys(PLAIN), ...Object.keys(STRUCTURED)] as PenaltyName[];

/**
 * A penalty as data. It survives a copy to another thread, where a structure keeps its fields but loses its
 * methods, so penalties use only the fields.
 */
export interface PenaltySpec extends OverlapOptions, ElasticNetOptions {
  readonly name: PenaltyName;
  readonly structure?: Structure;
}

export function structureKindOf(name: PenaltyName): StructureKind | undefined {
  return name in STRUCTURED ? STRUCTURED[name as keyof typeof STRUCTURED][0] : undefined;
}

export function buildPenalty({ name, structure, ...options }: PenaltySpec): Penalty {
  const kind = structureKindOf(checkChoice("penalty", name, PENALTY_NAMES));
  checkStructure(name, kind, structure);
  const penalty = kind
    ? STRUCTURED[name as keyof typeof STRUCTURED][1](structure as never, options)
    : PLAIN[name as keyof typeof PLAIN](options);
  if (options.l1 && !(kind && penalty.convex))
    throw new InputError(`An l1 term goes with the structured norms, not with ${name}.`);
  if (options.l1Ratio !== undefined && name !== "elastic-net")
    throw new InputError(`An l1 ratio goes with elastic-net, not with ${name}.`);
  return penalty;
}
