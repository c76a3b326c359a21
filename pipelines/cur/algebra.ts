/** The float64 matrix algebra of CUR, on the SIMD kernels of a dense design. */
import { Matrix as Dense, EigenvalueDecomposition } from "ml-matrix";
import { byColumns, type Matrix } from "../../src/core/matrix.js";
import { blockOf } from "../../src/core/numbers.js";
import { designOfColumns } from "../../src/designs/dense.js";

/** An eigenvalue below this share of the largest is rounding. */
const NULL = 1e-12;

export function transposed(matrix: Matrix): Matrix {
  return { rows: matrix.columns, columns: matrix.rows, data: byColumns(matrix) };
}

/**
 * Prepares a right factor, for products with it and with its transpose. Zeros on the left cost nothing in the
 * first.
 */
export function factorOf({
  rows,
  columns,
  data,
}: Matrix): Record<"times" | "timesTransposed", (left: Matrix) => Matrix> {
  const design = designOfColumns(columns, rows, (i, column) => column.set(blockOf(data, i, columns)));
  const byRows =
    (width: number, apply: (row: Float64Array, out: Float64Array) => void) =>
    (left: Matrix): Matrix => {
      const out = new Float64Array(left.rows * width);
      for (let i = 0; i < left.rows; i++) apply(blockOf(left.data, i, left.columns), blockOf(out, i, width));
      return { rows: left.rows, columns: width, data: out };
    };
  return {
    times: byRows(columns, design.multiply),
    timesTransposed: byRows(rows, design.multiplyTransposed),
  };
}

export function times(left: Matrix, right: Matrix): Matrix {
  return factorOf(right).times(left);
}

export function pick(
  { columns: width, data }: Matrix,
  rows: ArrayLike<number>,
  columns: ArrayLike<number>,
): Matrix {
  const out = new Float64Array(rows.length * columns.length);
  for (let i = 0; i < rows.length; i++)
    for (let j = 0; j < columns.length; j++) out[i * columns.length + j] = data[rows[i] * width + columns[j]];
  return { rows: rows.length, columns: columns.length, data: out };
}

/** A matrix as `root`·`basis`, where the rows of the basis are orthonormal, the strongest first. */
export interface RowSpace {
  readonly root: Matrix;
  readonly basis: Matrix;
  /** The pseudo-inverse of the root. */
  readonly inverse: Matrix;
}

function scaleRows(matrix: Matrix, factors: readonly number[]): Matrix {
  return {
    ...matrix,
    data: matrix.data.map((value, at) => value * factors[Math.floor(at / matrix.columns)]),
  };
}

/** The singular value decomposition, through the smaller of the two Gram matrices. */
export function rowSpaceOf(matrix: Matrix): RowSpace {
  const isWide = matrix.rows <= matrix.columns;
  const short = isWide ? matrix : transposed(matrix);
  const { rows: size, data } = factorOf(short).timesTransposed(short);
  const { realEigenvalues: values, eigenvectorMatrix } = new EigenvalueDecomposition(
    Dense.from1DArray(size, size, data),
    { assumeSymmetric: true },
  );
  const kept = [...values.keys()]
    .sort((a, b) => values[b] - values[a])
    .filter((k, i) => i === 0 || values[k] > NULL * Math.max(...values));
  const vectors = {
    rows: kept.length,
    columns: size,
    data: Float64Array.from(kept.flatMap((k) => eigenvectorMatrix.getColumn(k))),
  };
  const singular = kept.map((k) => Math.sqrt(Math.max(0, values[k])));
  const inverses = singular.map((value) => (value > 0 ? 1 / value : 0));
  const others = scaleRows(times(vectors, short), inverses);
  const [left, basis] = isWide ? [vectors, others] : [others, vectors];
  return { root: transposed(scaleRows(left, singular)), basis, inverse: scaleRows(left, inverses) };
}
