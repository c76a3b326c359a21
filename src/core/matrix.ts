/** Matrices as flat arrays. */
import { checkInteger, checkLength, findNonFinite } from "./checks.js";
import { InputError } from "./errors.js";

/** Row after row. */
export interface Matrix {
  readonly rows: number;
  readonly columns: number;
  readonly data: Float64Array;
}

/** The entries that are not zero, in any order. Repeated places add up. */
export interface SparseMatrix {
  readonly rows: number;
  readonly columns: number;
  readonly rowOf: ArrayLike<number>;
  readonly columnOf: ArrayLike<number>;
  readonly values: ArrayLike<number>;
}

/** A matrix, or a list of its rows. */
export type MatrixLike =
  (Omit<Matrix, "data"> & { readonly data: ArrayLike<number> }) | readonly ArrayLike<number>[];

export function toMatrix(name: string, source: MatrixLike): Matrix {
  const [rows, columns] =
    "data" in source ? [source.rows, source.columns] : [source.length, source[0]?.length];
  checkInteger(`The number of rows of ${name}`, rows, 1);
  checkInteger(`The number of columns of ${name}`, columns, 1);
  if ("data" in source) {
    checkLength(`The data of ${name}`, source.data, rows * columns);
    return {
      rows,
      columns,
      data: source.data instanceof Float64Array ? source.data : Float64Array.from(source.data),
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

/** The entries column after column. */
export function byColumns({ rows, columns, data }: Matrix): Float64Array {
  const out = new Float64Array(data.length);
  const BAND = 16;
  for (let top = 0; top < rows; top += BAND) {
    const end = Math.min(rows, top + BAND);
    for (let j = 0; j < columns; j++)
      for (let i = top; i < end; i++) out[j * rows + i] = data[i * columns + j];
  }
  return out;
}
