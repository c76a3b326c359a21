/** Finds the table in a grid of cells: below its titles, above its footnotes, and without its comments and margins. */
import { bisectRight } from "d3-array";
import { identity } from "../../core/adjacency.js";
import { InputError } from "../../core/errors.js";
import { counted, type Listener, quote } from "../text.js";
import { irregularColumns } from "./columns.js";
import { countOf, extentOf, type Grid, isBlank, textsOf } from "./grid.js";
import { type HeaderHints, hasHeader } from "./header.js";
import { settleNotation } from "./notation.js";
import type { Cells, Table } from "./table.js";
import { isNumber, isWord } from "./words.js";

export interface LayoutOptions extends HeaderHints {
  readonly header?: boolean;
}

const MOST_TITLES = 100;

function filledOf(grid: Grid, line: number): string[] {
  return textsOf(grid, line).filter(Boolean);
}

/** Above one column of words, titles are set off by an empty line, below which just the expected rows are left. */
function countTitlesOfWords(lines: readonly number[], rows: number | undefined): number {
  if (rows === undefined || lines.length - rows > MOST_TITLES) return 0;
  const isSetOff = (count: number): boolean => count > 0 && lines[count] > lines[count - 1] + 1;
  const isUnbroken = (count: number): boolean =>
    lines[lines.length - 1] - lines[count] === lines.length - 1 - count;
  return (
    [lines.length - rows - 1, lines.length - rows].find((count) => isSetOff(count) && isUnbroken(count)) ?? 0
  );
}

/** How many lines at the top are titles. A title has one cell, or is far narrower than the header below it. */
function countTitles(grid: Grid, lines: readonly number[], width: number, rows?: number): number {
  const top = lines.slice(0, Math.min(MOST_TITLES, lines.length - 1));
  if (width === 1) {
    if (!isNumber(filledOf(grid, lines[lines.length - 1])[0])) return countTitlesOfWords(lines, rows);
    const words = top.findIndex((line) => !isWord(filledOf(grid, line)[0]));
    return Math.max(0, (words < 0 ? top.length : words) - 1);
  }
  let single = 0;
  for (const [i, line] of top.entries()) {
    const cells = filledOf(grid, line);
    const isHeader = cells.every(isWord);
    // R's header above row names and one column has one cell, and so has that of pandas, after an empty corner.
    const [next, last] = [filledOf(grid, lines[i + 1]), filledOf(grid, lines[lines.length - 1])];
    const isAboveData =
      next.length === 2 && (!isWord(next[1]) || /^\d+$/.test(next[0]) || isWord(last[1] ?? ""));
    const headsOneColumn =
      width === 2 &&
      isAboveData &&
      (extentOf(grid, line) > 1 ||
        (countOf(grid, line) === 1 && grid.delimiter !== undefined && hasRowNames(grid, lines.slice(i + 1))));
    if (cells.length === 1 && isHeader && !headsOneColumn) single += Number(single === i);
    else if (cells.length >= width - 1) return isHeader ? i : single;
  }
  return single;
}

/** Whether the first cells are distinct words or whole numbers, and the first line is no header of its own. */
function hasRowNames(grid: Grid, lines: readonly number[]): boolean {
  const rows = lines.slice(0, 1000).map((line) => textsOf(grid, line));
  const areNames = rows.every(([name]) => isWord(name) || /^\d+$/.test(name));
  const isHeaded =
    isWord(rows[0][1]) && rows.filter((cells) => cells[1] === rows[0][1]).length === 1 && isWord(rows[0][0]);
  return areNames && !isHeaded && new Set(rows.map(([name]) => name)).size === rows.length;
}

/** Removes the lines of a single text below a wider table. */
function dropFootnotes(grid: Grid, lines: number[], width: number, { onWarning }: Listener): void {
  const isNote = (line: number): boolean =>
    extentOf(grid, line) === 1 && /\p{L}.*[\s:]/u.test(textsOf(grid, line)[0]);
  while (width > 1 && lines.length > 2 && isNote(lines[lines.length - 1])) {
    const line = lines.pop() as number;
    onWarning?.(`row ${line + 1}, ${quote(textsOf(grid, line)[0])}, is left out as a footnote`);
  }
}

/** NumPy writes its header as a comment. */
function commentedHeader(grid: Grid, line: number, width: number): string[] | undefined {
  const [first, ...rest] = textsOf(grid, line);
  const names = [first.replace(/^#\s*/, ""), ...rest].filter(Boolean);
  return names.length === width && names.every(isWord) ? names : undefined;
}

function checkWidths(
  grid: Grid,
  body: readonly number[],
  header: readonly string[] | undefined,
  width: number,
): void {
  const cellsIn = (line: number): number => Math.min(width, countOf(grid, line));
  const odd = body.find((line) => cellsIn(line) !== cellsIn(body[0]));
  if (odd !== undefined)
    throw new InputError(
      `row ${odd + 1} has ${counted(cellsIn(odd), "cell")}, but row ${body[0] + 1} has ${cellsIn(body[0])}`,
    );
  if (!header) return;
  const hasDecimalNames = (): boolean => body.some((line) => grid.values[grid.firsts[line]] % 1);
  if (cellsIn(body[0]) < width || header.length < width - 1 || (header.length < width && hasDecimalNames()))
    throw new InputError(
      `its header has ${counted(header.length, "name")}, but row ${body[0] + 1} has ${counted(cellsIn(body[0]), "cell")}`,
    );
}

/** Empty lines are passed over, unless just as many samples are lacking. Then they are missing values. */
function withGaps(grid: Grid, body: number[], top: number, width: number, rows = 0): number[] {
  if (body.length >= rows || body[body.length - 1] >= top + rows || top + rows >= grid.firsts.length)
    return body;
  const all = Array.from({ length: rows }, (_, i) => top + i);
  const isRow = (line: number): boolean => countOf(grid, line) >= width && !grid.hashed.includes(line);
  return body[body.length - 1] === all[rows - 1] && all.every(isRow) ? all : body;
}

export function tableOfGrid(path: string, grid: Grid, options: LayoutOptions): Table {
  const extents = identity(grid.firsts.length - 1).map((line) => extentOf(grid, line));
  const widthOf = (lines: readonly number[]): number =>
    lines.reduce((most, line) => Math.max(most, extents[line]), 0);
  // Excel's #N/A and #DIV/0! are values, and a lone # heads a column of row numbers.
  const comments = new Set(
    grid.hashed.filter(
      (line) =>
        !/^#([A-Z/0]+[!?]|N\/A)$/.test(grid.textAt(grid.firsts[line])) &&
        !(grid.delimiter !== " " && extents[line] > 1 && grid.textAt(grid.firsts[line]) === "#"),
    ),
  );
  const used: number[] = [];
  for (let line = 0; line < extents.length; line++)
    if (extents[line] > 0 && !comments.has(line)) used.push(line);
  if (used.length === 0) throw new InputError("it has no rows of data");
  dropFootnotes(grid, used, widthOf(used.slice(-10)), options);
  const usualWidth = Math.max(
    ...used.slice(Math.max(used.length >> 1, used.length - 5)).map((line) => filledOf(grid, line).length),
  );
  const titles = countTitles(grid, used, usualWidth, options.rows);
  const lines = used.slice(titles);
  const width = widthOf(lines);
  const isEmpty = (column: number): boolean =>
    lines.every((line) => column >= extents[line] || isBlank(grid, grid.firsts[line] + column));
  let margin = 0;
  while (isEmpty(margin)) margin++;

  const isHeaded = hasHeader(grid, lines, margin, width, options.header === undefined ? options : {});
  const commented =
    comments.has(lines[0] - 1) && !isHeaded && options.header !== false
      ? commentedHeader(grid, lines[0] - 1, width)
      : undefined;
  const top = !commented && (options.header ?? isHeaded) ? lines[0] : undefined;
  const header = top === undefined ? commented : textsOf(grid, top).slice(0, width);
  if (top !== undefined && lines.length === 1) throw new InputError("it has a header but no rows of data");
  const body = withGaps(
    grid,
    top === undefined ? lines : lines.slice(1),
    lines[0] + Number(top !== undefined),
    width,
    options.rows,
  );
  checkWidths(grid, body, header, width);
  const hidden = [...comments].filter((line) => line > lines[0] && width > 1 && extents[line] === width);
  if (hidden.length > 0)
    options.onWarning?.(
      `${counted(hidden.length, "row")} starting with # left out as comments, the first being row ${hidden[0] + 1}`,
    );

  const names = header && header.length < width ? ["", ...header] : header;
  const columnAt = identity(width).filter((j) => j >= margin && !(names?.[j] === "" && isEmpty(j)));
  const cells: Cells = {
    values: grid.values,
    rowAt: new Int32Array(body).map((line) => grid.firsts[line]),
    columnAt,
    textAt: grid.textAt,
    placeOf(cell) {
      const line = bisectRight(grid.firsts, cell) - 1;
      const column = cell - grid.firsts[line];
      return `row ${line + 1}, column ${column + 1}${names?.[column] ? ` (${quote(names[column])})` : ""}`;
    },
  };
  const irregular = new Set(irregularColumns({ cells }).map((j) => columnAt[j]));
  settleNotation({ ...cells, irregular }, grid, options);
  return {
    path,
    titles,
    rows: body.length,
    columns: columnAt.length,
    names: names && Array.from(columnAt, (j) => names[j]),
    cells: { ...cells, irregular },
    keys: [],
  };
}
