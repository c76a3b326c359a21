/**
 * Refits the constants of the passes for frames and for slices, on videos made from cc0 and on volumes made from
 * random numbers. Usage: npm run tune:deep-passes -- --data <folder>
 */
import { readFileSync } from "node:fs";
import { parseArgs } from "node:util";
import { PASS_SIGMAS } from "../../pipelines/denoise/nonlocal-filter.js";
import type { DeepTable } from "../../pipelines/denoise/volume/deep-passes.js";
import { readImage } from "../../pipelines/node.js";
import type { StackPass } from "../../src/backend/stacks.js";
import { mean } from "../../src/core/numbers.js";
import { Random } from "../../src/core/random.js";
import { openBackend, type Volume } from "../../src/index.js";
import { madeVideo, madeVolume } from "../stacks/scenes.js";
import { DATA_OPTION, dataPath } from "../support/data.js";
import { tuneSchedule, writeTable } from "./schedule.js";

const TABLE = "pipelines/denoise/volume/tuned-deep-passes.json";
/** No grid of patches leaves more than the border uncovered. */
const [DEPTH, SIDE, BORDER] = [12, 64, 6];
const { values } = parseArgs({ options: DATA_OPTION });
const videoOf = async (name: string, speed: number, sway: number): Promise<Volume> =>
  madeVideo(await readImage(dataPath(values.data, "cc0", `${name}.png`)), DEPTH, SIDE, speed, sway);
const scenes = {
  t: await Promise.all([
    videoOf("camera", 0, 0),
    videoOf("astronaut", 1.6, 0),
    videoOf("chelsea", 0, 1.2),
    videoOf("gravel", 0, 1),
  ]),
  z: [madeVolume(DEPTH, SIDE, 1, 1), madeVolume(DEPTH, SIDE, 2, 2)],
};
const backend = await openBackend({ device: "cpu" });

async function score({ data }: Volume, sigma: number, passes: readonly StackPass[]): Promise<number> {
  const random = new Random(1);
  const noisy = Float32Array.from(data, (value) => value / sigma + random.normal());
  const [result] = await backend.engine.filterStacks(
    { width: SIDE, height: SIDE, depth: DEPTH, data: [noisy] },
    passes,
  );
  const isInside = (place: number): boolean => place % SIDE >= BORDER && place % SIDE < SIDE - BORDER;
  const squares = result.map((value, at) => (sigma * value - data[at]) ** 2);
  return (
    10 *
    Math.log10(255 ** 2 / mean(squares.filter((_, at) => isInside(at) && isInside(Math.floor(at / SIDE)))))
  );
}

const table: DeepTable = JSON.parse(readFileSync(TABLE, "utf8"));
for (const axis of ["t", "z"] as const)
  for (const [row, sigma] of PASS_SIGMAS.entries())
    table[axis][row] = await tuneSchedule(table[axis][row], sigma, async (passes) =>
      mean(await Promise.all(scenes[axis].map((scene) => score(scene, sigma, passes)))),
    );
writeTable(TABLE, table);
await backend.close();
