/** The Matrix Market text format, dense or sparse, general or symmetric. */
import { InputError } from "../../core/errors.js";
import type { FloatMatrix, Matrix } from "../../core/matrix.js";
import { toNumber } from "../tables/words.js";
import { quote } from "../text.js";

/** With the mirror images of a symmetric matrix written out. Repeated places add up. */
export interface Entries {
  readonly rows: number;
  readonly columns: number;
  readonly rowOf: Int32Array;
  readonly columnOf: Int32Array;
  readonly values: Float64Array;
}

const BANNER =
  /^%%MatrixMarket\s+matrix\s+(coordinate|array)\s+(real|double|integer|pattern)\s+(general|symmetric|skew-symmetric)/i;

export function isMatrixMarket(text: string): boolean {
  return /^\s*%%MatrixMarket/i.test(text);
}

function* densePlaces(rows: number, columns: number, symmetry: string): Generator<[number, number]> {
  for (let column = 0; column < columns; column++) {
    for (let row = symmetry === "general" ? 0 : column + Number(symmetry !== "symmetric"); row < rows; row++)
      yield [row + 1, column + 1];
  }
}

/** The lines that are neither blank nor comments, one at a time, since all at once take ten times the file's size. */
function* linesOf(text: string): Generator<string, undefined> {
  for (let start = 0; start < text.length; ) {
    const found = text.indexOf("\n", start);
    const end = found < 0 ? text.length : found;
    const line = text.slice(start, end).trim();
    if (line !== "" && line[0] !== "%") yield line;
    start = end + 1;
  }
}

function wordsOf(line: string): string[] {
  return line === "" ? [] : line.split(/\s+/);
}

export function parseMatrixMarket(text: string): Entries {
  const [, layout, field, symmetry] = BANNER.exec(text.trimStart())?.map((word) => word.toLowerCase()) ?? [];
  if (!layout)
    throw new InputError("its Matrix Market banner is not that of a real, integer or pattern matrix");
  let count = -1;
  for (const _ of linesOf(text)) count++;
  const lines = linesOf(text);
  const sizes = wordsOf(lines.next().value ?? "");
  const [rows, columns, stated] = sizes.map(Number);
  if (
    ![rows, columns].every((side) => Number.isInteger(side) && side >= 0 && side < 2 ** 31) ||
    (symmetry !== "general" && rows !== columns)
  ) {
    throw new InputError(
      `its size line is ${quote(sizes.join(" "))}, which is not the size of such a matrix`,
    );
  }
  const promised =
    layout === "coordinate"
      ? stated
      : symmetry === "general"
        ? rows * columns
        : (rows * (rows + (symmetry === "symmetric" ? 1 : -1))) / 2;
  if (promised !== count)
    throw new InputError(`its header promises ${promised} entries, but it holds ${count}`);
  const most = symmetry === "general" ? count : 2 * count;
  const [rowOf, columnOf, values] = [new Int32Array(most), new Int32Array(most), new Float64Array(most)];
  let added = 0;
  const add = (row: number, column: number, value: number): void => {
    rowOf[added] = row - 1;
    columnOf[added] = column - 1;
    values[added++] = value;
  };
  const places = densePlaces(rows, columns, symmetry);
  for (const line of lines) {
    const words = wordsOf(line);
    const [row, column] = layout === "array" ? places.next().value : [Number(words[0]), Number(words[1])];
    const word = field === "pattern" ? "1" : (words[layout === "array" ? 0 : 2] ?? "");
    const value = word.includes(",") ? Number.NaN : toNumber(word);
    if (
      !(
        Number.isInteger(row) &&
        Number.isInteger(column) &&
        row >= 1 &&
        row <= rows &&
        column >= 1 &&
        column <= columns
      )
    ) {
      throw new InputError(
        `the entry ${quote(words.join(" "))} is outside its ${rows} rows and ${columns} columns, which count from 1`,
      );
    }
    if (!Number.isFinite(value))
      throw new InputError(`row ${row}, column ${column} holds ${quote(word)}, which is not a finite number`);
    add(row, column, value);
    if (symmetry !== "general" && row !== column) add(column, row, symmetry === "symmetric" ? value : -value);
  }
  return {
    rows,
    columns,
    rowOf: rowOf.subarray(0, added),
    columnOf: columnOf.subarray(0, added),
    values: values.subarray(0, added),
  };
}

export function matrixMarketHeader(rows: number, columns: number, entries: number): string {
  return `%%MatrixMarket matrix coordinate real general\n${rows} ${columns} ${entries}\n`;
}

export function* formatMatrixMarket({ rows, columns, data }: Matrix | FloatMatrix): Generator<string> {
  yield matrixMarketHeader(rows, columns, data.filter((value) => value !== 0).length);
  for (let row = 0; row < rows; row++) {
    const values = data.subarray(row * columns, (row + 1) * columns);
    yield Array.from(values, (value, column) =>
      value === 0 ? "" : `${row + 1} ${column + 1} ${value}\n`,
    ).join("");
  }
}
