/** A table of samples, dense or sparse: its rows, and the scales of its columns. */
import {
  checkFiniteMatrix,
  type Matrix,
  type MatrixLike,
  type SparseMatrix,
  toMatrix,
} from "../../src/core/matrix.js";
import { blockOf, dot, mean } from "../../src/core/numbers.js";
import { readColumn } from "../../src/designs/design.js";
import { toDesign } from "../../src/designs/sparse.js";

export type Samples = Matrix | SparseMatrix;

export function toSamples(x: MatrixLike | SparseMatrix): Samples {
  if ("rowOf" in Object(x)) return x as SparseMatrix;
  const matrix = toMatrix("x", x as MatrixLike);
  checkFiniteMatrix("x", matrix);
  return matrix;
}

export function denseRows({ columns, data }: Matrix, picks: readonly number[]): Matrix {
  const picked = new Float64Array(picks.length * columns);
  for (const [i, row] of picks.entries()) picked.set(blockOf(data, row, columns), i * columns);
  return { rows: picks.length, columns, data: picked };
}

/** A copy, with buffers of its own. */
export function selectRows(x: Samples, picks: readonly number[]): Samples {
  if (!("rowOf" in x)) return denseRows(x, picks);
  const place = new Int32Array(x.rows).fill(-1);
  for (const [i, row] of picks.entries()) place[row] = i;
  const kept = Int32Array.from(x.rowOf, (_, k) => k).filter((k) => place[x.rowOf[k]] >= 0);
  return {
    rows: picks.length,
    columns: x.columns,
    rowOf: kept.map((k) => place[x.rowOf[k]]),
    columnOf: kept.map((k) => x.columnOf[k]),
    values: Float64Array.from(kept, (k) => x.values[k]),
  };
}

/** Each column's standard deviation, or without `centred` its root mean square. A constant column has 1. */
export function columnScales(x: Samples, centred: boolean): Float64Array {
  const design = toDesign(x);
  const column = new Float64Array(x.rows);
  return new Float64Array(x.columns).map((_, j) => {
    const centre = centred ? mean(readColumn(design, j, column)) : 0;
    const deviations = readColumn(design, j, column).map((value) => value - centre);
    const scale = Math.sqrt(dot(deviations, deviations) / x.rows);
    return scale > 1e-12 * Math.abs(centre) ? scale : 1;
  });
}

export function divideColumns(x: Samples, scales: Float64Array): Samples {
  if ("rowOf" in x)
    return { ...x, values: Float64Array.from(x.values, (value, k) => value / scales[x.columnOf[k]]) };
  return { ...x, data: x.data.map((value, at) => value / scales[at % x.columns]) };
}
