/** The Matrix Market text format, dense or sparse, general or symmetric. */
import { InputError } from "../../core/errors.js";
import type { FloatMatrix, Matrix } from "../../core/matrix.js";
import { toNumber } from "../tables/words.js";
import { quote } from "../text.js";

/** With the mirror images of a symmetric matrix written out. Repeated places add up. */
export interface Entries {
  readonly rows: number;
  readonly columns: number;
  readonly rowOf: number[];
  readonly columnOf: number[];
  readonly values: number[];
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

export function parseMatrixMarket(text: string): Entries {
  const [, layout, field, symmetry] = BANNER.exec(text.trimStart())?.map((word) => word.toLowerCase()) ?? [];
  if (!layout)
    throw new InputError("its Matrix Market banner is not that of a real, integer or pattern matrix");
  const [sizes = [], ...lines] = text
    .split("\n")
    .filter((line) => /^\s*[^%\s]/.test(line))
    .map((line) => line.trim().split(/\s+/));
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
  if (promised !== lines.length)
    throw new InputError(`its header promises ${promised} entries, but it holds ${lines.length}`);
  const entries: Entries = { rows, columns, rowOf: [], columnOf: [], values: [] };
  const add = (row: number, column: number, value: number): void => {
    entries.rowOf.push(row - 1);
    entries.columnOf.push(column - 1);
    entries.values.push(value);
  };
  const places = densePlaces(rows, columns, symmetry);
  for (const words of lines) {
    const [row, column] = layout === "array" ? places.next().value : words.map(Number);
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
  return entries;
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
