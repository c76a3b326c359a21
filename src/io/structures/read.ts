/** Reads the structure that a penalty needs, over the columns of the data. */
import { InputError } from "../../core/errors.js";
import { extensionOf, readWith } from "../files.js";
import { about, decodeText } from "../text.js";
import { dagOfEdges, dagOfMetis, type StructureFile } from "./graphs.js";
import { groupsOfLines } from "./group-lists.js";
import { structureOfJson } from "./json.js";
import type { StructureOptions } from "./variables.js";

export function readStructure(path: string, given: StructureOptions): Promise<StructureFile> {
  const options = { ...given, ...about(path, given) };
  const extension = extensionOf(path);
  return readWith(path, (bytes) => {
    const text = decodeText(bytes, options);
    if (extension === "json" || /^\s*\{/.test(text)) return structureOfJson(text, options);
    if (options.kind === "groups") return groupsOfLines(text, extension === "gmt", options);
    if (options.kind === "dag")
      return (["graph", "metis"].includes(extension) ? dagOfMetis : dagOfEdges)(text, options);
    throw new InputError('a tree must be JSON, such as {"parents": [-1, 0, 0]}');
  });
}
