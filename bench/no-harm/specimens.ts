/** What microscopes, telescopes and scanners see, made from seeds, with white as 255. */
import { Random } from "../../src/core/random.js";
import type { Image } from "../../src/index.js";
import { gaussianBlur } from "./baselines.js";
import { SIDE } from "./printed.js";

function greyOf(valueAt: (x: number, y: number, i: number) => number): Image {
  const data = new Float32Array(SIDE * SIDE).map((_, i) => valueAt(i % SIDE, Math.floor(i / SIDE), i));
  return { width: SIDE, height: SIDE, channels: 1, data, range: 255 };
}

/** A smooth random field of variance 1. */
function field(random: Random, grain: number): Float32Array {
  const { data } = gaussianBlur(
    greyOf(() => random.normal()),
    grain,
  );
  return Float32Array.from(data, (value) => value * 2 * Math.sqrt(Math.PI) * grain);
}

/** Discs from 0.3 to 1 with soft rims, and 0 between them. */
function discs(random: Random, count: number, radius: number): Float32Array {
  const all = Array.from({ length: count }, () =>
    [SIDE, SIDE, radius, 0.7].map((most, i) => [0, 0, radius / 2, 0.3][i] + most * random.uniform()),
  );
  return greyOf((x, y) =>
    Math.max(...all.map(([u, v, r, level]) => level / (1 + Math.exp(1.5 * (Math.hypot(x - u, y - v) - r))))),
  ).data as Float32Array;
}

export function cells(seed: number, ground: number): Image {
  const bodies = discs(new Random(seed), 12, 12);
  const top = bodies.reduce((a, b) => Math.max(a, b));
  return greyOf((_, __, i) => ground + ((255 - ground) * bodies[i]) / top);
}

/** Two stains that absorb light: grainy nuclei in fibrous tissue. */
export function tissue(seed: number, grain: number): Image {
  const random = new Random(seed);
  const nuclei = discs(random, 90, 4);
  const [coarse, middle, fine, specks] = [7, 2, 1, 1].map((size) => field(random, size * grain));
  const data = new Uint8Array(3 * SIDE * SIDE).map((_, at) => {
    const i = Math.floor(at / 3);
    const eosin = 0.5 * Math.exp(0.3 * coarse[i] + 0.2 * middle[i] + 0.15 * fine[i]);
    const haematoxylin = (0.1 + nuclei[i]) * Math.exp(0.2 * specks[i]);
    return 245 * Math.exp(-eosin * [0.2, 0.9, 0.4][at % 3] - haematoxylin * [0.9, 1.1, 0.45][at % 3]);
  });
  return { width: SIDE, height: SIDE, channels: 3, data };
}

/** A plain weave of uneven threads, `pitch` pixels apart. */
export function fabric(pitch: number): Image {
  const random = new Random(Math.round(10 * pitch));
  const [drift, sway, shade, fibres] = [12, 12, 3, 0.7].map((grain) => field(random, grain));
  return greyOf((x, y, i) => {
    const [u, v] = [x + 0.1 * y + drift[i], y - 0.1 * x + sway[i]].map((at) => (Math.PI * at) / pitch);
    const threads = Math.sin(u) * Math.sin(v) + 0.4 * (Math.cos(2 * u) + Math.cos(2 * v));
    return Math.round(125 + 35 * threads + 8 * shade[i] + 4 * fibres[i]);
  });
}

export type Star = readonly [x: number, y: number, peak: number];

const SKY = 60;

/** Gaussian stars on an even sky. `spread` is their standard deviation in pixels. */
export function sky(stars: readonly Star[], spread: number): Image {
  return greyOf((x, y) =>
    stars.reduce(
      (sum, [u, v, peak]) => sum + peak * Math.exp(-((x - u) ** 2 + (y - v) ** 2) / (2 * spread ** 2)),
      SKY,
    ),
  );
}

export function starField(count: number, spread: number): Image {
  const random = new Random(count);
  const stars = Array.from(
    { length: count },
    (): Star => [SIDE * random.uniform(), SIDE * random.uniform(), 10 + 170 * random.uniform() ** 3],
  );
  return sky(stars, spread);
}

/** Stars of one peak, well apart, each at its own place within a pixel. */
export function starGrid(peak: number): Star[] {
  const random = new Random(1);
  const places = Array.from({ length: 7 }, (_, i) => 15 + 27 * i);
  return places.flatMap((y) => places.map((x): Star => [x + random.uniform(), y + random.uniform(), peak]));
}

/** The light above the sky within three standard deviations of the stars, as a share of that in the clean image. */
export function fluxKept(result: Image, clean: Image, stars: readonly Star[], spread: number): number {
  const inAperture = greyOf((x, y) =>
    Number(stars.some(([u, v]) => Math.hypot(x - u, y - v) <= 3 * spread + 0.5)),
  );
  const [kept, whole] = [result, clean].map(({ data }) =>
    Float64Array.from(inAperture.data).reduce((sum, flag, i) => sum + flag * (data[i] - SKY), 0),
  );
  return kept / whole;
}
