/** NumPy's .npz archives. */
import { unzipSync, zipSync } from "fflate";
import { InputError } from "../core/errors.js";
import { bytesOf, readWith, writeAtomically } from "./files.js";
import { decodeNpy, encodeNpy, type NpyArray } from "./npy.js";
import { checkUnpackedSize } from "./unpack.js";

/** A fixed date makes equal contents equal files. */
const DATE = new Date(2000, 0, 1);

/** Every entry of a zip archive by name. Only those that are wanted are unpacked. */
export function unpackNpz(
  bytes: Buffer,
  isWanted: (name: string) => boolean,
  mostBytes?: number,
): Map<string, Buffer | undefined> {
  const entries = new Map<string, Buffer | undefined>();
  let total = 0;
  try {
    const files = unzipSync(bytes, {
      filter({ name, originalSize }) {
        entries.set(name, undefined);
        if (!isWanted(name)) return false;
        total += originalSize;
        checkUnpackedSize(total, mostBytes);
        return true;
      },
    });
    for (const [name, contents] of Object.entries(files)) entries.set(name, bytesOf(contents));
    return entries;
  } catch (error) {
    throw error instanceof InputError
      ? error
      : new InputError("it is not an .npz file or another zip archive, or it is cut short");
  }
}

export function writeZip(path: string, files: Record<string, Uint8Array>): Promise<void> {
  return writeAtomically(path, [zipSync(files, { level: 0, mtime: DATE })]);
}

export function writeNpz(
  path: string,
  arrays: Record<string, NpyArray | undefined>,
  texts: Record<string, string> = {},
): Promise<void> {
  const files = [
    ...Object.entries(texts).map(([name, text]) => [name, Buffer.from(text)]),
    ...Object.entries(arrays).flatMap(([name, array]) =>
      array ? [[`${name}.npy`, Buffer.concat(encodeNpy(array))]] : [],
    ),
  ];
  return writeZip(path, Object.fromEntries(files));
}

type Vectors = Record<string, Float32Array | undefined>;

export function writeVectors(path: string, vectors: Vectors): Promise<void> {
  return writeNpz(
    path,
    Object.fromEntries(
      Object.entries(vectors).map(([name, data]) => [name, data && { shape: [data.length], data }]),
    ),
  );
}

export function readVectors(path: string): Promise<Vectors> {
  return readWith(path, (bytes) => {
    const entries = [...unpackNpz(bytes, (name) => name.endsWith(".npy"))];
    return Object.fromEntries(
      entries.flatMap(([name, npy]) =>
        npy ? [[name.slice(0, -4), new Float32Array(decodeNpy(npy).data)]] : [],
      ),
    );
  });
}
