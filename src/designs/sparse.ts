/** A matrix in compressed columns. A product costs its non-zeros. */

import { packLists, positionsByKey } from "../core/adjacency.js";
import { checkFinite, checkInteger, checkLength, checkMembers, describeValue } from "../core/checks.js";
import { InputError } from "../core/errors.js";
import type { MatrixLike, SparseMatrix } from "../core/matrix.js";
import { concatenate } from "../core/numbers.js";
import { denseDesign, selectColumns } from "./dense.js";
import type { CompressedColumns, Design } from "./design.js";

function checkPlaces(name: string, places: ArrayLike<number>, count: number): void {
  for (let k = 0; k < places.length; k++) {
    const place = places[k];
    if (!(place >= 0 && place < count && Number.isInteger(place))) checkInteger(name, place, 0, count - 1);
  }
}

/** Sorts the entries by column, and adds up those that share a place. */
export function compress({ rows, columns, rowOf, columnOf, values }: SparseMatrix): CompressedColumns {
  checkInteger("rows", rows, 1, 2 ** 28);
  checkInteger("columns", columns, 1, 2 ** 28);
  checkLength("rowOf", rowOf, values.length);
  checkLength("columnOf", columnOf, values.length);
  checkFinite("values", values);
  checkPlaces("An entry's row", rowOf, rows);
  checkPlaces("An entry's column", columnOf, columns);
  const { starts, items } = positionsByKey(columnOf, columns);
  const entries = new Float64Array(items.length);
  const lastAt = new Int32Array(rows).fill(-1);
  let count = 0;
  // `items` is overwritten by the rows, behind the place where it is read.
  for (let j = 0, at = 0; j < columns; j++) {
    const end = starts[j + 1];
    for (starts[j] = count; at < end; at++) {
      const k = items[at];
      const row = rowOf[k];
      if (lastAt[row] < starts[j]) {
        items[count] = row;
        lastAt[row] = count++;
      }
      entries[lastAt[row]] += values[k];
    }
  }
  starts[columns] = count;
  return { starts, rowOf: items.subarray(0, count), values: entries.subarray(0, count) };
}

function addColumn(
  { starts, rowOf, values }: CompressedColumns,
  j: number,
  weight: number,
  out: Float64Array,
): void {
  for (let at = starts[j], end = starts[j + 1]; at < end; at++) out[rowOf[at]] += weight * values[at];
}

function productWith({ starts, rowOf, values }: CompressedColumns, j: number, r: Float64Array): number {
  let sum = 0;
  for (let at = starts[j], end = starts[j + 1]; at < end; at++) sum += values[at] * r[rowOf[at]];
  return sum;
}

export function designOfEntries(rows: number, compressed: CompressedColumns): Design {
  const columns = compressed.starts.length - 1;
  return {
    rows,
    columns,
    compressed,
    column: (j, out) => addColumn(compressed, j, 1, out.fill(0)),
    multiply(w, out) {
      out.fill(0);
      for (let j = 0; j < columns; j++) if (w[j] !== 0) addColumn(compressed, j, w[j], out);
    },
    combineSome(picks, weights, out) {
      out.fill(0);
      for (let k = 0; k < picks.length; k++) addColumn(compressed, picks[k], weights[k], out);
    },
    multiplyTransposed(r, out) {
      for (let j = 0; j < columns; j++) out[j] = productWith(compressed, j, r);
    },
    multiplySome(picks, r, out) {
      for (let k = 0; k < picks.length; k++) out[picks[k]] = productWith(compressed, picks[k], r);
    },
  };
}

/** Makes a design from a copy of a sparse matrix. The time of a product is proportional to the number of entries. */
export function sparseDesign(matrix: SparseMatrix): Design {
  return designOfEntries(matrix.rows, compress(matrix));
}

/** A copy of the listed columns, which is sparse if the design is. */
export function someColumns(design: Design, picks: Int32Array): Design {
  if (!design.compressed) return selectColumns(design, picks);
  const { starts, rowOf, values } = design.compressed;
  const lists = packLists(Array.from(picks, (j) => rowOf.subarray(starts[j], starts[j + 1])));
  const entries = concatenate(Array.from(picks, (j) => values.subarray(starts[j], starts[j + 1])));
  return designOfEntries(design.rows, { starts: lists.starts, rowOf: lists.items, values: entries });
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
