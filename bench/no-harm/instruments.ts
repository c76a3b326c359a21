/** Photon noise, faint stars and impulses, beside a Gaussian blur, Anscombe's transform and a median. */
import { addNoise, denoise, psnr } from "../../pipelines/index.js";
import { selectChannels } from "../../src/core/image.js";
import { mean } from "../../src/core/numbers.js";
import type { Random } from "../../src/core/random.js";
import type { Image } from "../../src/index.js";
import type { Context, Row } from "../support/suite.js";
import { anscombe, bestBlur, mapImage, medianFilter } from "./baselines.js";
import { clipped, signed } from "./harm.js";
import { countPhotons, withImpulses } from "./noises.js";
import { loadCrops } from "./scenes.js";
import { cells, fluxKept, sky, starGrid, tissue } from "./specimens.js";

const spanOf = (values: readonly number[]): string =>
  `${signed(mean(values))} dB (at worst ${signed(Math.min(...values))})`;

async function loadSubjects(data: string): Promise<Record<string, Image>> {
  const { camera, astronaut, chelsea, brick, grass, cell } = await loadCrops(data);
  return {
    cells: cells(1, 5),
    tissue: tissue(1, 0.7),
    camera,
    astronaut,
    chelsea: selectChannels(chelsea, [1]),
    brick,
    grass,
    cell,
  };
}

/** A name, a gain and an offset. Samples are rounded, as in a file of integers. */
const SENSORS = [
  ["counts", 1, 0],
  ["gain 3.7 and offset 20", 3.7, 20],
  ["gain 190 and offset 1,000", 190, 1000],
] as const;

export async function* photonRows({ data, backend }: Context): AsyncIterable<Row> {
  const subjects = Object.values(await loadSubjects(data));
  for (const peak of [5, 10, 30]) {
    const [overBlur, overAnscombe, drifts]: number[][] = [[], [], []];
    for (const [i, subject] of subjects.entries()) {
      const { rates, counts } = countPhotons(subject, peak, i);
      const [blur, told] = [bestBlur(counts, rates), psnr(await anscombe(counts, peak, backend), rates)];
      for (const [, gain, offset] of SENSORS) {
        const samples = { ...mapImage(counts, (count) => Math.round(offset + gain * count)), range: 65535 };
        const found = {
          ...mapImage(await denoise(samples, { backend }), (value) => (value - offset) / gain),
          range: peak,
        };
        overBlur.push(psnr(found, rates) - blur);
        overAnscombe.push(psnr(found, rates) - told);
        drifts.push(Math.abs(mean(found.data) / ((mean(samples.data) - offset) / gain) - 1));
      }
    }
    yield {
      workload: `A peak of ${peak} photons: ${subjects.length} images, as ${SENSORS.map(([name]) => name).join("; ")}`,
      measured: `${spanOf(overBlur)} on the best blur, ${spanOf(overAnscombe)} on Anscombe; light within ${(100 * Math.max(...drifts)).toFixed(2)}%`,
      target: "0 dB, −0.3 dB, 1%",
      met: Math.min(...overBlur) > 0 && Math.min(...overAnscombe) >= -0.3 && Math.max(...drifts) <= 0.01,
    };
  }
}

export async function* starRows({ backend }: Context): AsyncIterable<Row> {
  const sigma = 5;
  for (const spread of [0.8, 1.2, 2]) {
    const shares: number[] = [];
    for (const height of [3, 5, 10]) {
      const stars = starGrid(height * sigma);
      const clean = sky(stars, spread);
      const results = await Promise.all(
        [0, 1, 2, 3].map((seed) => denoise(addNoise(clean, sigma, seed), { backend })),
      );
      shares.push(mean(results.map((result) => fluxKept(result, clean, stars, spread))));
    }
    yield {
      workload: `Stars ${(2.355 * spread).toFixed(1)} pixels wide at half height, with peaks of 3σ, 5σ and 10σ`,
      measured: `keep ${shares.map((share) => `${(100 * share).toFixed(0)}%`).join(", ")} of their flux`,
      target: "90% at 5σ",
      met: shares[1] >= 0.9,
    };
  }
}

const saltOrPepper = (random: Random): number => 255 * random.integer(2);
/** A name, the level of the other noise, the share of the samples that are hit, and their values. */
const IMPULSES = [
  ["Salt and pepper on 1%", 0, 0.01, saltOrPepper],
  ["Salt and pepper on 5%", 0, 0.05, saltOrPepper],
  ["Salt and pepper on 30%", 0, 0.3, saltOrPepper],
  ["Salt and pepper on 5%, over σ = 10", 10, 0.05, saltOrPepper],
  ["Hot pixels on 0.2%, over σ = 4", 4, 0.002, (random: Random): number => 200 + random.integer(50)],
] as const;

export async function* impulseRows({ data, backend }: Context): AsyncIterable<Row> {
  const subjects = Object.values(await loadSubjects(data));
  for (const [name, sigma, share, draw] of IMPULSES) {
    const gains: number[] = [];
    for (const clean of subjects) {
      const noisy = withImpulses(clipped(addNoise(clean, sigma)), share, draw);
      gains.push(psnr(await denoise(noisy, { backend }), clean) - psnr(medianFilter(noisy), clean));
    }
    yield {
      workload: name,
      measured: `${spanOf(gains)} on a 3×3 median`,
      target: "3 dB",
      met: Math.min(...gains) >= 3,
    };
  }
}
