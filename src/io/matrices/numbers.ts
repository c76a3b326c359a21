/** Reads the numbers in cells, with a decimal point or a decimal comma. */
import { InputError } from "../../core/errors.js";
import { quote } from "../text.js";

const NUMBER = /^[-+−]?(\d+[.,]?\d*|[.,]\d+)([eE][-+]?\d+)?$/;
const MISSING = /^([-+]?(nan|inf|infinity)|na|n\/a|null|none|#n\/a|\?|)$/i;
const MAYBE_THOUSANDS = /^[-+−]?[1-9]\d{0,2},\d{3}$/;

export function isNumber(cell: string): boolean {
  return NUMBER.test(cell);
}

export function isMissing(cell: string): boolean {
  return MISSING.test(cell);
}

export function isText(cell: string): boolean {
  return !isNumber(cell) && !isMissing(cell);
}

/** NaN for a cell that is not a number. */
export function toNumber(cell: string): number {
  return isNumber(cell) ? Number(cell.replace(",", ".").replace("−", "-")) : Number.NaN;
}

/** Refuses commas that might separate thousands. Between semicolons, a comma is a decimal mark by custom. */
export function checkDecimalMarks(rows: readonly (readonly string[])[], delimiter: string | undefined): void {
  const commas = rows.flatMap((cells) => cells.filter((cell) => cell.includes(",") && isNumber(cell)));
  if (commas.length === 0) return;
  const pointed = rows.flat().find((cell) => cell.includes(".") && isNumber(cell));
  if (pointed)
    throw new InputError(
      `it has both ${quote(commas[0])} and ${quote(pointed)}. Save it with one decimal mark and no thousands separator`,
    );
  if (delimiter !== ";" && commas.every((cell) => MAYBE_THOUSANDS.test(cell))) {
    throw new InputError(
      `the comma in ${quote(commas[0])} could mark decimals or thousands. Save it with decimal points and no thousands separator`,
    );
  }
}
