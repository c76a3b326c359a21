/** The typed values of a spreadsheet or a Parquet file, as the numbers and text of cells. */
import { toNumber } from "../words.js";

/** Undefined for a number, whose text is made only if it is asked for. */
export function textOfValue(value: unknown): string | undefined {
  if (typeof value === "number") return undefined;
  if (value === null || value === undefined) return "";
  if (value instanceof Date) return value.toJSON()?.replace("T00:00:00.000Z", "") ?? "";
  return String(value).trim();
}

/** Text with a comma is left for the file's notation to settle. */
export function numberOfValue(value: unknown, text: string | undefined): number {
  if (text === undefined) return value as number;
  return text.includes(",") ? Number.NaN : toNumber(text);
}
