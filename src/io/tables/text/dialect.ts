/** Finds the delimiter and the decimal mark of a text file, from its last lines, where no title can mislead. */
import { type Listener, quote } from "../../text.js";
import type { Grid } from "../grid.js";
import { groupingOf, isAmbiguous, isMissing, isNumber } from "../words.js";
import { type Dialect, scan } from "./scan.js";

export interface DialectOptions extends Listener {
  /** Whether one column of numbers is likelier than two of whole numbers, as it is for a response. */
  readonly expectsColumn?: boolean;
}

/** A comma comes last, since in files with another delimiter it may be a decimal mark. */
const DELIMITERS = ["\t", ";", "|", ","];
const [SAMPLE_LINES, SAMPLE_BYTES, SAMPLE_WIDTH] = [20, 2 ** 18, 2000];
const QUOTED = "\x01";

function linesOf(text: string): string[] {
  return text.split(/[\r\n]+/).filter((line) => /^\s*[^\s#]/.test(line));
}

function sampleOf(bytes: Buffer): string[] {
  const isWhole = bytes.length <= SAMPLE_BYTES;
  const tail = bytes.toString("utf8", isWhole ? 0 : bytes.length - SAMPLE_BYTES);
  const lines = linesOf(isWhole ? tail.replace(/"[^"]*"/g, QUOTED) : tail);
  return lines.slice(-SAMPLE_LINES).map((line) =>
    line
      .replace(/"[^"]*"/g, QUOTED)
      .slice(0, SAMPLE_WIDTH)
      .replace(/^ +| +$/g, ""),
  );
}

function cellsOf(sample: readonly string[], delimiter: string | undefined): string[] {
  return sample.flatMap((line) => (delimiter ? line.split(delimiter) : line)).map((cell) => cell.trim());
}

function findDelimiter(sample: readonly string[]): string | undefined {
  const isUsual = (test: (line: string) => boolean): boolean =>
    2 * sample.filter(test).length > sample.length;
  const isValue = (word: string): boolean => isNumber(word) || isMissing(word) || word === QUOTED;
  const hasSpacedValues = (line: string): boolean =>
    line.includes(" ") && !/, | ,/.test(line) && line.split(/\s+/).every(isValue);
  const usual = DELIMITERS.filter((mark) => isUsual((line) => line.includes(mark)));
  if (usual.every((mark) => mark === ",") && isUsual(hasSpacedValues)) return " ";
  // Identifiers such as TP53|7157 hold bars, and lists hold semicolons. The true delimiter sets the numbers free.
  const freed = (mark: string): number =>
    mark === "|" && usual.length > 1 && !sample.every((line) => line.includes(mark))
      ? -1
      : cellsOf(sample, mark).reduce(
          (sum, cell) => sum + (isNumber(cell) || groupingOf(cell) ? cell.length : 0),
          0,
        );
  if (usual.length > 0) return usual.reduce((best, mark) => (freed(mark) > freed(best) ? mark : best));
  // Labels such as "stage 1" hold spaces too, but they repeat.
  const isSpaced = new Set(sample).size === sample.length || isUsual((line) => /\d +[-+.\d]/.test(line));
  return isSpaced && isUsual((line) => line.includes(" ")) ? " " : undefined;
}

function findMark(sample: readonly string[], delimiter: string | undefined): "." | "," {
  const cells = cellsOf(sample, delimiter).filter((cell) => !isAmbiguous(cell));
  const votes = (mark: string): number =>
    cells.filter((cell) => (isNumber(cell) ? cell.includes(mark) : groupingOf(cell)?.mark === mark)).length;
  return votes(",") > votes(".") ? "," : ".";
}

/** Whether lines such as 6,941 are one column with decimal commas, and not two columns of whole numbers. */
function isOneColumn(bytes: Buffer, sample: readonly string[], options: DialectOptions): boolean {
  const isSingle = (line: string): boolean => isNumber(line) && !/\.|^,|,$/.test(line);
  if (!sample.slice(1).every((line) => isSingle(line) || !line.includes(","))) return false;
  const lines = linesOf(bytes.toString()).map((line) => line.trim());
  const start = lines.findIndex(isSingle);
  const body = lines.slice(start).filter((line) => !isMissing(line));
  const above = lines[start - 1]?.replace(/"[^"]*"/g, QUOTED);
  if (start < 0 || !body.every(isSingle) || (above && /,\S/.test(above))) return false;
  const pairs = body.map((line) => line.split(","));
  const counts = pairs.length > 2 && pairs.every(([whole], i) => whole === String(i + 1));
  if (counts) return false;
  if (body.some((line) => /,0\d|^-0,/.test(line))) return true;
  const isLikely =
    options.expectsColumn && pairs.some(([, fraction]) => fraction !== "0" && fraction !== "1");
  if (above !== undefined && !above.includes(",") && !body.every(isAmbiguous)) return true;
  if (!isLikely || (above?.includes(",") ?? false)) return false;
  options.onWarning?.(
    `lines such as ${quote(body.find((line) => line.includes(",")) ?? "")} are read as one number with a decimal comma. If they are two columns, add a header that names both`,
  );
  return true;
}

function findDialect(bytes: Buffer, declared: string | undefined, options: DialectOptions): Dialect {
  const sample = sampleOf(bytes);
  const delimiter = declared ?? findDelimiter(sample);
  if (!declared && delimiter === "," && isOneColumn(bytes, sample, options)) return { mark: "," };
  return { delimiter, mark: findMark(sample, delimiter) };
}

/** The bytes are UTF-8, and end in a line end. */
export function gridOfText(bytes: Buffer, options: DialectOptions = {}): Grid {
  // Excel's declaration is skipped up to its line end, so that the rows keep their numbers.
  const [declaration = "", declared] =
    /^"?sep=([\t -~])"?(?=[\r\n])/.exec(bytes.toString("latin1", 0, 9)) ?? [];
  const body = bytes.subarray(declaration.length);
  return scan(body, findDialect(body, declared, options));
}
