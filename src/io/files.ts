/** Reads and writes whole files, with errors that name the file and the cause. */
import { randomBytes } from "node:crypto";
import { existsSync } from "node:fs";
import { access, constants, mkdir, open, readdir, rename, rm, stat, writeFile } from "node:fs/promises";
import { basename, dirname, extname, join, resolve } from "node:path";
import { InputError, messageOf, SparseflowError } from "../core/errors.js";

const CAUSES: Record<string, string> = {
  ENOENT: "there is no such file",
  EACCES: "permission is denied",
  EPERM: "permission is denied",
  EISDIR: "it is a folder",
  ENOTDIR: "part of its path is a file, not a folder",
  EEXIST: "part of its path is a file, not a folder",
  ENOSPC: "the disk is full",
  EDQUOT: "the disk quota is used up",
  EFBIG: "it is larger than the disk or a limit allows",
  EROFS: "the disk is read-only",
  ENAMETOOLONG: "its name is too long",
  ERR_FS_FILE_TOO_LARGE: "it is larger than 2 GiB",
};
const STORAGE_CODES = ["ENOSPC", "EDQUOT", "EROFS", "EACCES", "EPERM", "EFBIG"];
const HEAD_BYTES = 65536;

export function causeOf(error: unknown): string {
  return CAUSES[(error as NodeJS.ErrnoException).code ?? ""] ?? messageOf(error);
}

/** Puts the name of a file on any error in reading it. */
export function naming<T>(path: string, read: () => Promise<T>): Promise<T> {
  return read().catch((error) => {
    if (error instanceof InputError && error.message.startsWith(`Cannot read ${path}:`)) throw error;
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

/** Nothing more can be written there, so a job should stop. */
export class StorageError extends SparseflowError {}

/** Puts the name of a file on any failure of the system to write it. */
export function writing(path: string, write: () => Promise<void>): Promise<void> {
  return write().catch((error) => {
    if (error instanceof SparseflowError) throw error;
    const Failure = STORAGE_CODES.includes(error.code) ? StorageError : SparseflowError;
    throw new Failure(`Cannot write ${path}: ${causeOf(error)}.`, { cause: error });
  });
}

/** Looks at the nearest folder above the path that exists. */
export async function checkWritable(path: string): Promise<void> {
  let folder = dirname(resolve(path));
  while (!existsSync(folder) && folder !== dirname(folder)) folder = dirname(folder);
  await writing(path, () => access(folder, constants.W_OK));
}

function temporaryStart(path: string): string {
  return join(dirname(path), `.${basename(path).slice(0, 40)}.`);
}

function temporaryOf(path: string): string {
  return `${temporaryStart(path)}${randomBytes(6).toString("hex")}.tmp`;
}

/** A folder cannot be renamed over another, so the old one steps aside first. */
async function renameOver(temporary: string, path: string): Promise<void> {
  if (!existsSync(path) || !(await stat(temporary)).isDirectory()) return rename(temporary, path);
  const old = temporaryOf(path);
  await rename(path, old);
  await rename(temporary, path);
  await rm(old, { recursive: true });
}

/** Has `write` make a file or a folder under a temporary name, and renames it, so that the path never holds a part. */
export async function replaceAtomically(
  path: string,
  write: (temporary: string) => Promise<void>,
  beforeRename?: (temporary: string) => Promise<void>,
): Promise<void> {
  const temporary = temporaryOf(path);
  await writing(path, async () => {
    await mkdir(dirname(path), { recursive: true });
    await write(temporary);
    await beforeRename?.(temporary);
    await renameOver(temporary, path);
  }).catch(async (error) => {
    await rm(temporary, { force: true, recursive: true }).catch(() => {});
    throw error;
  });
}

export function writeAtomically(
  path: string,
  chunks: Iterable<Uint8Array | string>,
  beforeRename?: (temporary: string) => Promise<void>,
): Promise<void> {
  return replaceAtomically(
    path,
    (temporary) => writeFile(temporary, chunks, { flag: "wx", flush: true }),
    beforeRename,
  );
}

/** Removes what processes that were killed while writing these files left behind. */
export async function removeTemporaries(paths: readonly string[]): Promise<void> {
  const starts = new Set(paths.map(temporaryStart));
  for (const folder of new Set(paths.map((path) => dirname(path)))) {
    for (const name of await readdir(folder).catch(() => [])) {
      const start = /^(.*\.)[\da-f]{12}\.tmp$/s.exec(name)?.[1];
      if (start && starts.has(join(folder, start)))
        await rm(join(folder, name), { force: true, recursive: true });
    }
  }
}

export async function readBytes(path: string, start: number, length: number): Promise<Buffer> {
  const file = await open(path);
  const { buffer, bytesRead } = await file
    .read(Buffer.alloc(length), 0, length, start)
    .finally(() => file.close());
  return buffer.subarray(0, bytesRead);
}

export function readHead(path: string): Promise<Buffer> {
  return readBytes(path, 0, HEAD_BYTES);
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
