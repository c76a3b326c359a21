/** A matrix file as blocks of rows. A large .npy file is read a block at a time, and any other is held whole. */
import { stat } from "node:fs/promises";
import { InputError } from "../../core/errors.js";
import { heldRows, type RowReader } from "../../core/matrix.js";
import { naming, readBytes, readHead } from "../files.js";
import { checkNpyLength, decodeNpyBody, type NpyHeader, readNpyHeader } from "../npy.js";
import { counted } from "../text.js";
import { checkFiniteRows, type MatrixOptions, readMatrix } from "./read.js";

/** Undefined for a file that cannot be read or is not a sound .npy file. */
export async function peekNpy(path: string): Promise<NpyHeader | undefined> {
  try {
    const found = await stat(path);
    // A pipe can be opened only once.
    if (!found.isFile()) return undefined;
    const header = readNpyHeader(await readHead(path));
    checkNpyLength(header, found.size);
    return header;
  } catch {
    return undefined;
  }
}

export type NamedRows = RowReader & { readonly columnNames?: readonly string[] };

export async function openRows(path: string, options: MatrixOptions): Promise<NamedRows> {
  const { id, drop, transpose, missing = "error" } = options;
  const header = id || drop || transpose || missing !== "error" ? undefined : await peekNpy(path);
  if (header?.shape.length !== 2 || header.fortran || header.shape.includes(0)) {
    const matrix = await readMatrix(path, options);
    return { ...heldRows(matrix), columnNames: matrix.columnNames };
  }
  const [rows, columns] = header.shape;
  options.onSummary?.(`Reading ${counted(rows, "row")} of ${counted(columns, "number")} from ${path}.`);
  const rowBytes = columns * Number(header.type[1]);
  const read = (first: number, count: number): Promise<ArrayLike<number>> =>
    naming(path, async () => {
      const bytes = await readBytes(path, header.start + first * rowBytes, count * rowBytes);
      if (bytes.length < count * rowBytes) throw new InputError("it was cut short while it was being read");
      return checkFiniteRows(decodeNpyBody(bytes, header), columns, first);
    });
  return { rows, columns, read };
}
