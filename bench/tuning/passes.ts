/**
 * Refits the noise factor, decay and match of the non-local presets, from bsd-train and cc0 alone. The sizes of the
 * passes set their cost, and stay as they are in the table. Usage: npm run tune:passes -- --data <folder> <preset>
 */
import { readFileSync } from "node:fs";
import { parseArgs } from "node:util";
import { nonlocalFilter, PASS_SIGMAS, type PassTable } from "../../pipelines/denoise/nonlocal-filter.js";
import { streamTiles } from "../../pipelines/denoise/stream.js";
import { psnr } from "../../pipelines/index.js";
import type { StackPass } from "../../src/backend/stacks.js";
import { checkChoice } from "../../src/core/checks.js";
import { cropImage } from "../../src/core/image.js";
import { mean } from "../../src/core/numbers.js";
import { openBackend } from "../../src/index.js";
import { colourSpaceOf, inUnits } from "../../src/transforms/colour.js";
import { DATA_OPTION, loadTuningSet } from "../support/data.js";
import { type Trial, withNoise } from "../support/scoring.js";
import { tuneSchedule, writeTable } from "./schedule.js";

const TABLE = "pipelines/denoise/tuned-passes.json";
const { values, positionals } = parseArgs({
  options: DATA_OPTION,
  allowPositionals: true,
});
const quality = checkChoice("preset", positionals[0], ["light", "balanced", "largeColour", "best"] as const);
const photographs = await loadTuningSet(values.data, 17);
const images =
  quality === "largeColour"
    ? photographs.filter(({ channels }) => channels > 1).map((image) => cropImage(image, 160))
    : photographs.map((image) => cropImage(image, image.channels > 1 ? 80 : 128));
const backend = await openBackend({ device: "cpu" });

async function score({ clean, noisy }: Trial, sigma: number, passes: readonly StackPass[]): Promise<number> {
  const plain = colourSpaceOf(noisy);
  const result = { ...noisy, data: noisy.data.slice() };
  await streamTiles(
    noisy,
    result,
    inUnits(
      plain,
      plain.forward.map(() => sigma),
    ),
    nonlocalFilter(backend, noisy, passes),
    {},
  );
  return psnr(result, clean);
}

const table: PassTable = JSON.parse(readFileSync(TABLE, "utf8"));
for (const [row, sigma] of PASS_SIGMAS.entries()) {
  const trials = withNoise(images, sigma);
  const scoreOf = async (passes: StackPass[]): Promise<number> =>
    mean(await Promise.all(trials.map((trial) => score(trial, sigma, passes))));
  table[quality][row] = await tuneSchedule(table[quality][row], sigma, scoreOf);
}
writeTable(TABLE, table);
await backend.close();
