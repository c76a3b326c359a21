/** A matrix in compressed columns. A product costs its non-zeros. */

import { positionsByKey } from "../core/adjacency.js";
import { checkFinite, checkInteger, checkLength, checkMembers, describeValue } from "../core/checks.js";
import { InputError } from "../core/errors.js";
import type { MatrixLike, SparseMatrix } from "../core/matrix.js";
import { denseDesign } from "./dense.js";
import type { Design } from "./design.js";

/** Copies a sparse matrix, one sample a row. A product then costs one step an entry. */
export function sparseDesign({ rows, columns, rowOf, columnOf, values }: SparseMatrix): Design {
  checkInteger("rows", rows, 1, 2 ** 28);
  checkInteger("columns", columns, 1, 2 ** 28);
  checkLength("rowOf", rowOf, values.length);
  checkLength("columnOf", columnOf, values.length);
  checkFinite("values", values);
  for (let k = 0; k < values.length; k++) {
    checkInteger("An entry's row", rowOf[k], 0, rows - 1);
    checkInteger("An entry's column", columnOf[k], 0, columns - 1);
  }
  const { starts, items } = positionsByKey(columnOf, columns);
  const places = items.map((k) => rowOf[k]);
  const entries = new Float64Array(items).map((k) => values[k]);
  const addColumn = (j: number, weight: number, out: Float64Array): void => {
    for (let at = starts[j], end = starts[j + 1]; at < end; at++) out[places[at]] += weight * entries[at];
  };
  return {
    rows,
    columns,
    column: (j, out) => addColumn(j, 1, out.fill(0)),
    multiply(w, out) {
      out.fill(0);
      for (let j = 0; j < columns; j++) if (w[j] !== 0) addColumn(j, w[j], out);
    },
    multiplyTransposed(r, out) {
      for (let j = 0; j < columns; j++) {
        let sum = 0;
        for (let at = starts[j], end = starts[j + 1]; at < end; at++) sum += entries[at] * r[places[at]];
        out[j] = sum;
      }
    },
  };
}

/** A design, or a matrix to make one from. */
export type DesignLike = Design | MatrixLike | SparseMatrix;

export function toDesign(source: DesignLike): Design {
  if (typeof source !== "object" || !source)
    throw new InputError(`The design must be a matrix or a Design, but is ${describeValue(source)}.`);
  if ("multiply" in source) {
    checkMembers("design", source, "a matrix or a Design", {
      multiply: "function",
      multiplyTransposed: "function",
    });
    checkInteger("The design's rows", source.rows, 1);
    checkInteger("The design's columns", source.columns, 1);
    return source;
  }
  return "rowOf" in source ? sparseDesign(source) : denseDesign(source);
}
