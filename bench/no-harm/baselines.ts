/** The plain filters that a user would try first. */
import { denoise, psnr } from "../../pipelines/index.js";
import { interpolate, median } from "../../src/core/numbers.js";
import type { Backend, Image } from "../../src/index.js";

export function mapImage(image: Image, map: (value: number, at: number) => number): Image {
  return { ...image, data: Float32Array.from(image.data, map) };
}

/** The sample some pixels away from another. Past an edge, the nearest one repeats. */
function sampleNear({ width, height, channels, data }: Image, at: number, dx: number, dy: number): number {
  const pixel = Math.floor(at / channels);
  const x = Math.min(width - 1, Math.max(0, (pixel % width) + dx));
  const y = Math.min(height - 1, Math.max(0, Math.floor(pixel / width) + dy));
  return data[(y * width + x) * channels + (at % channels)];
}

export function gaussianBlur(image: Image, spread: number): Image {
  const reach = Math.ceil(3 * spread);
  const taps = Array.from({ length: 2 * reach + 1 }, (_, i) => Math.exp(-0.5 * ((i - reach) / spread) ** 2));
  const total = taps.reduce((a, b) => a + b);
  const along = (source: Image, dx: number, dy: number): Image =>
    mapImage(source, (_, at) => {
      let sum = 0;
      for (let i = -reach; i <= reach; i++) sum += taps[i + reach] * sampleNear(source, at, i * dx, i * dy);
      return sum / total;
    });
  return along(along(image, 1, 0), 0, 1);
}

/** The PSNR of the blur whose width suits the clean image best. */
export function bestBlur(noisy: Image, clean: Image): number {
  const spreads = [0.4, 0.5, 0.65, 0.8, 1, 1.25, 1.5, 1.8, 2.2, 2.7, 3.5];
  return Math.max(...spreads.map((spread) => psnr(gaussianBlur(noisy, spread), clean)));
}

export function medianFilter(image: Image): Image {
  return mapImage(image, (_, at) =>
    median([-1, 0, 1].flatMap((dy) => [-1, 0, 1].map((dx) => sampleNear(image, at, dx, dy)))),
  );
}

/** The default filter between Anscombe's transform and its exact unbiased inverse, on true counts of photons. */
export async function anscombe(counts: Image, peak: number, backend: Backend): Promise<Image> {
  const transform = (count: number): number => 2 * Math.sqrt(Math.max(0, count + 3 / 8));
  const rates = Array.from({ length: 200 }, (_, i) => 2 * peak * (i / 199) ** 2);
  const expected = rates.map((rate) => {
    let sum = 0;
    for (let count = 0, chance = Math.exp(-rate); count < 4 * peak + 30; chance *= rate / ++count)
      sum += chance * transform(count);
    return sum;
  });
  const range = transform(peak) - transform(0);
  const clean = await denoise({ ...mapImage(counts, transform), range }, { backend, sigma: 1 });
  return { ...mapImage(clean, (value) => interpolate(expected, rates, value)), range: peak };
}
