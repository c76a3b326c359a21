/** The protocol of the published tables: unclipped float noise, and no border cropped. */
import { addNoise, type DenoiseOptions, denoise, psnr } from "../../pipelines/index.js";
import { mean } from "../../src/core/numbers.js";
import type { Image } from "../../src/index.js";

export interface Trial {
  readonly clean: Image;
  readonly noisy: Image;
}

export function withNoise(images: readonly Image[], sigma: number, draw = 0): Trial[] {
  return images.map((clean, i) => ({ clean, noisy: addNoise(clean, sigma, draw * images.length + i) }));
}

export async function meanPsnr(trials: readonly Trial[], options: DenoiseOptions): Promise<number> {
  return mean(
    await Promise.all(trials.map(async ({ clean, noisy }) => psnr(await denoise(noisy, options), clean))),
  );
}

export interface Score {
  readonly psnr: number;
  readonly seconds: number;
}

/** After a warm-up on two of the trials. */
export async function timedScore(trials: readonly Trial[], options: DenoiseOptions): Promise<Score> {
  await meanPsnr(trials.slice(0, 2), options);
  const start = performance.now();
  return { psnr: await meanPsnr(trials, options), seconds: (performance.now() - start) / 1000 };
}

/** Walks from `start` to the best value on a grid of the given ratio, for a score with one peak. */
export async function climb(
  start: number,
  ratio: number,
  score: (value: number) => Promise<number>,
): Promise<{ value: number; score: number }> {
  let best = { value: start, score: await score(start) };
  for (const step of [ratio, 1 / ratio]) {
    for (;;) {
      const next = { value: best.value * step, score: await score(best.value * step) };
      if (next.score <= best.score + 1e-5) break;
      best = next;
    }
    if (best.value !== start) break;
  }
  return best;
}
