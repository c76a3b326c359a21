/** Denoising with no flags, on clean images and with Gaussian noise, beside the run that is told the level. */
import { addNoise, denoise, psnr } from "../../pipelines/index.js";
import { convertImage } from "../../src/core/image.js";
import { mean } from "../../src/core/numbers.js";
import type { Image } from "../../src/index.js";
import { loadSet } from "../support/data.js";
import { meanPsnr, withNoise } from "../support/scoring.js";
import type { Context, Row } from "../support/suite.js";
import { medianFilter } from "./baselines.js";
import { loadScenes } from "./scenes.js";

const SIGMAS = [5, 10, 25, 50];

export const decibels = (value: number): string =>
  value === Infinity ? "unchanged" : `${value.toFixed(1)} dB`;
export const signed = (value: number): string => `${value < 0 ? "−" : "+"}${Math.abs(value).toFixed(2)}`;

/** With the values of an 8-bit file, in floats, so that the result is not rounded. */
export function clipped(image: Image): Image {
  return convertImage(convertImage(image, Uint8Array, 255), Float32Array, 255);
}

export async function* cleanRows({ data, backend }: Context): AsyncIterable<Row> {
  const sets = await Promise.all(
    ["cc0", "bsd-train", "set12", "colour"].map(async (set) => ({
      kind: `all of ${set}`,
      isDrawn: false,
      images: await loadSet(data, set),
    })),
  );
  for (const { kind, isDrawn, images } of [...(await loadScenes(data)), ...sets]) {
    const kept: number[] = [];
    for (const image of images) kept.push(psnr(await denoise(image, { backend }), image));
    const [least, floor] = [Math.min(...kept), isDrawn ? 50 : 40];
    yield {
      workload: `Clean ${kind} (${images.length})`,
      measured: `at worst ${decibels(least)}; a 3×3 median of the first: ${decibels(psnr(medianFilter(images[0]), images[0]))}`,
      target: `${floor} dB`,
      met: least >= floor,
    };
  }
}

export async function* gaussianRows({ data, backend }: Context): AsyncIterable<Row> {
  for (const { kind, images } of await loadScenes(data)) {
    const gaps: number[] = [];
    for (const clean of images) {
      const draws = SIGMAS.map((sigma) => ({ sigma, noisy: addNoise(clean, sigma, sigma) }));
      for (const { sigma, noisy } of [
        ...draws,
        ...draws.map((draw) => ({ ...draw, noisy: clipped(draw.noisy) })),
      ]) {
        const [blind, told] = await Promise.all(
          [undefined, sigma].map((given) => denoise(noisy, { backend, sigma: given })),
        );
        gaps.push(psnr(blind, clean) - psnr(told, clean));
      }
    }
    const close = gaps.filter((gap) => gap >= -0.5).length;
    yield {
      workload: `Noisy ${kind}, σ = 5 to 50, clipped and not`,
      measured: `${signed(mean(gaps))} dB from told, at worst ${signed(Math.min(...gaps))}; ${close} of ${gaps.length} within the target`,
      target: "−0.5 dB",
      met: close === gaps.length,
    };
  }
  for (const set of ["set12", "colour"]) {
    const images = await loadSet(data, set);
    for (const sigma of [15, 25, 50]) {
      const trials = withNoise(images, sigma);
      const [blind, told] = [await meanPsnr(trials, { backend }), await meanPsnr(trials, { backend, sigma })];
      yield {
        workload: `${set}, σ = ${sigma}`,
        measured: `${blind.toFixed(3)} dB blind, ${told.toFixed(3)} told`,
      };
    }
  }
}
