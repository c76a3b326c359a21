/** Finds the missing values of a table, and refuses them, leaves their rows out or fills them in. */
import type { Matrix, SparseMatrix } from "../../core/matrix.js";
import { about, counted, type Listener, quoteSome } from "../text.js";
import { type ColumnTypes, describeCell, levelAt, numberAt } from "./columns.js";
import { cellsOf, isSparse, nameOf, nameRows, refusal, type Table } from "./table.js";

export const MISSING_POLICIES = ["error", "drop", "mean"] as const;
/** What to do about a missing value: refuse the file, leave the row out, or put the column's mean there. */
export type MissingPolicy = "error" | "drop" | "mean";

export interface Gaps {
  /** In increasing order. */
  readonly rows: readonly number[];
  readonly columns: readonly number[];
  /** The columns that have no value at all. */
  readonly empty: readonly number[];
  readonly count: number;
  /** The first missing cell. */
  readonly cell: number;
}

export function findGaps(table: Table, types: ColumnTypes): Gaps | undefined {
  if (types.size === 0) return undefined;
  const cells = cellsOf(table);
  const rows: number[] = [];
  const counts = new Map<number, number>();
  let [count, first] = [0, -1];
  const [typed, kinds] = [[...types.keys()], [...types.values()]];
  for (let row = 0; row < table.rows; row++) {
    for (let k = 0; k < typed.length; k++) {
      const column = typed[k];
      const cell = cells.rowAt[row] + cells.columnAt[column];
      if (kinds[k] === "words" ? levelAt(cells, cell) !== undefined : !Number.isNaN(numberAt(cells, cell)))
        continue;
      if (count++ === 0) first = cell;
      if (rows.at(-1) !== row) rows.push(row);
      counts.set(column, (counts.get(column) ?? 0) + 1);
    }
  }
  const columns = [...counts.keys()].sort((a, b) => a - b);
  const empty = columns.filter((j) => counts.get(j) === table.rows);
  return count > 0 ? { rows, columns, empty, count, cell: first } : undefined;
}

function nameColumns(table: Table, columns: readonly number[]): string {
  return quoteSome(columns.map((j) => nameOf(table, j)));
}

export function refuseGaps(table: Table, { cell, count }: Gaps, remedy: string): never {
  const others = count > 1 ? `, one of ${count} missing values` : "";
  throw refusal(table, `${describeCell(cellsOf(table), cell)}${others}. ${remedy}`);
}

/** A column of nothing has no mean, and would take every row with it. */
export function checkNotEmpty(table: Table, { empty }: Gaps): void {
  if (empty.length > 0)
    throw refusal(
      table,
      `there are no values in ${nameColumns(table, empty)}. Leave such a column out with --drop`,
    );
}

export function warnOfDropping(table: Table, { rows, columns }: Gaps, listener: Listener): void {
  about(table.path, listener).onWarning?.(
    `left out ${counted(rows.length, "row")} with a missing value in ${nameColumns(table, columns)}: ${nameRows(table, rows)}`,
  );
}

export function warnOfFilling(
  table: Table,
  { count, columns }: Gaps,
  means: string,
  listener: Listener,
): void {
  about(table.path, listener).onWarning?.(
    `filled ${counted(count, "missing value")} in ${nameColumns(table, columns)} with ${means}`,
  );
}

/** Of the entries that are not NaN. */
export function columnMeans(matrix: Matrix | SparseMatrix): Float64Array {
  const { rows, columns } = matrix;
  const [sums, counts] = [new Float64Array(columns), new Float64Array(columns)];
  if (isSparse(matrix)) {
    for (let k = 0; k < matrix.values.length; k++) sums[matrix.columnOf[k]] += matrix.values[k] / rows;
    return sums;
  }
  const { data } = matrix;
  for (let i = 0, at = 0; i < rows; i++) {
    for (let j = 0; j < columns; j++, at++) {
      if (Number.isNaN(data[at])) continue;
      sums[j] += data[at];
      counts[j]++;
    }
  }
  return sums.map((sum, j) => sum / counts[j]);
}

export function fillIn({ columns, data }: Matrix, fills: ArrayLike<number>): void {
  for (let at = 0; at < data.length; at++) if (Number.isNaN(data[at])) data[at] = fills[at % columns];
}
