/** The trained denoiser alone and in the preset `best`. */
import { builtInDenoiser } from "../../pipelines/denoise/built-in-denoisers.js";
import { nonlocalFilter, passesFor } from "../../pipelines/denoise/nonlocal-filter.js";
import { streamTiles } from "../../pipelines/denoise/stream.js";
import { type DenoiseOptions, denoise, psnr } from "../../pipelines/index.js";
import { cropImage } from "../../src/core/image.js";
import { mean } from "../../src/core/numbers.js";
import { type Backend, type Image, openBackend } from "../../src/index.js";
import { type Denoiser, layoutOf, valuesOf } from "../../src/learning/denoiser.js";
import { colourSpaceOf, inUnits } from "../../src/transforms/colour.js";
import { loadSet } from "../support/data.js";
import { meanPsnr, type Score, type Trial, timedScore, withNoise } from "../support/scoring.js";
import type { Context, Row } from "../support/suite.js";
import { formatTime } from "../support/timing.js";

const TARGETS = [
  { set: "set12", sigma: 15, alone: 32.6, best: 32.8 },
  { set: "set12", sigma: 25, alone: 30.15, best: 30.4 },
  { set: "set12", sigma: 50, alone: 26.95, best: 27.2 },
  { set: "colour", sigma: 25, alone: undefined, best: 32.37 },
];

/** The nonlocal half of `best`. */
async function nonlocalHalf(noisy: Image, sigma: number, backend: Backend): Promise<Image> {
  const passes = passesFor({ method: "nonlocal", quality: "best" }, sigma);
  const [space, result] = [colourSpaceOf(noisy), { ...noisy, data: noisy.data.slice() }];
  const units = space.forward.map(() => sigma);
  await streamTiles(noisy, result, inUnits(space, units), nonlocalFilter(backend, noisy, passes), {});
  return result;
}

async function scoreOf(trials: readonly Trial[], run: (noisy: Image) => Promise<Image>): Promise<Score> {
  const start = performance.now();
  const scores = await Promise.all(trials.map(async ({ clean, noisy }) => psnr(await run(noisy), clean)));
  return { psnr: mean(scores), seconds: (performance.now() - start) / 1000 };
}

export async function* learned({ data, backend }: Context): AsyncIterable<Row> {
  for (const { set, sigma, ...floors } of TARGETS) {
    const trials = withNoise(await loadSet(data, set), sigma);
    const alone = await timedScore(trials, { backend, sigma, method: "learned" });
    const best = await timedScore(trials, { backend, sigma, quality: "best" });
    const half = await scoreOf(trials, (noisy) => nonlocalHalf(noisy, sigma, backend));
    const rowOf = (name: string, { psnr, seconds }: Score, floor?: number, most?: number): Row => ({
      workload: `${set}, σ = ${sigma}, ${name}`,
      measured: `${psnr.toFixed(2)} dB in ${formatTime(seconds)} (${(seconds / half.seconds).toFixed(2)}×)`,
      ...(floor &&
        most && { target: `${floor} dB, ${most}×`, met: psnr >= floor && seconds <= most * half.seconds }),
    });
    yield rowOf("the nonlocal half of best", half);
    yield rowOf("learned", alone, floors.alone, 0.5);
    yield rowOf("best", best, floors.best, 1.5);
  }
}

/** A copy of a model in which no group has a say in any threshold. It is not trained again. */
function withoutGroups(model: Denoiser): Denoiser {
  const weights = model.weights.slice();
  for (const { influence } of layoutOf(model).parts) valuesOf(weights, influence).fill(0);
  return { ...model, weights };
}

export async function* learnedParts({ data, backend }: Context): AsyncIterable<Row> {
  const sigma = 25;
  const trials = withNoise(await loadSet(data, "set12"), sigma);
  const model = await builtInDenoiser(1);
  const by = (options: DenoiseOptions) => (noisy: Image) => denoise(noisy, { ...options, sigma, backend });
  const runs = {
    "the trained steps, with their groups silenced": by({ model: withoutGroups(model) }),
    "the trained steps": by({ model }),
    "their average with the nonlocal half": async (noisy: Image) => {
      const [first, second] = await Promise.all([by({ model })(noisy), nonlocalHalf(noisy, sigma, backend)]);
      return { ...first, data: Float32Array.from(first.data, (value, i) => (value + second.data[i]) / 2) };
    },
  };
  for (const [workload, run] of Object.entries(runs))
    yield { workload, measured: `${(await scoreOf(trials, run)).psnr.toFixed(2)} dB` };
}

export async function* learnedGpu({ data, backend }: Context): AsyncIterable<Row> {
  const gpu = await openBackend({ device: "gpu" });
  for (const set of ["set12", "colour"]) {
    const trials = withNoise([cropImage((await loadSet(data, set))[0], 96)], 25);
    const [a, b] = await Promise.all(
      [backend, gpu].map((device) => meanPsnr(trials, { backend: device, sigma: 25, method: "learned" })),
    );
    yield {
      workload: `learned on a 96² crop of ${set}, the GPU path (${gpu.device.name})`,
      measured: `${Math.abs(a - b).toFixed(5)} dB from the CPU`,
      target: "0.01 dB",
      met: Math.abs(a - b) <= 0.01,
    };
  }
  await gpu.close();
}
