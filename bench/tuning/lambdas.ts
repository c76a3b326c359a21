/**
 * Rewrites the table of default λ, from bsd-train and cc0 alone.
 * Usage: npm run tune -- --data <folder> [part of a key]
 */
import { readFileSync, writeFileSync } from "node:fs";
import { parseArgs } from "node:util";
import {
  degreeOf,
  TUNED_PATCHES,
  TUNED_SIGMAS,
  TUNED_SPINS,
  tableKey,
} from "../../pipelines/denoise/lambdas.js";
import {
  FLOW_METHODS,
  isFlowPenalty,
  type MethodOptions,
  PENALTIES,
  resolveSettings,
  type TransformSettings,
} from "../../pipelines/denoise/settings.js";
import { cropImage } from "../../src/core/image.js";
import { openBackend } from "../../src/index.js";
import { WAVELETS } from "../../src/transforms/wavelet.js";
import { DATA_OPTION, loadTuningSet } from "../support/data.js";
import { climb, meanPsnr, withNoise } from "../support/scoring.js";

const TABLE = "pipelines/denoise/tuned-lambdas.json";

const { values, positionals } = parseArgs({
  options: DATA_OPTION,
  allowPositionals: true,
});
const images = (await loadTuningSet(values.data, 6)).map((image) => cropImage(image, 192));
/** The flow penalties are slower by orders of magnitude. */
const fewer = images.filter((_, i) => i % 2 === 0).map((image) => cropImage(image, 128));
const backend = await openBackend({ device: "cpu" });

async function tuneRow(options: MethodOptions): Promise<number[]> {
  const degree = degreeOf((resolveSettings(options) as TransformSettings).penalty);
  const row: number[] = [];
  for (const sigma of TUNED_SIGMAS) {
    const trials = withNoise(isFlowPenalty(options.penalty) ? fewer : images, sigma);
    const score = (lambda: number): Promise<number> =>
      meanPsnr(trials, { ...options, backend, sigma, lambda: lambda * sigma ** degree });
    const start = row.at(-1) ?? (await climb(degree ** 1.5 * 0.7, Math.SQRT2, score)).value;
    row.push(Number((await climb(start, 2 ** (degree / 10), score)).value.toPrecision(3)));
  }
  return row;
}

function strideFor(patch: number, penalty: string): number {
  return isFlowPenalty(penalty) ? patch - 1 : patch > 8 ? 3 : 1;
}

const entries = PENALTIES.flatMap((penalty): MethodOptions[][] => {
  const dct = TUNED_PATCHES.map((patch) => ({ penalty, patch, stride: strideFor(patch, penalty) }));
  const wavelets = WAVELETS.map((wavelet) => TUNED_SPINS.map((spins) => ({ wavelet, penalty, spins })));
  if (isFlowPenalty(penalty)) return FLOW_METHODS[penalty] === "dct" ? [dct] : wavelets;
  return [dct, TUNED_PATCHES.map((patch) => ({ quality: "fast", penalty, patch })), ...wavelets];
});
const table: Record<string, number[][]> = JSON.parse(readFileSync(TABLE, "utf8"));
for (const rows of entries) {
  const key = tableKey(resolveSettings(rows[0]) as TransformSettings);
  if (!key.includes(positionals[0] ?? "")) continue;
  table[key] = [];
  for (const options of rows) table[key].push(await tuneRow(options));
  console.log(key, JSON.stringify(table[key]));
  const lines = Object.keys(table)
    .sort()
    .map((name) => `  "${name}": ${JSON.stringify(table[name])}`);
  writeFileSync(TABLE, `{\n${lines.join(",\n")}\n}\n`);
}
await backend.close();
