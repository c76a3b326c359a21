/** Finds the columns that identify the rows of a table, so that none of them is taken for a feature. */
import { identity } from "../../core/adjacency.js";
import { about, type Listener, quote } from "../text.js";
import { irregularColumns } from "./columns.js";
import {
  cellsOf,
  columnsNamed,
  isSparse,
  type Key,
  nameOf,
  pickRows,
  type Table,
  textsOfColumn,
  withoutColumns,
} from "./table.js";
import { isDate, isQuantity, isWord, soundsLikeFeatures, soundsLikeIdentifier, truthOf } from "./words.js";

export interface KeyOptions extends Listener {
  /** The identifier's column, if the table has it, or false to guess none. */
  readonly id?: string | false;
  /** The names of columns that have another use. */
  readonly kept?: ReadonlySet<string>;
  /** Whether words that repeat are a category. Otherwise a first column of them can only name the rows. */
  readonly allowsWords?: boolean;
  /** Whether each row is a feature, so that every column of words describes the features. */
  readonly isTransposed?: boolean;
}

/** Below this, columns have distinct and shared values by chance. */
const FEWEST_ROWS = 5;
const MANY_NAMES = 10;
/** This many cells, evenly spread, show what kind of text a long column holds. */
const MOST_JUDGED = 5000;

function isName(text: string): boolean {
  return isWord(text) && Number.isNaN(truthOf(text)) && (isDate(text) || !isQuantity(text));
}

function areNames(ids: readonly string[]): boolean {
  const step = Math.ceil(ids.length / MOST_JUDGED);
  const sample = ids.filter((_, i) => i % step === 0);
  return 2 * sample.filter(isName).length > sample.length;
}

function areDistinct(ids: readonly string[]): boolean {
  return new Set(ids).size === ids.length;
}

function hasFractions(table: Table, column: number): boolean {
  const { values, rowAt, columnAt } = cellsOf(table);
  return rowAt.some((start) => Math.abs(values[start + columnAt[column]] % 1) > 0);
}

/** Whether they are 0, 1, 2… or 1, 2, 3… */
export function countsRows(ids: readonly string[]): boolean {
  return [0, 1].some((start) => ids.every((id, i) => id === String(start + i)));
}

/** The row numbers that R and pandas write when a table has no identifiers. */
export function isRowNumber({ name, ids }: Key): boolean {
  return /^(unnamed: 0|index)?$/i.test(name) && countsRows(ids);
}

function isKey(
  table: Table,
  column: number,
  isFirst: boolean,
  hasText: boolean,
  options: KeyOptions,
): boolean {
  const { id, kept, allowsWords, isTransposed } = options;
  const name = table.names?.[column];
  if (name === "" && column === 0 && table.keys.length === 0) return true;
  if (id === false || kept?.has(nameOf(table, column).normalize())) return false;
  const sound = name && soundsLikeIdentifier(name);
  // R gives these names to row names that it has written and read again.
  const isReread = isFirst && (name === "...1" || (column > 0 && /^X(\.\d)?$/.test(name ?? "")));
  const namesFeatures = isTransposed && name !== undefined && soundsLikeFeatures(name);
  if (!(sound || hasText || isReread || namesFeatures)) return false;
  // A column that is surely an identifier shows it in its first rows.
  if (sound === "surely" && hasText && table.rows > MOST_JUDGED) {
    const top = textsOfColumn(pickRows(table, [...identity(MOST_JUDGED)]), column);
    if (areNames(top) && areDistinct(top)) return true;
  }
  const ids = textsOfColumn(table, column);
  const distinct = new Set(ids).size;
  const isUnique = distinct === ids.length;
  if (hasText && areNames(ids)) {
    if (isTransposed || (isFirst && !allowsWords)) return true;
    if (isUnique && (column === 0 || table.rows >= FEWEST_ROWS)) return true;
    if (isFirst && distinct > Math.max(MANY_NAMES, table.rows / 2)) return true;
  }
  if (hasFractions(table, column)) return false;
  // A column named patient that has two values tells patients from controls.
  if (namesFeatures || (sound === "surely" && (isUnique || distinct > 2))) return true;
  return isUnique && table.rows >= FEWEST_ROWS && (isReread || (sound === "maybe" && id === undefined));
}

function moveToKeys(table: Table, columns: readonly number[]): Table {
  const keys = columns.map((j) => ({ name: table.names?.[j] ?? "", ids: textsOfColumn(table, j) }));
  return { ...withoutColumns(table, columns), keys: [...table.keys, ...keys] };
}

function guessKeys(table: Table, options: KeyOptions): number[] {
  if (isSparse(table.cells)) return [];
  const irregular = new Set(irregularColumns(table));
  const found: number[] = [];
  for (let j = 0; j < table.columns && found.length < table.columns - 1; j++)
    if (isKey(table, j, j === found.length, irregular.has(j), options)) found.push(j);
  return found;
}

function warnOfDoubts({ path, keys, names, rows }: Table, options: KeyOptions): void {
  const { onWarning } = about(path, options);
  for (const { name, ids, isChosen } of keys) {
    const last = ids[rows - 1];
    if (!names && rows === 1 && !isChosen) onWarning?.(`${quote(last)} is read as the name of the only row`);
    if (/^((grand )?totals?|sum|mean|average)$/i.test(last))
      onWarning?.(`the last row, ${quote(last)}, is read as data. Remove it if it is a summary`);
    if (options.allowsWords && name && !isChosen && !areDistinct(ids))
      onWarning?.(
        `${quote(name)} is read as an identifier, though its values repeat. Add --categorical ${quote(name)} if it is a feature`,
      );
  }
}

/** The table with its identifiers moved from the columns to the keys. The best name for a row comes first. */
export function withKeys(table: Table, options: KeyOptions): Table {
  const { id } = options;
  const named = id ? columnsNamed(table, id).slice(0, 1) : [];
  const guessed = guessKeys(table, options).filter((j) => j !== named[0]);
  const moved = moveToKeys(table, [...named, ...guessed]);
  const keys = moved.keys.map((key, k) =>
    (named.length > 0 ? k === table.keys.length : key.name === id) ? { ...key, isChosen: true } : key,
  );
  const rank = (key: Key): number => (key.isChosen ? 0 : isRowNumber(key) ? 2 : 1);
  const keyed = { ...moved, keys: keys.sort((a, b) => rank(a) - rank(b)) };
  warnOfDoubts(keyed, options);
  return keyed;
}

function overlap(ids: readonly string[], others: readonly string[]): boolean {
  const [own, known] = [new Set(ids), new Set(others)];
  return 2 * [...own].filter((id) => known.has(id)).length > Math.min(own.size, known.size) && own.size > 2;
}

/** The values of a column, if they could identify its rows. */
function candidateIds(table: Table, column: number | undefined, { kept }: KeyOptions): string[] | undefined {
  if (column === undefined || table.columns === 1 || isSparse(table.cells)) return undefined;
  if (kept?.has(nameOf(table, column).normalize()) || hasFractions(table, column)) return undefined;
  const ids = textsOfColumn(table, column);
  return table.rows >= FEWEST_ROWS && areDistinct(ids) ? ids : undefined;
}

/** Takes as keys the columns that hold the partner's identifiers. */
function adoptKeys(table: Table, partner: Table, options: KeyOptions): Table {
  const found = partner.keys
    .filter((key) => !isRowNumber(key))
    .flatMap(({ name, ids }) =>
      [...(name ? columnsNamed(table, name) : []), ...(table.keys.every(isRowNumber) ? [0] : [])]
        .filter((j) => overlap(candidateIds(table, j, options) ?? [], ids))
        .slice(0, 1),
    );
  return moveToKeys(table, [...new Set(found)].slice(0, table.columns - 1));
}

/** A column that two tables share identifies their rows, whatever its name. */
export function withSharedKeys(base: Table, other: Table, options: KeyOptions): [Table, Table] {
  if (options.id === false) return [base, other];
  const twinOf = (j: number): number | undefined =>
    base.names && other.names ? columnsNamed(base, other.names[j])[0] : j === 0 ? 0 : undefined;
  const isShared = (j: number): boolean => {
    const ids = candidateIds(other, j, options);
    return ids !== undefined && overlap(ids, candidateIds(base, twinOf(j), options) ?? []);
  };
  const adopted = adoptKeys(other, base, options);
  const shared = adopted.keys.every(isRowNumber)
    ? Array.from({ length: other.columns }, (_, j) => j).find(isShared)
    : undefined;
  const keyed = shared === undefined ? adopted : moveToKeys(other, [shared]);
  return [adoptKeys(base, keyed, options), keyed];
}
