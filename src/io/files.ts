/** Reads and writes whole files, with errors that name the file and the cause. */
import { randomBytes } from "node:crypto";
import { mkdir, open, rename, rm, writeFile } from "node:fs/promises";
import { basename, dirname, extname, join } from "node:path";
import { InputError, messageOf, SparseflowError } from "../core/errors.js";

const CAUSES: Record<string, string> = {
  ENOENT: "there is no such file",
  EACCES: "permission is denied",
  EPERM: "permission is denied",
  EISDIR: "it is a folder",
  ENOTDIR: "part of its path is a file, not a folder",
  EEXIST: "part of its path is a file, not a folder",
  ENOSPC: "the disk is full",
  EROFS: "the disk is read-only",
  ENAMETOOLONG: "its name is too long",
  ERR_FS_FILE_TOO_LARGE: "it is larger than 2 GiB",
};
export const HEAD_BYTES = 65536;

export function causeOf(error: unknown): string {
  return CAUSES[(error as NodeJS.ErrnoException).code ?? ""] ?? messageOf(error);
}

/** Puts the name of a file on any error in reading it. */
export function naming<T>(path: string, read: () => Promise<T>): Promise<T> {
  return read().catch((error) => {
    throw new InputError(`Cannot read ${path}: ${causeOf(error).replace(/\.$/, "")}.`, { cause: error });
  });
}

/** Passes a file's bytes to `decode`. `checkHead` sees the start first, and can refuse it before the rest is read. */
export function readWith<T>(
  path: string,
  decode: (bytes: Buffer) => T | Promise<T>,
  checkHead?: (head: Buffer) => void,
): Promise<T> {
  return naming(path, async () => {
    const file = await open(path);
    try {
      const { buffer, bytesRead } = await file.read(Buffer.alloc(HEAD_BYTES), 0, HEAD_BYTES, 0);
      if (bytesRead === 0) throw new InputError("the file is empty");
      checkHead?.(buffer.subarray(0, bytesRead));
      return await decode(await file.readFile());
    } finally {
      await file.close();
    }
  });
}

/** Writes under a temporary name and renames, so that the path never holds part of a file. */
export async function writeAtomically(path: string, chunks: Iterable<Uint8Array | string>): Promise<void> {
  const temporary = join(
    dirname(path),
    `.${basename(path).slice(0, 40)}.${randomBytes(6).toString("hex")}.tmp`,
  );
  try {
    await mkdir(dirname(path), { recursive: true });
    await writeFile(temporary, chunks, { flag: "wx" });
    await rename(temporary, path);
  } catch (error) {
    await rm(temporary, { force: true }).catch(() => {});
    throw new SparseflowError(`Cannot write ${path}: ${causeOf(error)}.`, { cause: error });
  }
}

export function bytesOf({ buffer, byteOffset, byteLength }: ArrayBufferView): Buffer {
  return Buffer.from(buffer, byteOffset, byteLength);
}

/** A copy with a buffer to itself, which a typed array of any width can view. */
export function alignedCopy(bytes: Uint8Array): Buffer<ArrayBuffer> {
  return Buffer.from(new Uint8Array(bytes).buffer);
}

export function extensionOf(path: string): string {
  return extname(path).slice(1).toLowerCase();
}
