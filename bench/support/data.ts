/** The benchmark images, read in place from the data folder. docs/benchmarks.md says where to get them. */
import { existsSync, readdirSync } from "node:fs";
import { join, parse } from "node:path";
import { readImage } from "../../pipelines/node.js";
import { type Image, InputError } from "../../src/index.js";

export interface NamedImage extends Image {
  readonly name: string;
}

export const DATA_OPTION = { data: { type: "string", default: "../shared/data" } } as const;

export function dataPath(folder: string, ...parts: string[]): string {
  const path = join(folder, ...parts);
  if (existsSync(path)) return path;
  throw new InputError(`${path} is missing. Give the data folder with --data; see docs/benchmarks.md.`);
}

export function loadSet(folder: string, set: string): Promise<NamedImage[]> {
  const files = readdirSync(dataPath(folder, set)).sort();
  return Promise.all(
    files.map(async (file) => ({ ...(await readImage(join(folder, set, file))), name: parse(file).name })),
  );
}

/** The images that defaults are tuned on: one in `every` of bsd-train, and the photographs of cc0. */
export async function loadTuningSet(folder: string, every: number): Promise<NamedImage[]> {
  const natural = (await loadSet(folder, "bsd-train")).filter((_, i) => i % every === 0);
  const free = (await loadSet(folder, "cc0")).filter(({ name }) =>
    /astronaut|camera|chelsea|coffee|brick|rocket/.test(name),
  );
  return [...natural, ...free];
}
