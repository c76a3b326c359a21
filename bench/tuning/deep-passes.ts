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
import { mixPlanes } from "../../src/transforms/colour.js";
import { dctBasis } from "../../src/transforms/dct.js";
import { type Motion, madeVideo, madeVolume } from "../stacks/scenes.js";
import { DATA_OPTION, dataPath } from "../support/data.js";
import { tuneSchedule, writeTable } from "./schedule.js";

const TABLE = "pipelines/denoise/volume/tuned-deep-passes.json";
/** No grid of patches leaves more than the border uncovered. */
const BORDER = 6;
const { values } = parseArgs({ options: DATA_OPTION });
const videoOf = async (name: string, motion: Motion): Promise<Volume> =>
  madeVideo(await readImage(dataPath(values.data, "cc0", `${name}.png`)), 32, 48, motion);
const scenes = {
  t: await Promise.all([
    videoOf("astronaut", { speed: 0, sway: 0 }),
    videoOf("coffee", { speed: 3.3, sway: 0 }),
    videoOf("chelsea", { speed: 0, sway: 1.2 }),
    videoOf("gravel", { speed: 0, sway: 1 }),
  ]),
  z: [madeVolume(12, 64, 1, 1), madeVolume(12, 64, 2, 2)],
};
const backend = await openBackend({ device: "cpu" });

/** The decorrelated planes that the filter would be given, in units of the noise. */
function planesOf({ data, sizes: { C } }: Volume, sigma: number): Float32Array[] {
  const channels = Array.from({ length: C }, (_, c) =>
    new Float32Array(data.length / C).map((_, at) => data[at * C + c] / sigma),
  );
  const basis = dctBasis(C);
  return mixPlanes(
    channels,
    channels.map((_, plane) => Array.from(basis.slice(plane * C, (plane + 1) * C))),
  );
}

async function score(scene: Volume, sigma: number, passes: readonly StackPass[]): Promise<number> {
  const [{ T, Z, X: side }, clean, random] = [scene.sizes, planesOf(scene, sigma), new Random(1)];
  const data = clean.map((plane) => plane.map((value) => value + random.normal()));
  const results = await backend.engine.filterStacks(
    { width: side, height: side, depth: T * Z, data },
    passes,
  );
  const isInside = (place: number): boolean => place % side >= BORDER && place % side < side - BORDER;
  const errors = results.map((result, plane) =>
    mean(
      result
        .map((value, at) => (value - clean[plane][at]) ** 2)
        .filter((_, at) => isInside(at) && isInside(Math.floor(at / side))),
    ),
  );
  return 10 * Math.log10((255 / sigma) ** 2 / mean(errors));
}

const table: DeepTable = JSON.parse(readFileSync(TABLE, "utf8"));
for (const axis of ["t", "z"] as const)
  for (const [row, sigma] of PASS_SIGMAS.entries())
    table[axis][row] = await tuneSchedule(table[axis][row], sigma, async (passes) =>
      mean(await Promise.all(scenes[axis].map((scene) => score(scene, sigma, passes)))),
    );
writeTable(TABLE, table);
await backend.close();
