/** Reads a matrix from .npy, Matrix Market or delimited text, told apart by content. */
import { findNonFinite } from "../../core/checks.js";
import { InputError } from "../../core/errors.js";
import type { Matrix, SparseMatrix } from "../../core/matrix.js";
import { readWith } from "../files.js";
import { decodeNpy, isNpy } from "../npy.js";
import { about, decodeText, quote } from "../text.js";
import { type Entries, isMatrixMarket, parseMatrixMarket, toDense } from "./matrix-market.js";
import { checkDecimalMarks, isMissing, toNumber } from "./numbers.js";
import { parseTable, type Table, type TableOptions } from "./table.js";

export interface NamedMatrix extends Matrix {
  readonly columnNames?: readonly string[];
  readonly rowNames?: readonly string[];
  /** Whether this single row was a one-dimensional array. */
  readonly isVector?: boolean;
}

export function checkFiniteRows(
  data: ArrayLike<number>,
  columns: number,
  firstRow: number,
): ArrayLike<number> {
  const bad = findNonFinite(data);
  if (bad < 0) return data;
  throw new InputError(
    `row ${firstRow + Math.floor(bad / columns)}, column ${bad % columns} (counting from 0) holds ${data[bad]}. Replace it with a finite number`,
  );
}

export function matrixOfNpy(bytes: Buffer, allowsMissing = false): NamedMatrix {
  const { shape, data } = decodeNpy(bytes);
  if (shape.length !== 1 && shape.length !== 2)
    throw new InputError(`its shape is (${shape.join(", ")}), but a matrix has one or two axes`);
  const [rows, columns] = shape.length === 1 ? [1, shape[0]] : shape;
  if (!allowsMissing) checkFiniteRows(data, columns, 0);
  return {
    rows,
    columns,
    data: data instanceof Float64Array ? data : new Float64Array(data),
    isVector: shape.length === 1,
  };
}

export function matrixOfTable(
  { lines, delimiter, columnNames, rowNames }: Table,
  allowsMissing = false,
): NamedMatrix {
  checkDecimalMarks(
    lines.map(({ cells }) => cells),
    delimiter,
  );
  const columns = lines[0].cells.length;
  const data = new Float64Array(lines.length * columns);
  for (const [row, { number, cells }] of lines.entries()) {
    const values = cells.map(toNumber);
    const bad = values.findIndex(
      (value, j) => !Number.isFinite(value) && !(allowsMissing && isMissing(cells[j])),
    );
    if (bad >= 0) {
      const place = `row ${number}, column ${bad + (rowNames ? 2 : 1)}${columnNames ? ` (${quote(columnNames[bad])})` : ""}`;
      const hint = row === 0 && !columnNames ? ", or add --header if that row holds names" : "";
      throw new InputError(
        `${place} ${cells[bad] ? `holds ${quote(cells[bad])}` : "is empty"}. Put a finite number there${hint}`,
      );
    }
    data.set(values, row * columns);
  }
  return { rows: lines.length, columns, data, columnNames, rowNames };
}

export interface MatrixOptions extends TableOptions {
  /** Lets NaN and empty cells through, for a mask to cover. */
  readonly allowsMissing?: boolean;
}

function readAs<T extends Pick<Matrix, "rows" | "columns">>(
  path: string,
  { header, allowsMissing, ...listener }: MatrixOptions,
  ofEntries: (entries: Entries) => T,
): Promise<NamedMatrix | T> {
  const options = { header, ...about(path, listener) };
  const ofText = (text: string): NamedMatrix | T =>
    isMatrixMarket(text)
      ? ofEntries(parseMatrixMarket(text))
      : matrixOfTable(parseTable(text, options), allowsMissing);
  return readWith(path, (bytes) => {
    const matrix = isNpy(bytes) ? matrixOfNpy(bytes, allowsMissing) : ofText(decodeText(bytes, options));
    if (matrix.rows > 0 && matrix.columns > 0) return matrix;
    throw new InputError(
      `it has ${matrix.rows} rows and ${matrix.columns} columns, and needs at least one of each`,
    );
  });
}

export function readMatrix(path: string, options: MatrixOptions = {}): Promise<NamedMatrix> {
  return readAs(path, options, toDense);
}

export type NamedDesign = NamedMatrix | (SparseMatrix & Pick<NamedMatrix, "columnNames" | "rowNames">);

/** As `readMatrix`, but a Matrix Market file that is mostly zeros stays sparse. */
export function readDesign(path: string, options: TableOptions = {}): Promise<NamedDesign> {
  return readAs(path, options, (entries) =>
    4 * entries.values.length < entries.rows * entries.columns ? entries : toDense(entries),
  );
}
