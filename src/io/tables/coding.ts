/** Turns the columns of a table into features: a number as it is, and a category as one indicator for each level. */
import { identity } from "../../core/adjacency.js";
import type { Matrix, SparseMatrix } from "../../core/matrix.js";
import type { Category } from "../../solvers/fitted-model.js";
import { about, type Listener, quote } from "../text.js";
import { levelAt, numberAt } from "./columns.js";
import { type Cells, cellsOf, isSparse, MOST_CELLS, nameOf, refusal, type Table, toDense } from "./table.js";

/** A column of a table, and the features that it becomes. */
export interface Source {
  readonly name: string;
  readonly first: number;
  readonly levels?: readonly string[];
}

const MANY_LEVELS = 20;
const NUMERIC_ORDER = new Intl.Collator("en", { numeric: true });

export function featuresOf({ first, levels }: Source): number[] {
  return levels ? levels.map((_, k) => first + k) : [first];
}

export function featureNamesOf(sources: readonly Source[]): string[] {
  return sources.flatMap(({ name, levels }) => levels?.map((level) => `${name}=${level}`) ?? name);
}

/** The columns that `size` features came from. */
export function sourcesOf(
  size: number,
  names?: readonly string[],
  categories: readonly Category[] = [],
): Source[] {
  const categoryAt = new Map(categories.map((category) => [category.first, category]));
  const sources: Source[] = [];
  for (let first = 0; first < size; first += sources[sources.length - 1].levels?.length ?? 1)
    sources.push(categoryAt.get(first) ?? { name: names?.[first] ?? String(first), first });
  return sources;
}

/** Warns of two words that differ only as a slip of typing would make them differ. */
export function warnOfTwins(words: Iterable<string>, kind: string, { onWarning }: Listener): void {
  const seen = new Map<string, string>();
  for (const word of new Set(words)) {
    const plain = word
      .normalize("NFKC")
      .toLowerCase()
      .replace(/\s|\.$/g, "");
    const twin = seen.get(plain);
    if (twin !== undefined) {
      onWarning?.(`${quote(twin)} and ${quote(word)} are read as different ${kind}`);
      return;
    }
    seen.set(plain, word);
  }
}

/** `isDeclared` is whether the user called the column a category, and then it may have any number of levels. */
export function levelsOf(table: Table, column: number, isDeclared: boolean, listener: Listener): string[] {
  const cells = cellsOf(table);
  const found = new Set<string | undefined>();
  for (const start of cells.rowAt) found.add(levelAt(cells, start + cells.columnAt[column]));
  const levels = [...found].filter((level) => level !== undefined).sort(NUMERIC_ORDER.compare);
  const name = quote(nameOf(table, column));
  if (!isDeclared && levels.length > Math.max(MANY_LEVELS, table.rows / 2))
    throw refusal(
      table,
      `the column ${name} has ${levels.length} different words in ${table.rows} rows. Say what it is with --id, --drop or --categorical`,
    );
  warnOfTwins(levels, `levels of ${name}`, about(table.path, listener));
  return levels;
}

function codeSparse(matrix: SparseMatrix, sources: readonly Source[], size: number): Matrix | SparseMatrix {
  const columnOf = sources.every(({ first }, j) => first === j)
    ? matrix.columnOf
    : identity(matrix.values.length).map((k) => sources[matrix.columnOf[k]].first);
  const coded = { ...matrix, columns: size, columnOf };
  const cells = coded.rows * size;
  return 4 * coded.values.length < cells || cells > MOST_CELLS ? coded : toDense(coded);
}

function copyRow(
  cells: Cells,
  start: number,
  from: Int32Array,
  data: Float64Array,
  row: number,
  to: Int32Array,
): void {
  const { values } = cells;
  for (let k = 0; k < from.length; k++) {
    const value = values[start + from[k]];
    data[row + to[k]] = value;
    if (!Number.isFinite(value)) data[row + to[k]] = numberAt(cells, start + from[k]);
  }
}

/**
 * The matrix of `size` features, given the source of each column. A missing value or an unknown level is NaN, and a
 * feature with no source is 0. A sparse table stays sparse if it is mostly zeros.
 */
export function codeTable(table: Table, sources: readonly Source[], size: number): Matrix | SparseMatrix {
  const { rows, columns, cells } = table;
  if (isSparse(cells)) return codeSparse(cells, sources, size);
  if (rows * size > MOST_CELLS)
    throw refusal(table, `it becomes ${rows} × ${size} features, past the limit of ${MOST_CELLS} cells`);
  const { rowAt, columnAt } = cells;
  const data = new Float64Array(rows * size);
  const plain = identity(columns).filter((j) => !sources[j].levels);
  const [from, to] = [plain.map((j) => columnAt[j]), plain.map((j) => sources[j].first)];
  for (let i = 0; i < rows; i++) copyRow(cells, rowAt[i], from, data, i * size, to);
  for (const [j, { first, levels }] of sources.entries()) {
    if (!levels) continue;
    const placeOf = new Map<string | undefined, number>(levels.map((level, k) => [level, k]));
    for (let i = 0, at = first; i < rows; i++, at += size) {
      const k = placeOf.get(levelAt(cells, rowAt[i] + columnAt[j]));
      if (k === undefined) data.fill(Number.NaN, at, at + levels.length);
      else data[at + k] = 1;
    }
  }
  return { rows, columns: size, data };
}

/** Every column as numbers, with NaN for those that are missing. */
export function numbersOf(table: Table): Matrix {
  const dense = { ...table, cells: cellsOf(table) };
  return codeTable(dense, sourcesOf(table.columns), table.columns) as Matrix;
}
