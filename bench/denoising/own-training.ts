/** A short training on a kind of image that the built-in model has not seen, from each kind of example. */
import { addNoise, type LearnDenoiserOptions, learnDenoiser } from "../../pipelines/index.js";
import type { Image } from "../../src/index.js";
import { text } from "../no-harm/printed.js";
import { meanPsnr, withNoise } from "../support/scoring.js";
import type { Context, Row } from "../support/suite.js";
import { formatTime } from "../support/timing.js";

const SIGMA = 25;

/** Each size has other words. */
function pages(sizes: readonly number[]): Promise<Image[]> {
  const families = ["serif", "sans-serif", "monospace"];
  return Promise.all(sizes.flatMap((size) => families.map((family) => text(size, family, "#ddd", ["#222"]))));
}

export async function* ownTraining({ backend }: Context): AsyncIterable<Row> {
  const [clean, trials] = [
    await pages([10, 12, 14, 16, 18, 20]),
    withNoise(await pages([11, 15, 19]), SIGMA),
  ];
  const [noisy, again] = [1000, 2000].map((seed) =>
    clean.map((image, i) => addNoise(image, SIGMA, seed + i)),
  );
  const builtIn = await meanPsnr(trials, { backend, sigma: SIGMA, method: "learned" });
  yield { workload: "the built-in model", measured: `${builtIn.toFixed(2)} dB` };
  const ways: [string, Image[], LearnDenoiserOptions][] = [
    ["clean images", clean, { sigma: SIGMA }],
    ["noisy pairs", noisy, { pairs: again }],
    ["noisy images alone", noisy, { from: "noisy" }],
  ];
  for (const [workload, images, options] of ways) {
    const start = performance.now();
    const model = await learnDenoiser(images, { ...options, iterations: 500, backend });
    const seconds = (performance.now() - start) / 1000;
    const score = await meanPsnr(trials, { backend, sigma: SIGMA, model });
    yield {
      workload,
      measured: `${score.toFixed(2)} dB, after ${formatTime(seconds)}`,
      target: "better than the built-in model",
      met: score > builtIn,
    };
  }
}
