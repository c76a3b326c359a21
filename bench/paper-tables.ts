/** The papers' denoising rows at σ = 25 on classic12, with λ chosen as each paper chose it. */
import { defaultLambda, degreeOf } from "../pipelines/denoise/lambdas.js";
import {
  type DenoisePenalty,
  type MethodOptions,
  resolveSettings,
  type TransformSettings,
} from "../pipelines/denoise/settings.js";
import { mean } from "../src/core/numbers.js";
import type { Backend } from "../src/index.js";
import { loadSet } from "./data.js";
import { climb, meanPsnr, type Trial, withNoise } from "./scoring.js";
import type { Context, Row, Suite } from "./suite.js";

const SIGMA = 25;
const ALLOWANCE = 0.15;
const WAVELET_ROWS = {
  haar: { l0: 24.44, l1: 25.3, "tree-l0": 25.27, "tree-l2": 26.41, "tree-linf": 26.14 },
  db3: { l0: 25.04, l1: 25.76, "tree-l0": 25.84, "tree-l2": 26.9, "tree-linf": 26.54 },
};

const PATCH_SIZES = [6, 8, 10, 12, 14, 16];
const TRAINING = ["house", "peppers", "cameraman"];

function rowOf(workload: string, measured: number, paper: number): Row {
  return {
    workload,
    measured: `${measured.toFixed(2)} dB`,
    target: `${paper.toFixed(2)} dB in the paper`,
    met: measured >= paper - ALLOWANCE,
  };
}

function bestLambda(
  backend: Backend,
  trials: readonly Trial[],
  options: MethodOptions,
  ratio: number,
): ReturnType<typeof climb> {
  const settings = resolveSettings(options) as TransformSettings;
  const start = defaultLambda(settings, SIGMA) * SIGMA ** degreeOf(settings.penalty);
  return climb(start, ratio, (lambda) => meanPsnr(trials, { ...options, backend, sigma: SIGMA, lambda }));
}

/** Jenatton et al. 2011, Table 1: the best λ for each image, on a grid of ratio 2^(1/4). */
export async function* waveletTable({ data, backend }: Context): AsyncIterable<Row> {
  const trials = withNoise(await loadSet(data, "classic12"), SIGMA);
  for (const wavelet of ["haar", "db3"] as const) {
    for (const [penalty, paper] of Object.entries(WAVELET_ROWS[wavelet]) as [DenoisePenalty, number][]) {
      const best = await Promise.all(
        trials.map((trial) => bestLambda(backend, [trial], { wavelet, penalty }, 2 ** 0.25)),
      );
      yield rowOf(`${wavelet}, ${penalty}`, mean(best.map(({ score }) => score)), paper);
    }
  }
}

/** Mairal and Yu 2013, Table 1: λ and the patch size are chosen on three images, and the other nine scored. */
async function* patchRows(
  { data, backend }: Context,
  rows: Partial<Record<DenoisePenalty, number>>,
): AsyncIterable<Row> {
  const images = await loadSet(data, "classic12");
  const trials = withNoise(images, SIGMA);
  const [training, test] = [true, false].map((wanted) =>
    trials.filter((_, i) => TRAINING.includes(images[i].name) === wanted),
  );
  for (const [penalty, paper] of Object.entries(rows) as [DenoisePenalty, number][]) {
    let best = { score: 0, value: 0, patch: 0 };
    for (const patch of PATCH_SIZES) {
      const found = await bestLambda(backend, training, { penalty, patch }, 2 ** 0.125);
      if (found.score < best.score) break;
      best = { ...found, patch };
    }
    const { patch, value: lambda } = best;
    yield rowOf(
      `DCT, ${penalty} (${patch}×${patch})`,
      await meanPsnr(test, { backend, penalty, patch, lambda, sigma: SIGMA }),
      paper,
    );
  }
}

export const patchTable: Suite = (context) => patchRows(context, { l0: 28.48, l1: 27.51 });
export const pathTable: Suite = (context) => patchRows(context, { "path-l0": 28.77, "path-l1": 27.49 });

/** Mairal et al. 2011, Table 1: one λ for all the images. */
export async function* overlapTable({ data, backend }: Context): AsyncIterable<Row> {
  const trials = withNoise(await loadSet(data, "classic12"), SIGMA);
  yield rowOf(
    "db3, overlap-linf",
    (await bestLambda(backend, trials, { penalty: "overlap-linf" }, 2 ** 0.25)).score,
    27.07,
  );
}
