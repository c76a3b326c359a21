/** Types the columns of a table as numbers, truth values or words, and refuses those that are none of them. */
import { identity } from "../../core/adjacency.js";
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
  remembered,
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

/** Only a finite number times 0 is 0. */
function addZeros(sums: Float64Array, values: Float64Array, start: number, columnAt: Int32Array): void {
  for (let j = 0; j < sums.length; j++) sums[j] += 0 * values[start + columnAt[j]];
}

/** The columns that have a cell that is not a finite number. */
export function irregularColumns({ cells }: Pick<Table, "cells">): number[] {
  if (isSparse(cells)) return [];
  const { values, rowAt, columnAt, irregular } = cells;
  const all = [...identity(columnAt.length)];
  if (irregular)
    return all.filter(
      (j) =>
        irregular.has(columnAt[j]) && rowAt.some((start) => !Number.isFinite(values[start + columnAt[j]])),
    );
  const sums = new Float64Array(all.length);
  for (let i = 0; i < rowAt.length; i++) addZeros(sums, values, rowAt[i], columnAt);
  return all.filter((j) => sums[j] !== 0);
}

/** NaN for a cell that is neither a finite number nor a truth value. */
export function numberAt({ values, textAt }: Cells, cell: number): number {
  return Number.isFinite(values[cell]) ? values[cell] : truthOf(textAt(cell));
}

const levelOf = remembered((text) => (isAbsent(text) ? "" : text.normalize()));

const kindOf = remembered((text) => {
  if (!Number.isNaN(truthOf(text))) return "truth";
  if (isMissing(text)) return "missing";
  return isQuantity(text) || isDate(text) ? "measure" : "word";
});

/** A cell of a category, in which 1 and 1.0 are the same. Undefined if it is missing. */
export function levelAt({ values, textAt }: Cells, cell: number): string | undefined {
  if (Number.isFinite(values[cell])) return String(values[cell]);
  return levelOf(textAt(cell)) || undefined;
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
  const counts = { number: 0, missing: 0, truth: 0, measure: 0, word: 0 };
  let [firstWord, firstMeasure] = [-1, -1];
  for (let i = 0; i < cells.rowAt.length; i++) {
    const cell = cells.rowAt[i] + cells.columnAt[column];
    const kind = Number.isNaN(cells.values[cell]) ? kindOf(cells.textAt(cell)) : "number";
    counts[kind]++;
    if (firstMeasure < 0 && kind === "measure") firstMeasure = cell;
    if (firstWord < 0 && (kind === "measure" || kind === "word")) firstWord = cell;
  }
  if (firstWord < 0) return "numbers";
  const { number, truth, measure, word } = counts;
  if (options.allowsWords && number === 0 && measure <= word && truth < measure + word) return "words";
  const odd = number === 0 && measure > 0 ? firstMeasure : firstWord;
  throw refusal(table, describeCell(cells, odd) + remedyFor(cells.textAt(odd), table, column, options));
}

export function typeColumns(table: Table, options: TypingOptions = {}): ColumnTypes {
  const { categorical = new Set() } = options;
  if (categorical.size > 0 && isSparse(table.cells))
    throw refusal(table, "a sparse matrix cannot have categories. Save their indicator columns in it");
  const columns = [...new Set([...irregularColumns(table), ...categorical])].sort((a, b) => a - b);
  return new Map(columns.map((j) => [j, categorical.has(j) ? "words" : typeOf(table, j, options)]));
}
