/** Reads the structure that a penalty needs, over the columns of the data. */
import { InputError } from "../../core/errors.js";
import { extensionOf, readWith } from "../files.js";
import { about, decodeText } from "../text.js";
import { dagOfEdges, dagOfMetis, type StructureFile } from "./graphs.js";
import { groupsOfLines } from "./group-lists.js";
import { parseJson, structureOfJson } from "./json.js";
import type { StructureOptions } from "./variables.js";

function isJson(path: string, text: string): boolean {
  return extensionOf(path) === "json" || /^\s*\{/.test(text);
}

export function readStructure(path: string, given: StructureOptions): Promise<StructureFile> {
  const options = { ...given, ...about(path, given) };
  const extension = extensionOf(path);
  return readWith(path, (bytes) => {
    const text = decodeText(bytes, options);
    if (isJson(path, text)) return structureOfJson(text, options);
    if (options.kind === "groups") return groupsOfLines(text, extension === "gmt", options);
    if (options.kind === "dag")
      return (["graph", "metis"].includes(extension) ? dagOfMetis : dagOfEdges)(text, options);
    throw new InputError('a tree must be JSON, such as {"parents": [-1, 0, 0]}');
  });
}

/** The number of variables that a JSON structure states or implies, if it does. */
export function measureStructure(path: string): Promise<number | undefined> {
  return readWith(path, (bytes) => {
    const text = decodeText(bytes, {});
    const { size, parents, variables, groups } = isJson(path, text)
      ? Object(parseJson(text))
      : ({} as Record<string, never>);
    const members = Object.values(Object(variables ?? groups)).flat() as number[];
    const found =
      size ?? (members.length > 0 ? members.reduce((most, j) => Math.max(most, j + 1), 0) : parents?.length);
    return Number.isInteger(found) ? found : undefined;
  });
}
