/** What a choice of rows R and columns C can explain of a matrix X. */
import { identity } from "../../src/core/adjacency.js";
import type { Matrix } from "../../src/core/matrix.js";
import { factorOf, pick, type RowSpace, rowSpaceOf, times, transposed } from "./algebra.js";

export interface Selection {
  readonly rows: readonly number[];
  readonly columns: readonly number[];
}

export interface Projection {
  readonly c: Matrix;
  readonly r: Matrix;
  /** Of Cᵀ, and of R. */
  readonly ofColumns: RowSpace;
  readonly ofRows: RowSpace;
  /** X in the two bases. Its squared norm is what C·C⁺·X·R⁺·R keeps. */
  readonly core: Matrix;
}

export function project(x: Matrix, { rows, columns }: Selection): Projection {
  const [c, r] = [pick(x, identity(x.rows), columns), pick(x, rows, identity(x.columns))];
  const [ofColumns, ofRows] = [rowSpaceOf(transposed(c)), rowSpaceOf(r)];
  return { c, r, ofColumns, ofRows, core: times(ofColumns.basis, factorOf(ofRows.basis).timesTransposed(x)) };
}
