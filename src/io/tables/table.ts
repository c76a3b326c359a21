/**
 * The one model that every file is read into: named columns of cells, and the identifiers of the rows.
 * Picking and transposing a dense table change only its two lists of offsets, so the numbers are copied once, at the end.
 */
import { identity } from "../../core/adjacency.js";
import { findNonFinite } from "../../core/checks.js";
import { InputError } from "../../core/errors.js";
import type { Matrix, SparseMatrix } from "../../core/matrix.js";
import { quote, quoteSome } from "../text.js";

export const MOST_CELLS = 2 ** 28;

/** The cell of row i and column j is number rowAt[i] + columnAt[j]. */
export interface Cells {
  /** NaN for a cell that is not a number. */
  readonly values: Float64Array;
  readonly rowAt: Int32Array;
  readonly columnAt: Int32Array;
  /** If it is known, the entries of `columnAt` outside which every cell is a finite number. */
  readonly irregular?: ReadonlySet<number>;
  textAt(cell: number): string;
  /** Where the user will find the cell in the file. */
  placeOf(cell: number): string;
}

/** A column that identifies the rows. A bare index has no name. */
export interface Key {
  readonly name: string;
  readonly ids: readonly string[];
  /** Whether the user named it. */
  readonly isChosen?: boolean;
}

export interface Table {
  readonly path: string;
  readonly rows: number;
  readonly columns: number;
  readonly names?: readonly string[];
  /** Where the columns of a table with no header were in the file, if some have been left out. */
  readonly positions?: readonly number[];
  /** Where its rows were among those of the file, if some have been left out. */
  readonly rowNumbers?: readonly number[];
  /** A sparse table holds finite numbers only. */
  readonly cells: Cells | SparseMatrix;
  /** They are not among the columns. */
  readonly keys: readonly Key[];
  /** Whether this single row was a one-dimensional array. */
  readonly isVector?: boolean;
  /** The column that the format itself marks as the response. Such a format also leaves out columns of zeros. */
  readonly label?: string;
  /** How many lines of titles were passed over. */
  readonly titles?: number;
}

export function checkCellCount(count: number): void {
  if (count > MOST_CELLS) throw new InputError(`it has more than the limit of ${MOST_CELLS} cells`);
}

export function refusal({ path }: Pick<Table, "path">, cause: string): InputError {
  return new InputError(`Cannot read ${path}: ${cause}.`);
}

export function isSparse(cells: Cells | Matrix | SparseMatrix): cells is SparseMatrix {
  return "rowOf" in cells;
}

export function toDense({ rows, columns, rowOf, columnOf, values }: SparseMatrix): Matrix {
  if (rows * columns > MOST_CELLS)
    throw new InputError(`it is ${rows} × ${columns}, and at most ${MOST_CELLS} entries can be held dense`);
  const data = new Float64Array(rows * columns);
  for (let i = 0; i < values.length; i++) data[rowOf[i] * columns + columnOf[i]] += values[i];
  return { rows, columns, data };
}

export interface ArrayLayout {
  readonly isByColumns?: boolean;
  readonly names?: readonly string[];
  /** The text of the cells that are not plain numbers. */
  readonly textAt?: (cell: number) => string | undefined;
}

export function tableOfArray(path: string, matrix: Matrix, layout: ArrayLayout = {}): Table {
  const { rows, columns, data: values } = matrix;
  const { isByColumns, names, textAt } = layout;
  const [down, across] = isByColumns ? [1, rows] : [columns, 1];
  const offsets = (count: number, step: number): Int32Array =>
    identity(values.length > 0 ? count : 0).map((i) => i * step);
  const cells: Cells = {
    values,
    rowAt: offsets(rows, down),
    columnAt: offsets(columns, across),
    textAt: (cell) => textAt?.(cell) ?? String(values[cell]),
    placeOf(cell) {
      const [row, column] = [Math.floor(cell / down) % rows, Math.floor(cell / across) % columns];
      return `row ${row}, column ${names ? quote(names[column]) : column} (counting from 0)`;
    },
  };
  return { path, rows, columns, names, cells, keys: [] };
}

export function tableOfSparse(path: string, matrix: SparseMatrix, names?: readonly string[]): Table {
  if (findNonFinite(matrix.values) >= 0) return tableOfArray(path, toDense(matrix), { names });
  return { path, rows: matrix.rows, columns: matrix.columns, names, cells: matrix, keys: [] };
}

/** The table's cells one by one. A sparse table is made dense, so pick its columns first. */
export function cellsOf({ path, cells }: Table): Cells {
  return isSparse(cells) ? cellsOf(tableOfArray(path, toDense(cells))) : cells;
}

function flipSparse({ rows, columns, rowOf, columnOf, values }: SparseMatrix): SparseMatrix {
  return { rows: columns, columns: rows, rowOf: columnOf, columnOf: rowOf, values };
}

/** No row may be picked twice. */
function sparseRows(matrix: SparseMatrix, picks: readonly number[]): SparseMatrix {
  const place = new Int32Array(matrix.rows).fill(-1);
  for (const [i, row] of picks.entries()) place[row] = i;
  const kept = identity(matrix.values.length).filter((k) => place[matrix.rowOf[k]] >= 0);
  return {
    rows: picks.length,
    columns: matrix.columns,
    rowOf: kept.map((k) => place[matrix.rowOf[k]]),
    columnOf: kept.map((k) => matrix.columnOf[k]),
    values: new Float64Array(kept.length).map((_, i) => matrix.values[kept[i]]),
  };
}

function isEverything(picks: readonly number[], count: number): boolean {
  return picks.length === count && picks.every((pick, i) => pick === i);
}

export function pickRows(table: Table, picks: readonly number[]): Table {
  const { cells, keys } = table;
  if (isEverything(picks, table.rows)) return table;
  return {
    ...table,
    rows: picks.length,
    rowNumbers: picks.map((i) => table.rowNumbers?.[i] ?? i),
    keys: keys.map((key) => ({ ...key, ids: picks.map((i) => key.ids[i]) })),
    cells: isSparse(cells)
      ? sparseRows(cells, picks)
      : { ...cells, rowAt: new Int32Array(picks).map((i) => cells.rowAt[i]) },
  };
}

export function pickColumns(table: Table, picks: readonly number[]): Table {
  const { cells, names } = table;
  if (isEverything(picks, table.columns)) return table;
  return {
    ...table,
    columns: picks.length,
    names: names && picks.map((j) => names[j]),
    positions: names ? undefined : picks.map((j) => table.positions?.[j] ?? j),
    cells: isSparse(cells)
      ? flipSparse(sparseRows(flipSparse(cells), picks))
      : { ...cells, columnAt: new Int32Array(picks).map((j) => cells.columnAt[j]) },
  };
}

export function withoutColumns(table: Table, unwanted: Iterable<number>): Table {
  const left = new Set(unwanted);
  return left.size === 0
    ? table
    : pickColumns(
        table,
        [...identity(table.columns)].filter((j) => !left.has(j)),
      );
}

export function withoutRows(table: Table, unwanted: Iterable<number>): Table {
  const left = new Set(unwanted);
  return left.size === 0
    ? table
    : pickRows(
        table,
        [...identity(table.rows)].filter((i) => !left.has(i)),
      );
}

/** Some rows for a message: by their identifiers, or else by their places among the rows of data. */
export function nameRows({ keys, rowNumbers }: Table, rows: readonly number[]): string {
  if (keys.length > 0)
    return quoteSome(
      rows.map((i) => keys[0].ids[i]),
      10,
    );
  const numbers = rows.slice(0, 10).map((i) => (rowNumbers?.[i] ?? i) + 1);
  return `data ${rows.length > 1 ? "rows" : "row"} ${numbers.join(", ")}${rows.length > 10 ? ` and ${rows.length - 10} more` : ""}`;
}

/** The names of the columns and the first identifiers of the rows change places too. */
export function transposed({ path, rows, columns, names, cells, keys, titles }: Table): Table {
  return {
    path,
    titles,
    rows: columns,
    columns: rows,
    names: keys[0]?.ids,
    keys: names ? [{ name: "", ids: names }] : [],
    cells: isSparse(cells)
      ? flipSparse(cells)
      : { ...cells, rowAt: cells.columnAt, columnAt: cells.rowAt, irregular: undefined },
  };
}

export function textsOfColumn(table: Table, column: number): string[] {
  const { rowAt, columnAt, textAt } = cellsOf(pickColumns(table, [column]));
  const texts = new Array<string>(rowAt.length);
  for (let i = 0; i < texts.length; i++) texts[i] = textAt(rowAt[i] + columnAt[0]);
  return texts;
}

export function nameOf({ names, positions }: Table, column: number): string {
  return names?.[column] ?? String(positions?.[column] ?? column);
}

/**
 * The columns of that name, or else the only one that has it in another case. In a table with no header, a whole
 * number is a position, counting from 0.
 */
export function columnsNamed({ names, positions, columns }: Table, name: string): number[] {
  if (!names) {
    const column = /^\d+$/.test(name) ? (positions?.indexOf(Number(name)) ?? Number(name)) : -1;
    return column >= 0 && column < columns ? [column] : [];
  }
  const spelt = (spell: (text: string) => string): number[] => {
    const wanted = spell(name);
    return names.flatMap((other, j) => (spell(other) === wanted ? [j] : []));
  };
  const exact = spelt((text) => text.normalize());
  if (exact.length > 0) return exact;
  const near = spelt((text) => text.normalize().toLowerCase());
  return near.length === 1 ? near : [];
}

/** Each entry is a column's name, or several names between commas. */
export function splitNames(table: Table, entries: readonly string[]): string[] {
  return entries.flatMap((entry) =>
    columnsNamed(table, entry).length > 0 ? [entry] : entry.split(",").map((name) => name.trim()),
  );
}

/** The one column of that name. `use` says what it is wanted for. */
export function findColumn(table: Table, name: string, use: string): number {
  const found = columnsNamed(table, name);
  if (found.length === 1) return found[0];
  if (found.length > 1)
    throw refusal(table, `${found.length} columns are named ${quote(name)}. Rename all but one`);
  const near = table.names?.find((other) => other.toLowerCase() === name.toLowerCase());
  const known = table.names
    ? `Its columns are ${quoteSome(table.names, 10)}`
    : "It has no header, so its columns go by position, counting from 0";
  throw refusal(
    table,
    `it has no column ${quote(name)} for ${use}. ${near ? `The nearest is ${quote(near)}` : known}`,
  );
}
