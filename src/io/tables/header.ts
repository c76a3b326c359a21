/** Judges whether the first row of a table holds the names of its columns. */
import { type Listener, quote } from "../text.js";
import { countOf, type Grid, textsOf } from "./grid.js";
import { isMissing, isWord, soundsLikeFeatures, soundsLikeIdentifier } from "./words.js";

/** What is known from elsewhere. */
export interface HeaderHints extends Listener {
  /** Names that the header should have. */
  readonly names?: readonly string[];
  /** The number of samples that the table should describe, and their identifiers. */
  readonly rows?: number;
  readonly ids?: readonly string[];
}

const SAMPLE_LINES = 20;
const RESPONSE_NAME =
  /^(x|y|v1|labels?|class(es)?|status|target|type|group|outcome|response|diagnosis|folds?)$/i;

function isEvenlySpaced(values: ArrayLike<number>): boolean {
  const step = values[1] - values[0];
  return (
    step !== 0 &&
    Array.from(values).every((value, j) => Math.abs(value - values[0] - j * step) < 1e-3 * Math.abs(step))
  );
}

/** The top of a table: the text of its first row, and the cells below it. */
class Top {
  readonly first: string[];
  readonly below: readonly number[];
  readonly #grid: Grid;
  readonly #lines: readonly number[];
  readonly #margin: number;

  constructor(grid: Grid, lines: readonly number[], margin: number, width: number) {
    this.first = textsOf(grid, lines[0]).slice(margin, width);
    this.below = lines.slice(1, 1 + SAMPLE_LINES).filter((line) => countOf(grid, line) >= width);
    this.#grid = grid;
    this.#lines = lines;
    this.#margin = margin;
  }

  valueAt(line: number, column: number): number {
    return this.#grid.values[this.#grid.firsts[line] + this.#margin + column];
  }

  textAt(line: number, column: number): string {
    return this.#grid.textAt(this.#grid.firsts[line] + this.#margin + column);
  }

  holdsWords(column: number): boolean {
    const isWordAt = (line: number): boolean =>
      Number.isNaN(this.valueAt(line, column)) && isWord(this.textAt(line, column));
    const words = this.below.filter(isWordAt).length;
    return words > this.below.filter((line) => !Number.isNaN(this.valueAt(line, column))).length;
  }

  recurs(column: number): boolean {
    return this.#lines.some(
      (line, i) =>
        i > 0 &&
        countOf(this.#grid, line) > this.#margin + column &&
        this.textAt(line, column) === this.first[column],
    );
  }

  countsRows(): boolean {
    return [0, 1].some((start) => this.below.every((line, i) => this.valueAt(line, 0) === start + i));
  }
}

/** Numbers are names if they count the columns, step evenly as wavelengths do, or are whole above measurements. */
function areNumbersNames(top: Top, columns: readonly number[]): boolean {
  const texts = columns.map((j) => top.first[j]);
  if (new Set(texts).size < texts.length) return false;
  const rows = top.below.map((line) => columns.map((j) => top.valueAt(line, j)));
  const measured = rows.flat().filter(Boolean);
  const areDecimal = measured.filter((value) => !Number.isInteger(value)).length > 0.7 * measured.length;
  const counts = (start: number): boolean => texts.every((text, j) => text === String(start + j));
  if (areDecimal && counts(0) && (texts.length >= 3 || (texts.length === 2 && rows.length >= 5))) return true;
  if (areDecimal && texts.length >= (rows.length >= 10 ? 5 : 8) && texts.every((text) => /^\d+$/.test(text)))
    return true;
  const isLongEnough = texts.length >= (counts(0) || counts(1) ? 4 : 8) && rows.length >= 5;
  return isLongEnough && isEvenlySpaced(texts.map(Number)) && !rows.some(isEvenlySpaced);
}

/** Words above words are names unless they recur below, or the number of rows says that they are data. */
function areWordsNames(top: Top, count: number, { rows, onWarning }: HeaderHints): boolean {
  const { first } = top;
  if (first.some((text, j) => text !== "" && top.recurs(j))) return false;
  if (count !== rows || first.length > 1 || RESPONSE_NAME.test(first[0])) return true;
  onWarning?.(
    `${quote(first[0])} occurs only in the first row. It is read as data, since no row is left over for a header`,
  );
  return false;
}

/** `margin` and `width` bound the columns that are in use. */
export function hasHeader(
  grid: Grid,
  lines: readonly number[],
  margin: number,
  width: number,
  hints: HeaderHints,
): boolean {
  const top = new Top(grid, lines, margin, width);
  const { first } = top;
  const [corner] = first;
  if (lines.length === 1) return hints.rows === undefined && first.every(isWord);
  const present = new Set(first);
  const { names = [], ids, rows, onWarning } = hints;
  if (names.some((name) => isWord(name) && present.has(name))) return true;
  if (names.length > 2 && names.every((name) => present.has(name))) return true;
  // A row that starts with an identifier is data, unless it goes on with more of them.
  if (first.length > 1 && isWord(corner) && ids?.includes(corner))
    return lines.length === 2 && first.every((text) => isWord(text) && ids.includes(text));
  // R leaves the corner out, and pandas leaves it empty.
  const hasRowNames = top.holdsWords(0) || top.countsRows();
  if (first.length === width - margin - 1 && (hasRowNames || first.every(isWord))) return true;
  if (corner === "" && (hasRowNames || first.slice(1).every((text, j) => text === String(j)))) return true;

  const measured = first.flatMap((text, j) => (top.holdsWords(j) || isMissing(text) ? [] : [j]));
  const numbers = measured.filter((j) => !isWord(first[j]));
  if (measured.length === 0) return first.some(isWord) && areWordsNames(top, lines.length, hints);
  if (2 * numbers.length < measured.length) return true;
  const isCornerName = soundsLikeIdentifier(corner) !== undefined && !/\d/.test(corner);
  if (first.length > 1 && (isCornerName || soundsLikeFeatures(corner)) && !top.recurs(0)) return true;
  const countsFromZero = first.every((text, j) => text === String(j));
  if (
    !(countsFromZero && lines.length - 1 === rows) &&
    (lines.length === rows || !areNumbersNames(top, numbers))
  )
    return false;
  onWarning?.(
    `the first row (${quote(first.slice(0, 3).join(", "))}${first.length > 3 ? "…" : ""}) is read as column names${rows === undefined ? ". Add --no-header if it is data" : ""}`,
  );
  return true;
}
