/** Types the columns of a table as numbers, truth values or words, and refuses those that are none of them. */
import { quote } from "../text.js";
import { type Cells, cellsOf, isSparse, nameOf, refusal, type Table } from "./table.js";
import {
  groupingOf,
  isAbsent,
  isAmbiguous,
  isDate,
  isMissing,
  isNumber,
  isQuantity,
  truthOf,
} from "./words.js";

/** The types of the columns that are not finite numbers throughout. Truth values count as the numbers 0 and 1. */
export type ColumnTypes = ReadonlyMap<number, "numbers" | "words">;

export interface TypingOptions {
  /** Whether a column of words may be a category. */
  readonly allowsWords?: boolean;
  /** Columns that are categories whatever they hold. */
  readonly categorical?: ReadonlySet<number>;
  /** One more sentence for the error about a word. */
  readonly remedy?: string;
}

/** The columns that have a cell that is not a finite number. */
export function irregularColumns({ cells, columns }: Table): number[] {
  if (isSparse(cells)) return [];
  const { values, rowAt, columnAt } = cells;
  // Only a finite number times 0 is 0.
  const sums = new Float64Array(columns);
  for (let i = 0; i < rowAt.length; i++) {
    const start = rowAt[i];
    for (let j = 0; j < columns; j++) sums[j] += 0 * values[start + columnAt[j]];
  }
  const found: number[] = [];
  for (let j = 0; j < columns; j++) if (sums[j] !== 0) found.push(j);
  return found;
}

/** NaN for a cell that is neither a finite number nor a truth value. */
export function numberAt({ values, textAt }: Cells, cell: number): number {
  return Number.isFinite(values[cell]) ? values[cell] : truthOf(textAt(cell));
}

/** A cell of a category, in which 1 and 1.0 are the same. Undefined if it is missing. */
export function levelAt({ values, textAt }: Cells, cell: number): string | undefined {
  if (Number.isFinite(values[cell])) return String(values[cell]);
  const text = textAt(cell);
  return isAbsent(text) ? undefined : text.normalize();
}

export function describeCell({ textAt, placeOf }: Cells, cell: number): string {
  return `${placeOf(cell)} ${textAt(cell) ? `holds ${quote(textAt(cell))}` : "is empty"}`;
}

function remedyFor(
  text: string,
  table: Table,
  column: number,
  { allowsWords, remedy = "" }: TypingOptions,
): string {
  const name = quote(nameOf(table, column));
  if (isAmbiguous(text))
    return ", whose mark could separate decimals or thousands. Save the file with decimal points and no thousands separator";
  if (isNumber(text) || groupingOf(text))
    return ", but other numbers are written differently. Save the file with one decimal mark and no thousands separator";
  if (isDate(text)) return `, which is a date or a time. Turn it into a number, or add --drop ${name}`;
  const category = allowsWords ? `, or add --categorical ${name} if the column is a category` : "";
  const header = table.names ? "" : ", or add --header if the first row holds names";
  return `, which is not a number. Put a finite number there${category}${header}${remedy}`;
}

function typeOf(table: Table, column: number, options: TypingOptions): "numbers" | "words" {
  const cells = cellsOf(table);
  const words: number[] = [];
  let [numbers, truths] = [0, 0];
  for (const start of cells.rowAt) {
    const cell = start + cells.columnAt[column];
    if (!Number.isNaN(cells.values[cell])) {
      numbers++;
      continue;
    }
    const text = cells.textAt(cell);
    if (!Number.isNaN(truthOf(text))) truths++;
    else if (!isMissing(text)) words.push(cell);
  }
  if (words.length === 0) return "numbers";
  const measures = words.filter((cell) => isQuantity(cells.textAt(cell)) || isDate(cells.textAt(cell)));
  const areWords = numbers === 0 && 2 * measures.length <= words.length && truths < words.length;
  if (options.allowsWords && areWords) return "words";
  const odd = (numbers === 0 ? measures[0] : undefined) ?? words[0];
  throw refusal(table, describeCell(cells, odd) + remedyFor(cells.textAt(odd), table, column, options));
}

export function typeColumns(table: Table, options: TypingOptions = {}): ColumnTypes {
  const { categorical = new Set() } = options;
  if (categorical.size > 0 && isSparse(table.cells))
    throw refusal(table, "a sparse matrix cannot have categories. Save their indicator columns in it");
  const columns = [...new Set([...irregularColumns(table), ...categorical])].sort((a, b) => a - b);
  return new Map(columns.map((j) => [j, categorical.has(j) ? "words" : typeOf(table, j, options)]));
}
