/** Reads what a model is fitted to: responses or labels, one row for each sample of the design. */
import { InputError } from "../../core/errors.js";
import type { Label } from "../../losses/loss.js";
import { readWith } from "../files.js";
import { isNpy } from "../npy.js";
import { about, decodeText, quote } from "../text.js";
import { isMatrixMarket, parseMatrixMarket, toDense } from "./matrix-market.js";
import { isMissing, isNumber, isText, toNumber } from "./numbers.js";
import { matrixOfNpy, matrixOfTable, type NamedMatrix } from "./read.js";
import { parseTable, type Table, type TableOptions } from "./table.js";

export interface TargetOptions extends TableOptions {
  /** The design's number of rows, and their names. */
  readonly rows: number;
  readonly rowNames?: readonly string[];
  /** The name of the one column to use. */
  readonly target?: string;
  /** Whether missing entries are let through as NaN, for a mask to cover. */
  readonly allowsMissing?: boolean;
  readonly areLabels?: boolean;
}

function checkRows(found: number, { rows }: TargetOptions): void {
  if (found !== rows) throw new InputError(`it has ${found} rows of data, but the design has ${rows}`);
}

/** Rows go by name where both files name the same samples. */
function alignRows(table: Table, { rowNames: wanted, onWarning }: TargetOptions): Table {
  const { rowNames, lines } = table;
  if (!wanted || !rowNames || rowNames.every((name, i) => name === wanted[i])) return table;
  const placeOf = new Map(rowNames.map((name, i) => [name, i]));
  const stranger = wanted.find((name) => !placeOf.has(name));
  if (stranger === undefined && new Set(wanted).size === wanted.length)
    return { ...table, lines: wanted.map((name) => lines[placeOf.get(name) as number]) };
  onWarning?.(
    `its row names are not those of the design${stranger ? `, which has ${quote(stranger)}` : ""}, so rows are matched by position`,
  );
  return table;
}

/** A first column of words that repeat, and that the design does not have, may be the labels and not names. */
function withRepeatedNames(table: Table, heading: string, { rowNames: known }: TargetOptions): Table {
  const { rowNames, columnNames, lines } = table;
  if (
    !rowNames ||
    new Set(rowNames).size === rowNames.length ||
    rowNames.every((name, i) => name === known?.[i])
  )
    return table;
  return {
    ...table,
    rowNames: undefined,
    columnNames: columnNames && [heading, ...columnNames],
    lines: lines.map(({ number, cells }, i) => ({ number, cells: [rowNames[i], ...cells] })),
  };
}

/** The number of rows tells whether there is a header, which the words of labels cannot. */
function tableOf(text: string, options: TargetOptions): Table {
  const { rows, target } = options;
  const parse = (header: boolean | undefined): Table | InputError => {
    try {
      return parseTable(text, { header, spacesSeparate: options.spacesSeparate });
    } catch (error) {
      return error as InputError;
    }
  };
  const fits = (table: Table | InputError): boolean => "lines" in table && table.lines.length === rows;
  const isHeaded = (table: Table | InputError): boolean =>
    "lines" in table &&
    (table.columnNames ?? []).some((name) => isText(name) || (name === "0" && table.rowNames !== undefined));
  const [judged, bare, headed] = [undefined, false, true].map(parse);
  const found = [judged, bare].find(fits) ?? (isHeaded(headed) ? headed : judged);
  if (!("lines" in found)) throw found;
  checkRows(found.lines.length, options);
  const corner = "lines" in bare ? (bare.rowNames?.[0] ?? bare.lines[0].cells[0]) : "";
  const table = alignRows(options.areLabels ? withRepeatedNames(found, corner, options) : found, options);
  if (target === undefined) return table;
  const column = table.columnNames?.indexOf(target) ?? -1;
  if (column < 0)
    throw new InputError(
      `it has no column ${quote(target)}; its columns are ${table.columnNames?.slice(0, 10).join(", ") ?? "not named"}`,
    );
  return {
    ...table,
    columnNames: [target],
    lines: table.lines.map(({ number, cells }) => ({ number, cells: [cells[column]] })),
  };
}

function readEither<T>(
  path: string,
  given: TargetOptions,
  ofMatrix: (matrix: NamedMatrix) => T,
  ofTable: (table: Table) => T,
): Promise<T> {
  const options = { ...given, ...about(path, given) };
  return readWith(path, (bytes) => {
    const text = isNpy(bytes) ? undefined : decodeText(bytes, options);
    if (text !== undefined && !isMatrixMarket(text)) {
      // A single line of values is a column lying down.
      const words = text.trim().split(/[,;\s]+/);
      return ofTable(
        tableOf(
          !text.trim().includes("\n") && words.length === options.rows ? words.join("\n") : text,
          options,
        ),
      );
    }
    const matrix =
      text === undefined ? matrixOfNpy(bytes, options.allowsMissing) : toDense(parseMatrixMarket(text));
    const upright =
      matrix.rows === 1 && options.rows > 1
        ? { rows: matrix.columns, columns: 1, data: matrix.data }
        : matrix;
    checkRows(upright.rows, options);
    return ofMatrix(upright);
  });
}

export function readResponses(path: string, options: TargetOptions): Promise<NamedMatrix> {
  return readEither(
    path,
    options,
    (matrix) => matrix,
    (table) => matrixOfTable(table, options.allowsMissing),
  );
}

/** Several columns are fine if they are the same classes under different names. The last is taken. */
function labelsOfTable({ lines, columnNames }: Table): Label[] {
  const rows = lines.map(({ cells }) => cells);
  const kinds = new Set(rows.map((cells) => JSON.stringify(cells))).size;
  if (rows[0].some((_, column) => new Set(rows.map((cells) => cells[column])).size !== kinds)) {
    throw new InputError(
      `it has ${rows[0].length} different columns${columnNames ? ` (${columnNames.slice(0, 10).join(", ")})` : ""}. Choose the labels with --target`,
    );
  }
  const words = rows.map((cells) => cells[cells.length - 1]);
  const bad = words.findIndex((word) => isMissing(word) && !/^none$/i.test(word));
  if (bad >= 0)
    throw new InputError(
      `row ${lines[bad].number} has no label${words[bad] ? `, only ${quote(words[bad])}` : ""}. Remove that sample from both files`,
    );
  return words.every(isNumber) ? words.map(toNumber) : words;
}

export function readLabels(path: string, options: TargetOptions): Promise<Label[]> {
  const ofMatrix = ({ columns, data }: NamedMatrix): Label[] => {
    if (columns !== 1) throw new InputError(`it has ${columns} columns, but labels are one column`);
    return [...data];
  };
  return readEither(path, { ...options, spacesSeparate: false, areLabels: true }, ofMatrix, labelsOfTable);
}
