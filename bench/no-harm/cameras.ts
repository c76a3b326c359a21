/** A camera's own noise: on real pairs with each left out of the tuning in turn, and on simulated cameras. */
import type { CameraTuning } from "../../pipelines/denoise/noise/camera.js";
import { denoise, psnr } from "../../pipelines/index.js";
import { cropImage } from "../../src/core/image.js";
import { mean, topOf } from "../../src/core/numbers.js";
import type { Backend } from "../../src/index.js";
import { loadSet } from "../support/data.js";
import type { Trial } from "../support/scoring.js";
import type { Context, Row } from "../support/suite.js";
import { bestBlur } from "./baselines.js";
import { CAMERAS, shoot } from "./simulated-camera.js";

const TUNINGS: CameraTuning[] = [1.4, 2, 2.8].flatMap((luma) =>
  [0.3, 0.6, 0.9].flatMap((curve) => [
    { luma, curve, chroma: 2, blotches: 1 },
    { luma, curve, chroma: 4, blotches: 1.5 },
  ]),
);

async function gainsOf(
  trials: readonly Trial[],
  backend: Backend,
  cameraTuning?: CameraTuning,
): Promise<number[]> {
  const gains: number[] = [];
  for (const { noisy, clean } of trials)
    gains.push(psnr(await denoise(noisy, { backend, cameraTuning }), clean) - psnr(noisy, clean));
  return gains;
}

function rowOf(workload: string, gains: readonly number[]): Row {
  const [usual, least] = [mean(gains), Math.min(...gains)];
  const measured = `gains ${usual.toFixed(2)} dB, and at least ${least.toFixed(2)}`;
  return { workload, measured, target: "4 dB, and 2 dB", met: usual >= 4 && least >= 2 };
}

function blurRow(name: string, trials: readonly Trial[]): Row {
  const gains = trials.map(({ noisy, clean }) => bestBlur(noisy, clean) - psnr(noisy, clean));
  return { workload: `${name}, the best Gaussian blur of each`, measured: rowOf(name, gains).measured };
}

export async function* cameraRows({ data, backend }: Context): AsyncIterable<Row> {
  const shots = await loadSet(data, "real-noise");
  // Each reference sorts just before its noisy shot.
  const pairs = shots.flatMap((clean, i) => (i % 2 === 0 ? { clean, noisy: shots[i + 1] } : []));
  yield rowOf("real-noise, as shipped", await gainsOf(pairs, backend));
  const table: number[][] = [];
  for (const tuning of TUNINGS) table.push(await gainsOf(pairs, backend, tuning));
  const unseen = pairs.map((_, left) => {
    const [best] = topOf(
      table.map((gains) => mean(gains.toSpliced(left, 1))),
      1,
    );
    return table[best][left];
  });
  yield rowOf(`real-noise, each with the best of ${TUNINGS.length} tunings for the other five`, unseen);
  yield blurRow("real-noise", pairs);

  const scenes = (await loadSet(data, "cc0")).filter(({ name }) =>
    /astronaut|chelsea|coffee|rocket/.test(name),
  );
  const simulated = await Promise.all(
    scenes.flatMap((scene) => CAMERAS.map((camera) => shoot(cropImage(scene, 320), camera))),
  );
  yield rowOf(
    `${CAMERAS.length} simulated cameras on ${scenes.length} scenes`,
    await gainsOf(simulated, backend),
  );
  yield blurRow("Simulated cameras", simulated);
}
