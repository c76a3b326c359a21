/** Groups as text: one group a line, as in GMT files; one membership a line; or the group of each column in turn. */
import { InputError } from "../../core/errors.js";
import { Groups } from "../../structure/groups.js";
import { isAbsent } from "../tables/words.js";
import { counted, quote, quoteSome } from "../text.js";
import type { StructureFile } from "./graphs.js";
import { type Line, splitLines, withoutRowNumbers, withoutTitles } from "./lines.js";
import { type StructureOptions, Variables } from "./variables.js";

type Listed = readonly (readonly [name: string, members: readonly string[]])[];

const MEMBER_HEADING = /^(gene|feature|variable|member|column|symbol|protein|probe|index|indice|predictor)/i;
const GROUP_HEADING = /^(group|pathway|set|gene[ _.]?set|gs_|term|module|cluster|block|categor)/i;

/** Several members may share a cell. */
function membersOf(cells: readonly string[], variables: Variables): string[] {
  return cells.flatMap((cell) => (variables.isKnown(cell) ? cell : cell.split(/[\s,;|]+/))).filter(Boolean);
}

function isHeader([first, ...rest]: readonly Line[], variables: Variables): boolean {
  if (rest.length === 0 || membersOf(first.cells.slice(1), variables).some((word) => variables.isKnown(word)))
    return false;
  if (
    first.cells.some((cell) => MEMBER_HEADING.test(cell)) &&
    first.cells.some((cell) => GROUP_HEADING.test(cell))
  )
    return true;
  return rest.every(({ cells }) => membersOf(cells.slice(1), variables).every((word) => /^\d+$/.test(word)));
}

/** The columns of the group and of the member, if the lines are a table of memberships. */
function longForm(
  rows: readonly (readonly string[])[],
  header: readonly string[] | undefined,
  variables: Variables,
  { onWarning }: StructureOptions,
): [group: number, member: number] | undefined {
  const width = rows.reduce((most, cells) => Math.max(most, cells.length), 0);
  const all = Array.from({ length: width }, (_, j) => j);
  const group = header?.findIndex((name) => GROUP_HEADING.test(name)) ?? -1;
  const headed = all.filter((j) => j !== group && MEMBER_HEADING.test(header?.[j] ?? ""));
  if (group >= 0 && headed.length === 1 && header?.length === width) return [group, headed[0]];
  if (width < 2 || (width > 2 && rows.some((cells) => cells.length < width))) return undefined;
  const distinct = all.map((j) => [...new Set(rows.map((cells) => cells[j] ?? ""))]);
  const repeats = (j: number): boolean => distinct[j].length < rows.length;
  const known = distinct.map(
    (cells) => cells.filter((cell) => /\D/.test(cell) && variables.isKnown(cell)).length,
  );
  // A few groups may be named after one of the columns, as pathways are after genes.
  const named = all.filter((j) => 10 * known[j] > known.reduce((most, count) => Math.max(most, count)));
  if (named.length === 1) {
    const other = all.find((j) => j !== named[0] && (width === 2 || repeats(j)));
    if (other === undefined) return undefined;
    const lists = distinct[other].map((cell) => membersOf([cell], variables));
    const holdsMembers =
      other > named[0] &&
      2 * lists.filter((list) => list.some((word) => variables.isKnown(word))).length > lists.length &&
      (lists.length >= distinct[named[0]].length || lists.every((list) => list.length > 1));
    return holdsMembers ? undefined : [other, named[0]];
  }
  if (
    width > 2 ||
    repeats(0) ||
    !repeats(1) ||
    !rows.every((cells) => variables.isKnown(cells[0]) && /^\S+$/.test(cells[1] ?? ""))
  )
    return undefined;
  onWarning?.("its first column is read as the members, and its second as their groups");
  return [1, 0];
}

function merged(listed: Listed): Listed {
  const groups = new Map<string, string[]>();
  for (const [name, members] of listed) {
    const known = groups.get(name) ?? [];
    for (const member of members) known.push(member);
    groups.set(name, known);
  }
  return [...groups];
}

function listGroups(all: readonly Line[], variables: Variables, options: StructureOptions): Listed {
  const lines = withoutRowNumbers(withoutTitles(all));
  const header = isHeader(lines, variables) ? lines[0].cells : undefined;
  const rows = lines.slice(header ? 1 : 0).map(({ cells }) => cells);
  const [group, member] = longForm(rows, header, variables, options) ?? [0];
  if (member === undefined)
    return merged(rows.map(([name, ...cells]) => [name, membersOf(cells, variables)]));
  const grouped = rows.filter((cells) => !isAbsent(cells[group] ?? ""));
  return merged(
    grouped.map((cells) => [cells[group], membersOf(cells.slice(member, member + 1), variables)]),
  );
}

/** One label for each column of the data, perhaps below a header. */
function groupsOfLabels(lines: readonly Line[], { size }: StructureOptions): StructureFile {
  const labels = lines.slice(-size).map(({ cells }) => cells[0]);
  if ((lines.length !== size && lines.length !== size + 1) || new Set(labels).size === size)
    throw new InputError(
      `the line ${quote(lines[0].cells[0])} has one cell. Give a group's name, a tab and its members on each line, or the group of each of the ${size} columns`,
    );
  const groups = merged(
    labels.flatMap((label, j) => (isAbsent(label) ? [] : [[label, [String(j)]] as const])),
  );
  return {
    structure: Groups.fromLists(
      groups.map(([, members]) => members.map(Number)),
      { size },
    ),
    groupNames: groups.map(([name]) => name),
  };
}

export function groupsOfLines(text: string, isGmt: boolean, options: StructureOptions): StructureFile {
  const variables = new Variables(options);
  const { lines } = splitLines(text);
  if (lines.length === 0) throw new InputError("it has no groups");
  if (lines.every(({ cells }) => cells.length === 1)) return groupsOfLabels(lines, options);
  const listed: Listed = isGmt
    ? withoutTitles(lines).map(({ cells }) => [cells[0], membersOf(cells.slice(2), variables)])
    : listGroups(lines, variables, options);
  const lists = variables.resolve(
    listed.map(([, members]) => members),
    (g) => `group ${quote(listed[g][0])}`,
  );
  const names = listed.map(([name]) => name);
  const empty = names.filter((_, g) => lists[g].length === 0);
  if (empty.length === names.length) throw new InputError("none of its groups has a member");
  if (empty.length > 0)
    options.onWarning?.(
      `left out ${counted(empty.length, "group")} with no member in the data: ${quoteSome(empty)}`,
    );
  return {
    structure: Groups.fromLists(
      lists.filter((list) => list.length > 0),
      { size: options.size },
    ),
    groupNames: names.filter((_, g) => lists[g].length > 0),
  };
}
