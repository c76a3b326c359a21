/** Writes a matrix in the format of its extension, with every digit. */
import Papa from "papaparse";
import { InputError } from "../../core/errors.js";
import type { FloatMatrix } from "../../core/matrix.js";
import { extensionOf, writeAtomically } from "../files.js";
import { encodeNpy } from "../npy.js";
import { formatMatrixMarket } from "./matrix-market.js";
import type { NamedMatrix } from "./read.js";

type Writable = NamedMatrix | (Omit<NamedMatrix, "data"> & FloatMatrix);

/** A line of cells, whose text a spreadsheet will not run as a formula. */
export function formatText(cells: readonly (string | number)[], delimiter: string): string {
  return Papa.unparse([cells], { delimiter, escapeFormulae: /^[=+\-@\t\r]/ });
}

function* formatDelimited(
  { rows, columns, data, columnNames, rowNames }: Writable,
  delimiter: string,
): Generator<string> {
  if (columnNames) yield `${formatText(rowNames ? ["", ...columnNames] : columnNames, delimiter)}\n`;
  for (let row = 0; row < rows; row++) {
    const name = rowNames ? formatText([rowNames[row]], delimiter) + delimiter : "";
    yield `${name}${data.subarray(row * columns, (row + 1) * columns).join(delimiter)}\n`;
  }
}

const WRITERS: Record<string, (matrix: Writable) => Iterable<Uint8Array | string>> = {
  npy: ({ rows, columns, data, isVector }) =>
    encodeNpy({ shape: isVector ? [data.length] : [rows, columns], data }),
  csv: (matrix) => formatDelimited(matrix, ","),
  tsv: (matrix) => formatDelimited(matrix, "\t"),
  txt: (matrix) => formatDelimited(matrix, "\t"),
  mtx: formatMatrixMarket,
};

export function checkMatrixName(path: string): void {
  if (Object.hasOwn(WRITERS, extensionOf(path))) return;
  throw new InputError(
    `Cannot tell a matrix format from the name ${path}. End it in one of: .${Object.keys(WRITERS).join(", .")}.`,
  );
}

export async function writeMatrix(path: string, matrix: Writable): Promise<void> {
  checkMatrixName(path);
  await writeAtomically(path, WRITERS[extensionOf(path)](matrix));
}
