/** Splits delimited text into cells, whatever the delimiter. */
import Papa from "papaparse";
import { InputError } from "../../core/errors.js";

export interface Line {
  /** Counting from 1, as an editor or a spreadsheet shows it. */
  readonly number: number;
  readonly cells: string[];
}

/** A comma comes last, since in files with another delimiter it may be a decimal mark. */
const DELIMITERS = ["\t", ";", "|", ","];
const SAMPLE_LINES = 20;

function findDelimiter(text: string, spacesSeparate: boolean): string | undefined {
  const lines = text.split("\n").filter((line) => /\S/.test(line) && !line.startsWith("#"));
  const sample = lines.slice(-SAMPLE_LINES).map((line) => line.replace(/"[^"]*"/g, "x").trim());
  const isUsual = (test: (line: string) => boolean): boolean =>
    2 * sample.filter(test).length > sample.length;
  const delimiter = DELIMITERS.find((mark) => isUsual((line) => line.includes(mark)));
  return delimiter ?? (spacesSeparate && isUsual((line) => /\S +[-+.\d]/.test(line)) ? " " : undefined);
}

/** The lines that are not blank, trimmed, and without any empty columns on the right. */
export function splitCells(
  source: string,
  spacesSeparate = true,
): { lines: Line[]; delimiter: string | undefined } {
  const declared = /^"?sep=(.)"?\n/.exec(source);
  const text = declared ? source.slice(declared[0].length - 1) : source;
  const delimiter = declared?.[1] ?? findDelimiter(text, spacesSeparate);
  const tidy = delimiter === " " ? text.replace(/^ +| +$/gm, "").replace(/ +/g, " ") : text;
  const { data, errors } = Papa.parse<string[]>(tidy, { delimiter: delimiter ?? "\x1f", newline: "\n" });
  const unclosed = errors.find(({ code }) => code === "MissingQuotes");
  if (unclosed)
    throw new InputError(`row ${(unclosed.row ?? 0) + 1} opens a quotation mark that is never closed`);
  const lines = data
    .map((cells, i) => ({ number: i + 1, cells: cells.map((cell) => cell.trim()) }))
    .filter(({ cells }) => cells.some(Boolean));
  const width = lines.reduce((widest, { cells }) => Math.max(widest, cells.findLastIndex(Boolean) + 1), 0);
  for (const { cells } of lines) cells.length = Math.min(cells.length, width);
  return { lines, delimiter };
}
