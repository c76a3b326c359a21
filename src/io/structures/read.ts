/** Reads the structure that a penalty needs, over the columns of the data. */
import { checkChoice, checkInteger } from "../../core/checks.js";
import { InputError } from "../../core/errors.js";
import { checkOptions } from "../../core/options.js";
import { sourcesOf } from "../tables/coding.js";
import { about, decodeText } from "../text.js";
import { innerExtensionOf, readUnpacked } from "../unpack.js";
import { overFeatures } from "./categories.js";
import { dagOfEdges } from "./edge-lists.js";
import { dagOfMetis, type StructureFile } from "./graphs.js";
import { groupsOfLines } from "./group-lists.js";
import { parseJson, structureOfJson } from "./json.js";
import type { StructureOptions } from "./variables.js";

function isJson(path: string, text: string): boolean {
  return innerExtensionOf(path) === "json" || /^\s*\{/.test(text);
}

function parseStructure(path: string, text: string, options: StructureOptions): StructureFile {
  const extension = innerExtensionOf(path);
  if (isJson(path, text)) return structureOfJson(text, options);
  if (options.kind === "groups") return groupsOfLines(text, extension === "gmt", options);
  if (options.kind === "dag")
    return (["graph", "metis"].includes(extension) ? dagOfMetis : dagOfEdges)(text, options);
  throw new InputError('a tree must be JSON, such as {"parents": [-1, 0, 0]}');
}

/** Reads a tree, groups or a graph from JSON, GMT, METIS or delimited text, gzipped or not. */
export async function readStructure(path: string, given: StructureOptions): Promise<StructureFile> {
  checkOptions("readStructure", given, [
    "kind",
    "size",
    "names",
    "categories",
    "gamma",
    "orient",
    "seed",
    "onWarning",
  ]);
  checkChoice("kind", given.kind, ["tree", "groups", "dag"]);
  const size = checkInteger("size", given.size, 0);
  const options = { ...given, ...about(path, given) };
  return readUnpacked(path, (bytes) => {
    const text = decodeText(bytes, options);
    if (!given.categories?.length) return parseStructure(path, text, options);
    const sources = sourcesOf(size, given.names, given.categories);
    const file = parseStructure(path, text, {
      ...options,
      size: sources.length,
      names: sources.map(({ name }) => name),
    });
    return { ...file, structure: overFeatures(file.structure, sources, size) };
  });
}

/** The number of variables that a JSON structure states or implies, if it does. */
export function measureStructure(path: string): Promise<number | undefined> {
  return readUnpacked(path, (bytes) => {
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
