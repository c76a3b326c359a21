/** Groups as lines of text: a name and then its members, with a description between them in GMT files. */
import { InputError } from "../../core/errors.js";
import { Groups } from "../../structure/groups.js";
import { quote } from "../text.js";
import type { StructureFile } from "./graphs.js";
import { type StructureOptions, Variables } from "./variables.js";

export function groupsOfLines(text: string, isGmt: boolean, options: StructureOptions): StructureFile {
  const variables = new Variables(options);
  const unquote = (cell: string): string => cell.trim().replace(/^"(.*)"$/, "$1");
  const lines = text.split("\n").filter((line) => /^\s*[^#\s]/.test(line));
  const untabbed = lines.find((line) => !line.includes("\t"));
  if (lines.length === 0) throw new InputError("it has no groups");
  if (untabbed)
    throw new InputError(
      `the line ${quote(untabbed)} has no tab. Each line must be a group's name, a tab and its members`,
    );
  const groups = lines.map((line) => {
    const [name, ...cells] = line.split("\t").map(unquote);
    // Several members may share a cell.
    const members = cells
      .slice(Number(isGmt))
      .flatMap((cell) => (variables.isKnown(cell) ? [cell] : cell.split(/[\s,;]+/)));
    return { name, members: members.filter(Boolean) };
  });
  const column = variables.readerOf(groups.flatMap(({ members }) => members));
  const lists = groups.map(({ name, members }) =>
    members.map((word) => column(word, `group ${quote(name)}`)),
  );
  return {
    structure: Groups.fromLists(lists, { size: options.size }),
    groupNames: groups.map(({ name }) => name),
  };
}
