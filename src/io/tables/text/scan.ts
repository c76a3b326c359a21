/** Splits delimited text into cells and reads their numbers, in one pass. Text is decoded only when it is asked for. */
import { InputError } from "../../../core/errors.js";
import type { Grid } from "../grid.js";
import { checkCellCount, MOST_CELLS } from "../table.js";
import { readDecimal } from "./decimal.js";
import { WordCache } from "./word-cache.js";

const [TAB, NEWLINE, RETURN, SPACE, QUOTE, HASH] = [9, 10, 13, 32, 34, 35];
const NO_DELIMITER = -1;

export interface Dialect {
  /** A space stands for any run of spaces and tabs. Without a delimiter, each line is one cell. */
  readonly delimiter?: string;
  readonly mark: "." | ",";
}

/** Just past the quotation mark that closes the one at `from`, or -1. Two in a row stand for one. */
function endOfQuoted(bytes: Buffer, from: number): number {
  for (let at = from + 1; at < bytes.length; at++) {
    if (bytes[at] === QUOTE && bytes[++at] !== QUOTE) return at;
  }
  return -1;
}

class Scanner {
  values = new Float64Array(1024);
  starts = new Uint32Array(1024);
  cells = 0;
  readonly #bytes: Buffer;
  readonly #words: WordCache;
  readonly #delimiter: number;
  /** A second byte that ends a cell, which is a tab where spaces do. */
  readonly #twin: number;
  readonly #mark: number;

  constructor(bytes: Buffer, { delimiter, mark }: Dialect) {
    this.#bytes = bytes;
    this.#words = new WordCache(bytes);
    this.#delimiter = delimiter?.charCodeAt(0) ?? NO_DELIMITER;
    this.#twin = delimiter === " " ? TAB : this.#delimiter;
    this.#mark = mark.charCodeAt(0);
  }

  /** Returns where the line ends, or -1 if a quotation is never closed. */
  readLine(from: number): number {
    const bytes = this.#bytes;
    const delimiter = this.#delimiter;
    let at = from;
    for (;;) {
      if (bytes[at] <= SPACE) {
        at = this.#skipPadding(at);
        if (delimiter === SPACE && (bytes[at] === NEWLINE || bytes[at] === RETURN)) return at;
      }
      if (this.cells === this.values.length) this.#grow(at);
      const cell = this.cells++;
      this.starts[cell] = at;
      const end = readDecimal(bytes, at, this.#mark, this.values, cell);
      at = end >= 0 && this.#endsCell(bytes[end]) ? end : this.#readOther(at, cell);
      if (at < 0 || bytes[at] === NEWLINE || bytes[at] === RETURN) return at;
      at++;
    }
  }

  textAt(cell: number): string {
    const bytes = this.#bytes;
    const start = this.starts[cell];
    if (bytes[start] !== QUOTE) return this.#words.between(start, this.#endOfCell(start)).trim();
    const close = endOfQuoted(bytes, start);
    const inside = this.#words.between(start + 1, close - 1).replaceAll('""', '"');
    return (
      this.#endsCell(bytes[close]) ? inside : inside + bytes.toString("utf8", close, this.#endOfCell(close))
    ).trim();
  }

  #endsCell(byte: number): boolean {
    return byte === this.#delimiter || byte === NEWLINE || byte === RETURN || byte === this.#twin;
  }

  #endOfCell(from: number): number {
    let at = from;
    while (!this.#endsCell(this.#bytes[at])) at++;
    return at;
  }

  #skipPadding(from: number): number {
    let at = from;
    while (this.#bytes[at] === SPACE || (this.#bytes[at] === TAB && this.#delimiter !== TAB)) at++;
    return at;
  }

  /** Reads a cell that is text, or a number with padding or quotation marks, and returns where it ends. */
  #readOther(start: number, cell: number): number {
    const bytes = this.#bytes;
    const isQuoted = bytes[start] === QUOTE;
    const close = isQuoted ? endOfQuoted(bytes, start) : start;
    if (close < 0) return -1;
    const end = this.#endOfCell(close);
    let at = readDecimal(bytes, isQuoted ? start + 1 : start, this.#mark, this.values, cell);
    if (isQuoted) at = at === close - 1 ? close : -1;
    if (at < 0 || this.#skipPadding(at) < end) this.values[cell] = Number.NaN;
    return end;
  }

  /** Makes room for the rest of the file, if it goes on as it began. */
  #grow(at: number): void {
    checkCellCount(this.cells + 1);
    const expected = at < 2 ** 16 ? 0 : (1.1 * this.cells * this.#bytes.length) / at;
    const size = Math.min(MOST_CELLS, Math.ceil(Math.max(expected, 1.5 * this.cells)));
    const { values, starts } = this;
    this.values = new Float64Array(size);
    this.starts = new Uint32Array(size);
    this.values.set(values);
    this.starts.set(starts);
  }
}

/** The bytes are UTF-8, and end in a line end. */
export function scan(bytes: Buffer, dialect: Dialect): Grid {
  const scanner = new Scanner(bytes, dialect);
  const firsts = [0];
  const hashed: number[] = [];
  for (let at = 0; at < bytes.length; at++) {
    if (bytes[at] === HASH || (bytes[at] === QUOTE && bytes[at + 1] === HASH)) hashed.push(firsts.length - 1);
    at = scanner.readLine(at);
    if (at < 0) throw new InputError(`row ${firsts.length} opens a quotation mark that is never closed`);
    if (bytes[at] === RETURN && bytes[at + 1] === NEWLINE) at++;
    firsts.push(scanner.cells);
  }
  return { ...dialect, firsts, hashed, values: scanner.values, textAt: (cell) => scanner.textAt(cell) };
}
