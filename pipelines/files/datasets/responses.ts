/** Reads the columns of a response as its loss needs them: numbers, labels, or a time and a status. */
import type { Matrix } from "../../../src/core/matrix.js";
import { numbersOf } from "../../../src/io/tables/coding.js";
import {
  type ColumnTypes,
  describeCell,
  irregularColumns,
  levelAt,
  numberAt,
} from "../../../src/io/tables/columns.js";
import {
  cellsOf,
  nameOf,
  pickColumns,
  refusal,
  type Table,
  textsOfColumn,
} from "../../../src/io/tables/table.js";
import { isMissing } from "../../../src/io/tables/words.js";
import { about, type Listener, quote, quoteSome } from "../../../src/io/text.js";
import type { Label } from "../../../src/losses/loss.js";

const EVENT = /^(1:.*|dead|deceased|died|death|event|yes|t)$/i;
const CENSORED = /^(0:.*|alive|living|censored|no|f)$/i;

function allNames(table: Table): string {
  return quoteSome(
    Array.from({ length: table.columns }, (_, j) => nameOf(table, j)),
    10,
  );
}

/** Several columns are fine if they are the same classes under different names. The last is taken. */
export function labelColumn(table: Table): Table {
  if (table.columns === 1) return table;
  const columns =
    table.columns > 10 ? [] : Array.from({ length: table.columns }, (_, j) => textsOfColumn(table, j));
  const kinds = new Set(columns[0]?.map((_, i) => JSON.stringify(columns.map((texts) => texts[i])))).size;
  if (kinds > 0 && columns.every((texts) => new Set(texts).size === kinds))
    return pickColumns(table, [table.columns - 1]);
  throw refusal(
    table,
    `it has ${table.columns} different columns (${allNames(table)}). Choose the labels with --target`,
  );
}

/** Any column may hold labels. Among numbers, a dash or a dot is a missing one. */
export function typeLabels(table: Table): ColumnTypes {
  const { values, rowAt, columnAt, textAt } = cellsOf(table);
  const isWords = (j: number): boolean =>
    rowAt.some(
      (start) => Number.isNaN(values[start + columnAt[j]]) && !isMissing(textAt(start + columnAt[j])),
    );
  return new Map(irregularColumns(table).map((j) => [j, isWords(j) ? "words" : "numbers"]));
}

export function labelsOf(table: Table): Label[] {
  const { values, rowAt, columnAt } = cellsOf(table);
  const numbers = Array.from(rowAt, (start) => values[start + columnAt[0]]);
  return numbers.every(Number.isFinite) ? numbers : textsOfColumn(table, 0);
}

/** For each row, 1 for an event and 0 for a censored time, or NaN where the cell is neither. */
function statusesOf(table: Table, column: number): number[] {
  const cells = cellsOf(table);
  return Array.from(cells.rowAt, (start) => {
    const cell = start + cells.columnAt[column];
    const text = levelAt(cells, cell) ?? "";
    return EVENT.test(text) ? 1 : CENSORED.test(text) ? 0 : numberAt(cells, cell);
  });
}

/** The time and then the status, whichever order they came in. */
export function survivalColumns(table: Table, listener: Listener): Table {
  if (table.columns !== 2)
    throw refusal(
      table,
      `the cox loss needs a time and a status, but was given ${allNames(table)}. Name both, as in --target time,status`,
    );
  const isStatus = (j: number): boolean =>
    new Set(statusesOf(table, j).filter((value) => !Number.isNaN(value))).size <= 2;
  if (!isStatus(0) || isStatus(1)) return table;
  about(table.path, listener).onWarning?.(
    `${quote(nameOf(table, 1))} is read as the time, and ${quote(nameOf(table, 0))} as the status`,
  );
  return pickColumns(table, [1, 0]);
}

export function survivalOf(table: Table, listener: Listener): Matrix {
  const cells = cellsOf(table);
  const given = statusesOf(table, 1);
  // R's Surv also takes 1 for a censored time and 2 for an event.
  const shift = Number(given.includes(2) && !given.includes(0));
  const statuses = given.map((status) => status - shift);
  const cellAt = (row: number): number => cells.rowAt[row] + cells.columnAt[1];
  const odd = statuses.findIndex((status) => status !== 0 && status !== 1);
  if (odd >= 0)
    throw refusal(
      table,
      `${describeCell(cells, cellAt(odd))}, but a status is 1 for an event and 0 for a censored time`,
    );
  const event = cells.textAt(cellAt(Math.max(0, statuses.indexOf(1))));
  if (statuses.includes(1) && !/^(1(\.0*)?|true)$/i.test(event))
    about(table.path, listener).onWarning?.(
      `in ${quote(nameOf(table, 1))}, ${quote(event)} is read as an event`,
    );
  const { data } = numbersOf(table);
  for (const [row, status] of statuses.entries()) data[2 * row + 1] = status;
  return { rows: table.rows, columns: 2, data };
}
