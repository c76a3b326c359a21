/** Tells whether a file is still the one that was seen before. */
import { createHash } from "node:crypto";
import { createReadStream } from "node:fs";
import { stat } from "node:fs/promises";

export interface Fingerprint {
  /** The size and the time of modification, which spare the hash while they are unchanged. */
  readonly stamp: string;
  readonly sha256: string;
}

export function hashOf(data: string | Uint8Array): string {
  return createHash("sha256").update(data).digest("hex");
}

/** Undefined if there is no such file. */
export function stampOf(path: string): Promise<string | undefined> {
  return stat(path, { bigint: true }).then(
    ({ size, mtimeNs }) => `${size}:${mtimeNs}`,
    () => undefined,
  );
}

async function hashFile(path: string): Promise<string> {
  const hash = createHash("sha256");
  for await (const chunk of createReadStream(path)) hash.update(chunk);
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
