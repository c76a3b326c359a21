/** A table of samples, dense or sparse, and copies of some of its rows. */
import { type Matrix, type MatrixLike, type SparseMatrix, toMatrix } from "../../src/core/matrix.js";
import { blockOf } from "../../src/core/numbers.js";

export type Samples = Matrix | SparseMatrix;

export function toSamples(x: MatrixLike | SparseMatrix): Samples {
  return "rowOf" in Object(x) ? (x as SparseMatrix) : toMatrix("x", x as MatrixLike);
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
  let count = 0;
  for (let k = 0; k < x.values.length; k++) count += Number(place[x.rowOf[k]] >= 0);
  const [rowOf, columnOf, values] = [new Int32Array(count), new Int32Array(count), new Float64Array(count)];
  for (let k = 0, at = 0; at < count; k++) {
    if (place[x.rowOf[k]] < 0) continue;
    rowOf[at] = place[x.rowOf[k]];
    columnOf[at] = x.columnOf[k];
    values[at++] = x.values[k];
  }
  return { rows: picks.length, columns: x.columns, rowOf, columnOf, values };
}
