/** Matrices as flat arrays. */
import { checkCollection, checkInteger, checkLength, findNonFinite } from "./checks.js";
import { InputError } from "./errors.js";
import { type Samples, sampleTypeOf } from "./image.js";

/** A dense matrix in row-major order, like a C-ordered NumPy array. */
export interface Matrix {
  readonly rows: number;
  readonly columns: number;
  readonly data: Float64Array;
}

/** A dense matrix in row-major order and in float32, which is the precision that the backends compute in. */
export interface FloatMatrix {
  readonly rows: number;
  readonly columns: number;
  readonly data: Float32Array;
}

/**
 * A sparse matrix in coordinate (COO) form. The entries may be in any order, and those at the same position are
 * added.
 */
export interface SparseMatrix {
  readonly rows: number;
  readonly columns: number;
  readonly rowOf: ArrayLike<number>;
  readonly columnOf: ArrayLike<number>;
  readonly values: ArrayLike<number>;
}

/** A sparse matrix in float32, whose entries are in order of row and then of column, with no position twice. */
export interface FloatSparseMatrix extends SparseMatrix {
  readonly rowOf: Int32Array;
  readonly columnOf: Int32Array;
  readonly values: Float32Array;
}

/** A matrix, or a list of its rows. */
export type MatrixLike =
  (Omit<Matrix, "data"> & { readonly data: ArrayLike<number> }) | readonly ArrayLike<number>[];

export function toMatrix(name: string, source: MatrixLike): Matrix {
  checkCollection(name, source, "{ rows, columns, data } or a list of rows");
  const [rows, columns] =
    "data" in source ? [source.rows, source.columns] : [source.length, source[0]?.length];
  checkInteger(`The number of rows of ${name}`, rows, 1);
  checkInteger(`The number of columns of ${name}`, columns, 1);
  if ("data" in source) {
    checkLength(`The data of ${name}`, source.data, rows * columns);
    return {
      rows,
      columns,
      data:
        source.data instanceof Float64Array
          ? source.data
          : Float64Array.from(source.data, (value) => value ?? Number.NaN),
    };
  }
  const data = new Float64Array(rows * columns);
  for (const [i, row] of source.entries()) {
    checkLength(`Row ${i} of ${name}`, row, columns);
    data.set(
      Array.from(row, (value) => (typeof value === "number" ? value : Number.NaN)),
      i * columns,
    );
  }
  return { rows, columns, data };
}

export function checkFiniteMatrix(name: string, { columns, data }: Matrix): void {
  const at = findNonFinite(data);
  if (at < 0) return;
  throw new InputError(
    `Row ${Math.floor(at / columns)}, column ${at % columns} of ${name} (counting from 0) is ${data[at]}; it must be a finite number.`,
  );
}

function copyTransposed<T extends Float32Array | Float64Array>(
  { rows, columns, data }: Matrix | FloatMatrix,
  out: T,
): T {
  const BAND = 16;
  for (let top = 0; top < rows; top += BAND) {
    const end = Math.min(rows, top + BAND);
    for (let j = 0; j < columns; j++)
      for (let i = top; i < end; i++) out[j * rows + i] = data[i * columns + j];
  }
  return out;
}

/** The entries column after column. */
export function byColumns(matrix: Matrix): Float64Array {
  return copyTransposed(matrix, new Float64Array(matrix.data.length));
}

export function transpose(matrix: FloatMatrix): FloatMatrix {
  return {
    rows: matrix.columns,
    columns: matrix.rows,
    data: copyTransposed(matrix, new Float32Array(matrix.data.length)),
  };
}

/** The rows keep the type of their array. */
export function selectRows<Data extends Samples>(
  { columns, data }: { readonly columns: number; readonly data: Data },
  picks: ArrayLike<number>,
): { rows: number; columns: number; data: Data } {
  const selected = new (sampleTypeOf(data))(picks.length * columns) as Data;
  for (let i = 0; i < picks.length; i++)
    selected.set(data.subarray(picks[i] * columns, (picks[i] + 1) * columns), i * columns);
  return { rows: picks.length, columns, data: selected };
}

/** A matrix whose rows are fetched a block at a time. */
export interface RowReader {
  readonly rows: number;
  readonly columns: number;
  read(first: number, count: number): Promise<ArrayLike<number>>;
}

export function heldRows({ rows, columns, data }: Matrix | FloatMatrix): RowReader {
  return {
    rows,
    columns,
    read: async (first, count) => data.subarray(first * columns, (first + count) * columns),
  };
}
