/** Files that are read or written at any offset. A read past the end is refused before anything is allocated. */
import { closeSync, createReadStream, createWriteStream, fstatSync, openSync, readSync } from "node:fs";
import { mkdtemp, open, rm } from "node:fs/promises";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { pipeline } from "node:stream/promises";
import { createGunzip } from "node:zlib";
import { InputError } from "../../core/errors.js";

export interface ByteFile {
  readonly size: number;
  /** @internal A copy with a buffer to itself, which a typed array of any width can view. */
  read(start: number, length: number): Buffer<ArrayBuffer>;
  close(): void;
}

/** The most that is read, decoded or held in one piece. */
export const MOST_BYTES = 2 ** 31 - 1;

export function checkHolds({ size }: Pick<ByteFile, "size">, start: number, length: number): void {
  if (start >= 0 && length >= 0 && start + length <= size) return;
  throw new InputError(
    `it is cut short: its header promises ${length} bytes from byte ${start}, but it holds ${size} in all`,
  );
}

export function checkPiece(length: number): void {
  if (length > MOST_BYTES)
    throw new InputError(`it would have to be read ${length} bytes at a time, and the limit is 2 GiB`);
}

export function openBytes(path: string): ByteFile {
  const descriptor = openSync(path, "r");
  const { size } = fstatSync(descriptor);
  let isOpen = true;
  return {
    size,
    read(start, length) {
      if (!isOpen)
        throw new InputError(
          "the file that it came from is closed, and has parts too large to be held for a copy",
        );
      checkHolds({ size }, start, length);
      checkPiece(length);
      const bytes = Buffer.allocUnsafeSlow(length);
      for (let done = 0; done < length; ) {
        const count = readSync(descriptor, bytes, done, length - done, start + done);
        if (count === 0) throw new InputError("it became shorter while it was read");
        done += count;
      }
      return bytes;
    },
    close() {
      if (isOpen) closeSync(descriptor);
      isOpen = false;
    },
  };
}

export function inMemory(bytes: Uint8Array): ByteFile {
  return {
    size: bytes.length,
    read(start, length) {
      checkHolds({ size: bytes.length }, start, length);
      return Buffer.from(new Uint8Array(bytes.subarray(start, start + length)).buffer);
    },
    close() {},
  };
}

/** Unpacks a gzip file into a temporary file that has no name, and so cannot be left. */
export async function openGzip(path: string): Promise<ByteFile> {
  const folder = await mkdtemp(join(tmpdir(), "sparseflow-"));
  const spool = join(folder, "unpacked");
  try {
    await pipeline(createReadStream(path), createGunzip({ chunkSize: 2 ** 18 }), createWriteStream(spool));
    return openBytes(spool);
  } catch (error) {
    if (!(error as NodeJS.ErrnoException).code?.startsWith("Z_")) throw error;
    throw new InputError("its compressed data is damaged or cut short");
  } finally {
    await rm(folder, { recursive: true, force: true }).catch(() => {});
  }
}

export type Put = (bytes: Uint8Array, start: number) => Promise<void>;

/** Creates a file, and lends `body` a function that writes into it. */
export async function createBytes(path: string, body: (put: Put) => Promise<void>): Promise<void> {
  const file = await open(path, "wx");
  try {
    await body(async (bytes, start) => {
      for (let done = 0; done < bytes.length; )
        done += (await file.write(bytes, done, bytes.length - done, start + done)).bytesWritten;
    });
    await file.sync();
  } finally {
    await file.close();
  }
}
