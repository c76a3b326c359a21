/** The two tables of Mairal and Yu on DCT patches. Parameters are chosen on three images, and the other nine scored. */

import { frequencyPenalty } from "../../pipelines/denoise/flow-filters.js";
import type { DenoisePenalty } from "../../pipelines/denoise/settings.js";
import { exactProxOn } from "../../src/backend/exact-prox.js";
import { mean } from "../../src/core/numbers.js";
import type { Backend, Image } from "../../src/index.js";
import { structureKindOf } from "../../src/penalties/catalogue.js";
import { climb, meanPsnr, type Trial, withNoise } from "../support/scoring.js";
import { type Cell, firstLambda, type Materials, type Table } from "./table.js";

const SIGMAS = [5, 10, 15, 20, 25, 50, 100];
const RATIO = 2 ** 0.125;
const PATCH_SIZES = [6, 8, 10, 12, 14, 16];
const TRAINING = ["house", "peppers", "cameraman"];
/** Single patches do not affect each other, so a regular sample of them estimates the mean of all. */
const SINGLE_PATCHES = { size: 10, stride: 5 };

function split({ images }: Materials, sigma: number): [training: Trial[], test: Trial[]] {
  const trials = withNoise(images, sigma);
  const isTraining = (_: Trial, i: number): boolean => TRAINING.includes(images[i].name);
  return [trials.filter(isTraining), trials.filter((trial, i) => !isTraining(trial, i))];
}

async function averagedPsnr(materials: Materials, sigma: number, penalty: DenoisePenalty): Promise<Cell> {
  const [training, test] = split(materials, sigma);
  const common = { backend: materials.backend, penalty, sigma };
  let best = { score: 0, value: 0, patch: 0 };
  for (const patch of PATCH_SIZES) {
    const found = await climb(best.value || firstLambda({ penalty, patch }, sigma), RATIO, (lambda) =>
      meanPsnr(training, { ...common, patch, lambda }),
    );
    if (found.score < best.score) break;
    best = { ...found, patch };
  }
  const { patch, value: lambda } = best;
  return { value: await meanPsnr(test, { ...common, patch, lambda }), choice: `${patch}²` };
}

/** 100 times the squared error of a patch whose pixels run from 0 to 1. The DCT keeps distances. */
async function patchError(
  { engine, pool }: Backend,
  { clean, noisy }: Trial,
  penalty: DenoisePenalty,
  lambda: number,
): Promise<number> {
  const { size: side } = SINGLE_PATCHES;
  const planeOf = ({ data }: Image): Float32Array => new Float32Array(data);
  const [wanted, data] = await engine.analysePatches(
    { ...clean, data: [clean, noisy].map(planeOf) },
    SINGLE_PATCHES,
  );
  const spec = structureKindOf(penalty) === "dag" ? frequencyPenalty(penalty, side) : { name: penalty };
  await exactProxOn(pool, { spec, lambda, keepsFirst: true })({ size: side * side, data });
  const squares = data.reduce((sum, value, i) => sum + (value - wanted[i]) ** 2, 0);
  return (100 * squares * side * side) / data.length / 255 ** 2;
}

async function singleError(materials: Materials, sigma: number, penalty: DenoisePenalty): Promise<Cell> {
  const [training, test] = split(materials, sigma);
  const errorOf = async (trials: readonly Trial[], lambda: number): Promise<number> =>
    mean(await Promise.all(trials.map((trial) => patchError(materials.backend, trial, penalty, lambda))));
  const start = firstLambda({ penalty, patch: SINGLE_PATCHES.size }, sigma);
  const best = await climb(start, RATIO, async (lambda) => -(await errorOf(training, lambda)));
  return { value: await errorOf(test, best.value) };
}

function tableOf(
  title: string,
  cell: typeof singleError,
  rows: Partial<Record<DenoisePenalty, number[]>>,
): Table {
  const columns = (Object.entries(rows) as [DenoisePenalty, number[]][]).map(([name, published]) => ({
    name,
    published,
    measure: (materials: Materials, sigma: number) => cell(materials, sigma, name),
  }));
  return { title, sigmas: SIGMAS, columns };
}

export const paths = tableOf("Mairal and Yu, Table 1: PSNR with averaged DCT patches", averagedPsnr, {
  l0: [37.04, 33.15, 31.03, 29.59, 28.48, 25.26, 22.44],
  l1: [36.42, 32.28, 30.06, 28.59, 27.51, 24.48, 21.96],
  "path-l0": [37.01, 33.22, 31.21, 29.82, 28.77, 25.73, 22.97],
  "path-l1": [36.32, 32.17, 29.99, 28.54, 27.49, 24.54, 22.12],
});

export const patches = tableOf("Mairal and Yu, Table 2: the error of single 10×10 patches", singleError, {
  l0: [3.6, 10, 16.65, 23.22, 29.58, 57.97, 95.79],
  l1: [2.68, 7.65, 13.42, 19.22, 25.23, 52.38, 87.9],
  "path-l0": [3.26, 8.36, 13.62, 18.83, 23.99, 47.66, 84.74],
  "path-l1": [2.66, 7.27, 12.29, 17.35, 22.65, 45.04, 76.85],
});
