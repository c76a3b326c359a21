/** A matrix file as blocks of rows. A large .npy file is read a block at a time, and any other is held whole. */
import { stat } from "node:fs/promises";
import { InputError } from "../../core/errors.js";
import { heldRows, type RowReader } from "../../core/matrix.js";
import { naming, readBytes, readHead } from "../files.js";
import { checkNpyLength, decodeNpyBody, type NpyHeader, readNpyHeader } from "../npy.js";
import { checkFiniteRows, readMatrix } from "./read.js";
import type { TableOptions } from "./table.js";

/** Undefined for a file that cannot be read or is not a sound .npy file. */
export async function peekNpy(path: string): Promise<NpyHeader | undefined> {
  try {
    const head = await readHead(path);
    const header = readNpyHeader(head);
    checkNpyLength(header, (await stat(path)).size);
    return header;
  } catch {
    return undefined;
  }
}

export async function openRows(path: string, options: TableOptions): Promise<RowReader> {
  const header = await peekNpy(path);
  if (header?.shape.length !== 2 || header.fortran || header.shape.includes(0))
    return heldRows(await readMatrix(path, options));
  const [rows, columns] = header.shape;
  const rowBytes = columns * Number(header.type[1]);
  const read = (first: number, count: number): Promise<ArrayLike<number>> =>
    naming(path, async () => {
      const bytes = await readBytes(path, header.start + first * rowBytes, count * rowBytes);
      if (bytes.length < count * rowBytes) throw new InputError("it was cut short while it was being read");
      return checkFiniteRows(decodeNpyBody(bytes, header), columns, first);
    });
  return { rows, columns, read };
}
