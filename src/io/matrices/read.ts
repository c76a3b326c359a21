/** Reads a table that is all numbers, apart from its identifiers, as a matrix. */
import { findNonFinite } from "../../core/checks.js";
import { InputError } from "../../core/errors.js";
import type { Matrix } from "../../core/matrix.js";
import { checkOptions } from "../../core/options.js";
import {
  type Arranged,
  arrange,
  checkHasData,
  checkIdentifier,
  checkPolicy,
  summarise,
  TABLE_OPTIONS,
  type TableOptions,
  toList,
} from "../tables/arrange.js";
import { numbersOf } from "../tables/coding.js";
import { typeColumns } from "../tables/columns.js";
import {
  checkNotEmpty,
  columnMeans,
  fillIn,
  findGaps,
  refuseGaps,
  warnOfDropping,
  warnOfFilling,
} from "../tables/missing.js";
import { TableFiles } from "../tables/open.js";
import { pickColumns, refusal, type Table, withoutRows } from "../tables/table.js";
import { about, type Listener, quote, quoteSome } from "../text.js";

/** A matrix, with any names that its file gave. */
export interface NamedMatrix extends Matrix {
  readonly columnNames?: readonly string[];
  readonly rowNames?: readonly string[];
  /** @internal Whether this single row was a one-dimensional array. */
  readonly isVector?: boolean;
}

/** The options of {@link readMatrix}. */
export interface MatrixOptions extends TableOptions {
  /** The columns to take, in this order, if the file has a header. */
  select?: readonly string[];
  /** @internal Lets missing values through as NaN, for a mask to cover. */
  allowsMissing?: boolean;
}

export function checkFiniteRows(
  data: ArrayLike<number>,
  columns: number,
  firstRow: number,
): ArrayLike<number> {
  const bad = findNonFinite(data);
  if (bad < 0) return data;
  throw new InputError(
    `row ${firstRow + Math.floor(bad / columns)}, column ${bad % columns} (counting from 0) holds ${data[bad]}. Replace it with a finite number`,
  );
}

function selectColumns(
  { table, dropped }: Arranged,
  wanted: readonly string[] | undefined,
  listener: Listener,
): Arranged {
  const { names } = table;
  if (!names || !wanted || JSON.stringify(names) === JSON.stringify(wanted)) return { table, dropped };
  const placeOf = new Map(names.map((name, j) => [name.normalize(), j]));
  const picks = wanted.map((name) => placeOf.get(name.normalize()) ?? -1);
  if (names.length === wanted.length && picks.every((j) => j < 0)) {
    about(table.path, listener).onWarning?.(
      `its columns are taken in order, since it has none of the expected names, such as ${quote(wanted[0])}`,
    );
    return { table, dropped };
  }
  const absent = wanted.filter((_, k) => picks[k] < 0);
  if (absent.length > 0)
    throw refusal(
      table,
      `it lacks the expected ${absent.length > 1 ? "columns" : "column"} ${quoteSome(absent)}`,
    );
  const taken = new Set(picks);
  if (placeOf.size < names.length || taken.size < picks.length)
    throw refusal(table, "several columns have the same name, so they must all be in the expected order");
  return {
    table: pickColumns(table, picks),
    dropped: [...dropped, ...names.filter((_, j) => !taken.has(j))],
  };
}

function settleGaps(table: Table, options: MatrixOptions): [Table, Matrix] {
  const { missing, allowsMissing } = options;
  const gaps = findGaps(table, typeColumns(table));
  if (!gaps || allowsMissing) return [table, numbersOf(table)];
  if (missing !== "drop" && missing !== "mean")
    refuseGaps(
      table,
      gaps,
      `Put a finite number there${options.onSummary ? ", or add --missing drop or --missing mean" : ""}`,
    );
  checkNotEmpty(table, gaps);
  if (missing === "drop") {
    warnOfDropping(table, gaps, options);
    const complete = checkHasData(withoutRows(table, gaps.rows));
    return [complete, numbersOf(complete)];
  }
  warnOfFilling(table, gaps, "the column's mean", options);
  const matrix = numbersOf(table);
  fillIn(matrix, columnMeans(matrix));
  return [table, matrix];
}

/**
 * Reads a matrix from delimited text, .xlsx, Parquet, .npy, .npz, .mat, Matrix Market or LIBSVM, gzipped or not.
 * `data.mat:X` names one array or sheet of several, and `-` is standard input.
 */
export async function readMatrix(path: string, options: MatrixOptions = {}): Promise<NamedMatrix> {
  checkOptions("readMatrix", options, [...TABLE_OPTIONS, "select", "allowsMissing"]);
  checkPolicy(options);
  const { header, select, transpose, id, drop } = options;
  const names = transpose ? [] : [...(select ?? []), ...toList(drop), ...toList(id || undefined)];
  const read = await new TableFiles(options).read(path, { role: "features", header, names });
  const arranged = arrange(read, {
    ...options,
    drop: [...toList(drop), ...toList(read.label)],
    kept: new Set(select?.map((name) => name.normalize())),
  });
  checkIdentifier([arranged.table], options);
  const { table: whole, dropped } = selectColumns(arranged, select, options);
  const [table, matrix] = settleGaps(checkHasData(whole), options);
  options.onSummary?.(
    summarise({ table, dropped, nouns: ["row", "number"], features: table.columns, rows: whole.rows }),
  );
  return { ...matrix, columnNames: table.names, rowNames: table.keys[0]?.ids, isVector: table.isVector };
}
