/** Tells the structures apart by their fields, since a copy to another thread loses its class. */
import { describeValue } from "../core/checks.js";
import { InputError } from "../core/errors.js";

/** @inline */
export type StructureKind = "tree" | "groups" | "dag";

export const KIND_NAMES = { tree: "a tree", groups: "groups", dag: "a DAG" } as const;
const FIELDS = { tree: "owners", groups: "parts", dag: "tails" } as const;
const BUILDERS = { tree: "Tree.fromParents", groups: "Groups.fromLists", dag: "Dag.fromArcs" } as const;

export function kindOf(structure: unknown): StructureKind | undefined {
  return (["tree", "groups", "dag"] as const).find((kind) => FIELDS[kind] in Object(structure));
}

export function checkStructure(penalty: string, kind: StructureKind | undefined, structure: unknown): void {
  const given = kindOf(structure);
  if (kind ? given === kind : !structure) return;
  const needs = kind ? KIND_NAMES[kind] : "no structure";
  const has = given ? KIND_NAMES[given] : structure ? describeValue(structure) : "no structure";
  const advice = kind && structure && !given ? ` Build it with ${BUILDERS[kind]}.` : "";
  throw new InputError(`The penalty ${penalty} takes ${needs}, but was given ${has}.${advice}`);
}
