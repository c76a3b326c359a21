/** Splits the text of a structure into cells. Its lines may differ in length, as those of a table may not. */
import { textsOf } from "../tables/grid.js";
import { scan } from "../tables/text/scan.js";

export interface Line {
  /** Counting from 1, as an editor or a spreadsheet shows it. */
  readonly number: number;
  readonly cells: readonly string[];
}

/** The lines that are neither blank nor comments, without the empty cells at their ends. */
export function splitLines(source: string): { lines: Line[]; delimiter: string } {
  const declared = /^"?sep=(.)"?\n/.exec(source)?.[1];
  const text = source
    .replace(/^"?sep=."?(?=\n)/, "")
    .replace(/^(\s*?#|%).*/gm, (comment) => comment.replace(/.+/g, ""));
  const last = text
    .replace(/"[^"\n]*"/g, "x")
    .split("\n")
    .filter((line) => /\S/.test(line))
    .slice(-20);
  const isUsual = (mark: string): boolean =>
    2 * last.filter((line) => line.includes(mark)).length >= last.length;
  const delimiter =
    declared ??
    (last.some((line) => /\S *\t|\t *\S/.test(line) && !/[,;]\t|\t[,;]/.test(line))
      ? "\t"
      : ([";", ",", "|"].find(isUsual) ?? " "));
  // The description in a GMT file may hold a lone quotation mark.
  const closed = text.replace(/(^|\t)"([^"\n]*)$/gm, "$1$2");
  const grid = scan(Buffer.from(`${closed}\n`), { delimiter, mark: "." });
  const lines = grid.firsts.slice(1).map((_, line) => {
    const cells = textsOf(grid, line);
    return { number: line + 1, cells: cells.slice(0, cells.findLastIndex(Boolean) + 1) };
  });
  return { lines: lines.filter(({ cells }) => cells.length > 0), delimiter };
}

/** Without the titles above a table of several columns, and the empty columns on its left. */
export function withoutTitles(lines: readonly Line[]): Line[] {
  const body = lines.slice(
    Math.max(
      0,
      lines.findIndex(({ cells }) => cells.filter(Boolean).length > 1),
    ),
  );
  const margin = body.reduce((least, { cells }) => Math.min(least, cells.findIndex(Boolean)), Infinity);
  return body.map(({ number, cells }) => ({ number, cells: cells.slice(margin) }));
}

/** Without the row numbers that R and pandas write below an empty or absent corner. */
export function withoutRowNumbers(lines: readonly Line[]): readonly Line[] {
  const [header, ...body] = lines;
  if (body.length === 0 || !body.every(({ cells }) => /^\d+$/.test(cells[0]))) return lines;
  const isShort = body.every(({ cells }) => cells.length === header.cells.length + 1);
  if (header.cells[0] !== "" && !(isShort && header.cells.every((cell) => /^\p{L}/u.test(cell))))
    return lines;
  return lines.map(({ number, cells }, i) => ({ number, cells: cells.slice(i === 0 && isShort ? 0 : 1) }));
}
