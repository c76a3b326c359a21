/** Reads all of a file, a pipe or standard input, and undoes gzip, within a limit on what it may expand to. */
import { readFile } from "node:fs/promises";
import { buffer } from "node:stream/consumers";
import { gunzipSync, inflateSync } from "node:zlib";
import { InputError } from "../core/errors.js";
import { extensionOf, naming } from "./files.js";

export const MOST_UNPACKED = 2 ** 30;

export function checkUnpackedSize(size: number, mostBytes = MOST_UNPACKED): void {
  if (size <= mostBytes) return;
  const limit = mostBytes < 2 ** 30 ? `${mostBytes / 2 ** 20} MiB` : `${mostBytes / 2 ** 30} GiB`;
  throw new InputError(`it unpacks to more than the limit of ${limit}. Save it as plain CSV or .npy`);
}

/** `used` is how much of the limit the earlier parts of the same file have taken. */
export function inflate(bytes: Buffer, format: "gzip" | "zlib", used = 0): Buffer {
  const maxOutputLength = Math.max(1, MOST_UNPACKED - used);
  try {
    return (format === "gzip" ? gunzipSync : inflateSync)(bytes, { maxOutputLength, chunkSize: 2 ** 18 });
  } catch (error) {
    if ((error as NodeJS.ErrnoException).code === "ERR_BUFFER_TOO_LARGE") checkUnpackedSize(Infinity);
    throw new InputError("its compressed data is damaged or cut short");
  }
}

export function isStandardInput(path: string): boolean {
  return path === "-" || path === "/dev/stdin";
}

function gunzip(bytes: Buffer): Buffer {
  // The last four bytes state the size. Deflate cannot shrink by more than 1032, so a larger claim is damage.
  const stated = bytes.length > 4 ? bytes.readUInt32LE(bytes.length - 4) : 0;
  if (stated > 100 * bytes.length && stated < 1032 * bytes.length) checkUnpackedSize(stated);
  return inflate(bytes, "gzip");
}

/** Passes the bytes to `decode`, and puts the file's name on any error. The path `-` is standard input. */
export function readUnpacked<T>(path: string, decode: (bytes: Buffer) => T | Promise<T>): Promise<T> {
  return naming(path, async () => {
    const stored = await (isStandardInput(path) ? buffer(process.stdin) : readFile(path));
    const bytes = stored[0] === 0x1f && stored[1] === 0x8b ? gunzip(stored) : stored;
    if (bytes.length === 0) throw new InputError("the file is empty");
    return decode(bytes);
  });
}

/** The extension under any .gz. */
export function innerExtensionOf(path: string): string {
  return extensionOf(path.replace(/\.gz$/i, ""));
}
