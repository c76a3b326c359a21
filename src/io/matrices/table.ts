/** Finds the title, header and row names of a table in delimited text. */
import { InputError } from "../../core/errors.js";
import { type Listener, quote } from "../text.js";
import { type Line, splitCells } from "./cells.js";
import { isNumber, isText } from "./numbers.js";

export interface TableOptions extends Listener {
  /** Whether the first row holds the names of the columns. By default that is judged from its content. */
  header?: boolean;
  /** Whether spaces may be the delimiter. The default is true. */
  spacesSeparate?: boolean;
}

export interface Table {
  /** The rows of data, all of one length, without their names. */
  readonly lines: readonly Line[];
  readonly delimiter: string | undefined;
  readonly columnNames?: string[];
  readonly rowNames?: string[];
}

function isComment({ cells }: Line): boolean {
  return /^#(?![A-Z/0]+[!?]?$)/.test(cells[0]);
}

/** Drops titles and comments. NumPy writes a header as a comment, so one of the right width is kept. */
function withoutTitles(lines: readonly Line[]): Line[] {
  const width = lines.findLast((line) => !isComment(line))?.cells.length ?? 0;
  const isTitle = ({ cells }: Line, next: Line | undefined): boolean =>
    isText(cells[0]) &&
    (width > 1
      ? cells.filter(Boolean).length === 1
      : next !== undefined && isText(next.cells[0]) && isNumber(lines[lines.length - 1].cells[0]));
  const first = lines.findIndex((line, i) => !isComment(line) && !isTitle(line, lines[i + 1]));
  if (first < 0) throw new InputError("it has no rows of data");
  const body = lines.slice(first).filter((line) => !isComment(line));
  const above = lines[first - 1];
  if (!above || !isComment(above) || !body[0].cells.slice(-1).every(isNumber)) return body;
  const cells = [above.cells[0].replace(/^#\s*/, ""), ...above.cells.slice(1)].filter(Boolean);
  return cells.length === width && cells.every(isText) ? [{ ...above, cells }, ...body] : body;
}

/** Distinct whole numbers above measurements are identifiers, if they count from 0 or are too many for chance. */
function hasNumbersAsNames([first, ...rest]: readonly Line[]): boolean {
  const { cells } = first;
  const counts = cells.length >= 3 && cells.every((cell, i) => cell === String(i));
  if (
    !counts &&
    !(cells.length >= 8 && cells.every((cell) => /^\d+$/.test(cell)) && new Set(cells).size === cells.length)
  )
    return false;
  const sample = rest.slice(0, 20).flatMap((line) => line.cells);
  return sample.filter((cell) => /\d[.,]\d/.test(cell)).length > 0.9 * sample.length;
}

function hasHeader(lines: readonly Line[], { onWarning }: Listener): boolean {
  const [{ cells }, second] = lines;
  if (cells.slice(cells.length > 1 ? 1 : 0).every(isText) && !isNumber(cells[0])) return true;
  if (!second) return false;
  // pandas leaves the corner empty, and R leaves it out.
  const isIndex = (start: number): boolean =>
    lines.every((line, i) => i === 0 || line.cells[0] === String(i - 1 + start));
  const hasRowNames = isText(second.cells[0]) || isIndex(0) || isIndex(1);
  if (hasRowNames && (cells[0] === "" || cells.length === second.cells.length - 1)) return true;
  if (isText(cells[0]) && isNumber(second.cells[0]) && cells.filter(isText).length > cells.length / 2)
    return true;
  if (!hasNumbersAsNames(lines)) return false;
  onWarning?.(
    `the first row (${quote(cells.slice(0, 3).join(", "))}…) is read as column names. Add --no-header if it is data`,
  );
  return true;
}

export function parseTable(text: string, options: TableOptions): Table {
  const { lines: all, delimiter } = splitCells(text, options.spacesSeparate);
  const lines = withoutTitles(all);
  const header = (options.header ?? hasHeader(lines, options)) ? lines.shift()?.cells : undefined;
  if (lines.length === 0) throw new InputError("it has a header but no rows of data");
  const width = lines[0].cells.length;
  const odd = lines.find(({ cells }) => cells.length !== width);
  if (odd)
    throw new InputError(
      `row ${odd.number} has ${odd.cells.length} cells, but row ${lines[0].number} has ${width}`,
    );
  if (header && header.length !== width && header.length !== width - 1) {
    throw new InputError(
      `its header has ${header.length} names, but row ${lines[0].number} has ${width} cells`,
    );
  }
  const isNamed =
    width > 1 &&
    (header?.[0] === "" || header?.length === width - 1 || lines.every(({ cells }) => isText(cells[0])));
  if (isNamed && !header && lines.length === 1)
    options.onWarning?.(`${quote(lines[0].cells[0])} is read as the name of the only row`);
  const last = lines[lines.length - 1].cells[0];
  if (isNamed && /^((grand )?totals?|sum|mean|average)$/i.test(last))
    options.onWarning?.(`the last row, ${quote(last)}, is read as data. Remove it if it is a summary`);
  return {
    lines: isNamed ? lines.map(({ number, cells }) => ({ number, cells: cells.slice(1) })) : lines,
    delimiter,
    columnNames: header?.slice(isNamed ? 1 - width : 0),
    rowNames: isNamed ? lines.map(({ cells }) => cells[0]) : undefined,
  };
}
