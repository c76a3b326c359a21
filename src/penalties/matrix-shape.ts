/** How the penalties on singular values read a vector as a matrix. */
import { checkInteger } from "../core/checks.js";
import { InputError } from "../core/errors.js";
import type { PenaltyOptions } from "./penalty.js";

/**
 * The options of {@link traceNorm} and {@link rank}. The variables are a matrix, row after row. With both sides
 * given, it may span the responses of a problem, as one row for each.
 */
export interface MatrixShapeOptions {
  matrixRows?: number;
  matrixColumns?: number;
}

export const MATRIX_PARAMETERS = {
  matrixRows: {
    noun: "A number of matrix rows",
    placeholder: "n",
    help: "for trace-norm and rank, read the variables as a matrix of this many rows",
  },
  matrixColumns: {
    noun: "A number of matrix columns",
    placeholder: "n",
    help: "or of this many columns (default in fit: a row for each response)",
  },
} as const;

export interface MatrixShape {
  readonly size: number | undefined;
  rowsOf(w: Float64Array): number;
}

export function matrixShapeOf(name: string, options: MatrixShapeOptions & PenaltyOptions): MatrixShape {
  const { matrixRows: rows, matrixColumns: columns, nonNegative } = options;
  if (nonNegative) throw new InputError(`The penalty ${name} has no exact prox under a sign constraint.`);
  const side = rows ?? columns;
  if (side === undefined)
    throw new InputError(
      `The penalty ${name} needs the shape of its matrix. Give --matrix-rows (matrixRows in code), or fit several responses.`,
    );
  for (const [key, count] of Object.entries({ matrixRows: rows, matrixColumns: columns }))
    if (count !== undefined) checkInteger(key, count, 1);
  return {
    size: rows && columns && rows * columns,
    rowsOf({ length }) {
      if (length > 0 && length % side === 0) return rows ?? length / side;
      throw new InputError(
        `${length} variables do not make a matrix of ${side} ${rows ? "rows" : "columns"}.`,
      );
    },
  };
}
