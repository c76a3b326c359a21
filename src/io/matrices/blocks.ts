/** A .npy file as blocks of rows, read with no waiting so that a solver can ask for them. */
import { closeSync, openSync, readSync } from "node:fs";
import { InputError } from "../../core/errors.js";
import type { RowBlocks } from "../../designs/blocks.js";
import { decodeNpyBody } from "../npy.js";
import { peekNpy } from "./rows.js";

/** Opens a two-dimensional .npy file in C order for `blockDesign`. No more than a block of it is ever in memory. */
export async function openBlocks(path: string): Promise<RowBlocks> {
  const header = await peekNpy(path);
  if (header?.shape.length !== 2 || header.fortran)
    throw new InputError(
      `${path}: it cannot be read in blocks, which needs a whole .npy file of two axes in C order. Save it with numpy.save(path, numpy.ascontiguousarray(X)).`,
    );
  const [rows, columns] = header.shape;
  const rowBytes = columns * Number(header.type[1]);
  const View = header.bigEndian ? undefined : { f8: Float64Array, f4: Float32Array }[header.type];
  let buffer = new ArrayBuffer(0);
  const read = (first: number, count: number): ArrayLike<number> => {
    if (buffer.byteLength < count * rowBytes) buffer = new ArrayBuffer(count * rowBytes);
    const [bytes, file] = [Buffer.from(buffer, 0, count * rowBytes), openSync(path, "r")];
    try {
      for (let done = 0, got = 0; done < bytes.length; done += got) {
        got = readSync(file, bytes, done, bytes.length - done, header.start + first * rowBytes + done);
        if (got === 0) throw new InputError(`${path}: it was cut short while it was being read.`);
      }
    } finally {
      closeSync(file);
    }
    return View ? new View(buffer, 0, count * columns) : decodeNpyBody(bytes, header);
  };
  return { rows, columns, read };
}
