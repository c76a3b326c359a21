/** Trees, groups and DAGs as JSON. */
import { InputError, messageOf } from "../../core/errors.js";
import type { Arc } from "../../structure/dag.js";
import { Groups } from "../../structure/groups.js";
import type { StructureKind } from "../../structure/kinds.js";
import { Tree } from "../../structure/tree.js";
import { quote } from "../text.js";
import { buildDag, type StructureFile } from "./graphs.js";
import { type StructureOptions, Variables } from "./variables.js";

type Fields = Record<string, unknown>;

/** The first key of each kind is the one that marks it. */
const KEYS = {
  tree: ["parents", "weights", "variables", "size"],
  groups: ["groups", "weights", "size"],
  dag: ["arcs", "size", "start", "stop"],
};

function listOf(value: unknown, name: string): unknown[] {
  if (Array.isArray(value)) return value;
  throw new InputError(`${name} must be a list`);
}

function numbersOf(fields: Fields, key: string): number[] | undefined {
  if (fields[key] === undefined || fields[key] === null) return undefined;
  const list = listOf(fields[key], `"${key}"`);
  const bad = list.findIndex((value) => typeof value !== "number");
  if (bad >= 0)
    throw new InputError(`${key}[${bad}] is ${quote(JSON.stringify(list[bad]))}, which is not a number`);
  return list as number[];
}

const READERS: Record<
  StructureKind,
  (fields: Fields, variables: Variables, options: StructureOptions) => StructureFile
> = {
  tree(fields, variables, { size }) {
    const parents = numbersOf(fields, "parents") ?? [];
    if (!fields.variables && parents.length !== size)
      throw new InputError(`the tree has ${parents.length} nodes, but the data has ${size} columns`);
    const held = fields.variables
      ? listOf(fields.variables, '"variables"').map((list, node) =>
          listOf(list, `variables[${node}]`).map((member) => variables.column(member, `node ${node}`)),
        )
      : undefined;
    return {
      structure: Tree.fromParents(parents, { weights: numbersOf(fields, "weights"), variables: held, size }),
    };
  },
  groups(fields, variables, { size }) {
    if (typeof fields.groups !== "object" || fields.groups === null)
      throw new InputError('"groups" must be a list of lists, or lists by name');
    const entries = Object.entries(fields.groups);
    const lists = entries.map(([name, list]) =>
      listOf(list, `group ${name}`).map((member) => variables.column(member, `group ${name}`)),
    );
    const groupNames = Array.isArray(fields.groups) ? undefined : entries.map(([name]) => name);
    return {
      structure: Groups.fromLists(lists, { size, weights: numbersOf(fields, "weights") }),
      groupNames,
    };
  },
  dag(fields, variables, options) {
    const arcs = listOf(fields.arcs, '"arcs"').map((arc, i) => {
      const [from, to, ...cost] = listOf(arc, `arc ${i}`);
      return [
        variables.column(from, `arc ${i}`),
        variables.column(to, `arc ${i}`),
        ...cost,
      ] as unknown as Arc;
    });
    return buildDag(arcs, options, { start: numbersOf(fields, "start"), stop: numbersOf(fields, "stop") });
  },
};

export function parseJson(text: string): unknown {
  try {
    return JSON.parse(text);
  } catch (error) {
    throw new InputError(`it is not valid JSON (${messageOf(error)})`);
  }
}

export function structureOfJson(text: string, options: StructureOptions): StructureFile {
  const { kind, size } = options;
  const fields = Object(parseJson(text)) as Fields;
  const keys = KEYS[kind];
  if (!(keys[0] in fields)) {
    const other = Object.values(KEYS).find(([key]) => key in fields);
    throw new InputError(
      `this penalty needs an object with "${keys[0]}"${other ? `, but it has "${other[0]}"` : ""}`,
    );
  }
  for (const key of Object.keys(fields))
    if (!keys.includes(key))
      options.onWarning?.(`${quote(key)} is ignored; the known keys are ${keys.join(", ")}`);
  if (fields.size !== undefined && fields.size !== size)
    throw new InputError(`its size is ${JSON.stringify(fields.size)}, but the data has ${size} columns`);
  return READERS[kind](fields, new Variables(options), options);
}
