/** Tells whether a file is still the one that was seen before. */
import { createHash } from "node:crypto";
import { createReadStream } from "node:fs";
import { readdir, stat } from "node:fs/promises";
import { join, relative, sep } from "node:path";

export interface Fingerprint {
  /** The size and the time of modification, which spare the hash while they are unchanged. */
  readonly stamp: string;
  readonly sha256: string;
}

export function hashOf(data: string | Uint8Array): string {
  return createHash("sha256").update(data).digest("hex");
}

/** The files of a folder that is one image, or else the file itself. */
async function filesOf(path: string): Promise<string[]> {
  if (!(await stat(path)).isDirectory()) return [path];
  const entries = await readdir(path, { recursive: true, withFileTypes: true });
  return entries.flatMap((entry) => (entry.isDirectory() ? [] : join(entry.parentPath, entry.name))).sort();
}

/** Undefined if there is no such file. */
export async function stampOf(path: string): Promise<string | undefined> {
  try {
    const stamps = [];
    for (const file of await filesOf(path)) {
      const { size, mtimeNs } = await stat(file, { bigint: true });
      stamps.push(`${relative(path, file)}${size}:${mtimeNs}`);
    }
    return stamps.length === 1 ? stamps[0] : hashOf(stamps.join());
  } catch {
    return undefined;
  }
}

async function hashFile(path: string): Promise<string> {
  const hash = createHash("sha256");
  for (const file of await filesOf(path)) {
    hash.update(relative(path, file).replaceAll(sep, "/"));
    for await (const chunk of createReadStream(file)) hash.update(chunk);
  }
  return hash.digest("hex");
}

export async function fingerprintOf(path: string): Promise<Fingerprint> {
  return { stamp: (await stampOf(path)) ?? "", sha256: await hashFile(path) };
}

/** The candidates that the file matches now. */
export async function matching<T>(
  path: string,
  candidates: readonly T[],
  printOf: (candidate: T) => Fingerprint,
): Promise<T[]> {
  const stamp = candidates.length > 0 ? await stampOf(path) : undefined;
  if (stamp === undefined) return [];
  const known = candidates.map(printOf).find((print) => print.stamp === stamp);
  const sha256 = known?.sha256 ?? (await hashFile(path).catch(() => undefined));
  return candidates.filter((candidate) => printOf(candidate).sha256 === sha256);
}
