/**
 * Reads the numbers that the scan of a grid left: those with separated thousands, a typographic minus, or the other
 * decimal mark. A number whose meaning the file does not settle stays unread, and is refused if its column is used.
 */
import { type Listener, quote } from "../text.js";
import type { Grid } from "./grid.js";
import type { Cells } from "./table.js";
import { groupingOf, isAmbiguous, isNumber, toNumber } from "./words.js";

function findCell({ rowAt, columnAt }: Cells, test: (cell: number) => boolean): number | undefined {
  for (const start of rowAt) for (const offset of columnAt) if (test(start + offset)) return start + offset;
  return undefined;
}

function unreadNumbers({
  values,
  rowAt,
  columnAt: all,
  irregular,
  textAt,
}: Cells): [cell: number, text: string][] {
  const columnAt = irregular ? all.filter((offset) => irregular.has(offset)) : all;
  const found: [number, string][] = [];
  for (let i = 0; i < rowAt.length; i++) {
    for (let j = 0; j < columnAt.length; j++) {
      const cell = rowAt[i] + columnAt[j];
      if (!Number.isNaN(values[cell])) continue;
      const text = textAt(cell);
      if (/^[-+−.,\d]/.test(text) && (isNumber(text) || groupingOf(text))) found.push([cell, text]);
    }
  }
  return found;
}

export function settleNotation(cells: Cells, grid: Grid, { onWarning }: Listener): void {
  const { values, textAt } = cells;
  const unread = unreadNumbers(cells);
  const isFraction = (cell: number): boolean => values[cell] % 1 !== 0 && !Number.isNaN(values[cell]);
  const fraction = findCell(cells, isFraction);
  // Between semicolons, a comma is a decimal mark by custom.
  const isCommaDecimal = (text: string): boolean =>
    isNumber(text)
      ? text.includes(",") && (grid.delimiter === ";" || !isAmbiguous(text))
      : groupingOf(text)?.mark === ",";
  const switches =
    fraction === undefined &&
    unread.some(([, text]) => isCommaDecimal(text)) &&
    findCell(cells, (cell) => !Number.isNaN(values[cell]) && textAt(cell).includes(".")) === undefined;
  const mark = switches ? "," : grid.mark;
  const other = mark === "." ? "," : ".";
  const isGrouped = (text: string): boolean => {
    const grouping = groupingOf(text);
    return grouping !== undefined && grouping.separator !== mark && grouping.mark !== other;
  };
  const hasThousands = unread.some(
    ([, text]) => isGrouped(text) && text.includes(other) && !isAmbiguous(text),
  );
  for (const [cell, text] of unread) {
    if (isNumber(text) && !text.includes(other)) values[cell] = toNumber(text);
    else if (isGrouped(text) && (hasThousands || !isAmbiguous(text)))
      values[cell] = toNumber(text.replaceAll(groupingOf(text)?.separator ?? "", ""));
  }
  if (mark !== "." || grid.delimiter !== ";" || fraction === undefined || hasThousands) return;
  if (findCell(cells, (cell) => isFraction(cell) && !isAmbiguous(textAt(cell))) === undefined)
    onWarning?.(
      `the point in ${quote(textAt(fraction))} is read as a decimal mark. If it separates thousands, save the file without it`,
    );
}
