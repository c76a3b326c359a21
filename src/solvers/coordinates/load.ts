/** Copies the column of one of a model's variables into a working set. */
import type { CompressedColumns, Design } from "../../designs/design.js";
import type { Model } from "../model.js";
import { DenseColumns, type SparseColumns } from "./columns.js";

/** Above this share of non-zeros, SIMD and a Gram matrix gain more than the zeros cost. */
const DENSEST = 0.15;

export function sparseColumnsOf({ rows, columns, compressed }: Design): CompressedColumns | undefined {
  return compressed && compressed.values.length <= DENSEST * rows * columns ? compressed : undefined;
}

/** Returns the variable's response. */
export function loadColumn(
  columns: DenseColumns | SparseColumns,
  place: number,
  model: Model,
  variable: number,
): number {
  if (columns instanceof DenseColumns) return model.column(variable, columns.column(place));
  if (variable >= model.penalised) {
    columns.assign(place, undefined, -model.interceptScale);
    return variable - model.penalised;
  }
  const j = variable % model.design.columns;
  columns.assign(place, j, model.means[j]);
  return Math.floor(variable / model.design.columns);
}
