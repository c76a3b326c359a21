/**
 * Recognises plain counts of photons, under any gain and offset. Their values are evenly spaced, and the step is the
 * gain, so one flat area is enough to prove it: its variance must be the gain times its level above the offset.
 */

import { interpolate } from "../../../src/core/numbers.js";
import { quantile } from "../../../src/core/ranks.js";
import { type Blocks, SIDE } from "./blocks.js";
import { expectations, type Sensor } from "./photon-law.js";
import { SMALL_SHAPES } from "./probes.js";
import type { Survey } from "./survey.js";

/** With more values, the bands of brightness find the gain well, and a flat image of integers could pass by chance. */
const [FEWEST_VALUES, MOST_VALUES] = [3, 80];

/** The lowest value and the step, if the values are few and evenly spaced, but for rounding and a clipped last one. */
function findLattice({ channels }: Blocks): { least: number; step: number; count: number } | undefined {
  const seen = new Set<number>();
  for (const samples of channels)
    for (let at = 0; at < samples.length && seen.size <= MOST_VALUES; at++) seen.add(samples[at]);
  if (seen.size < FEWEST_VALUES || seen.size > MOST_VALUES) return undefined;
  const values = Float64Array.from(seen).sort();
  const gaps = values.subarray(1).map((value, i) => value - values[i]);
  const usual = quantile(gaps, 0.4);
  const slack = values.every(Number.isInteger) && usual > 1 ? 1 : 0;
  const single = gaps.filter((gap) => Math.abs(gap - usual) <= 0.02 * usual + slack);
  if (single.length < 0.7 * gaps.length) return undefined;
  const step = single.reduce((a, b) => a + b) / single.length;
  return { least: values[0], step, count: Math.round((values[values.length - 1] - values[0]) / step) };
}

/** Counts are independent, so a sample equals its neighbour hardly more often than the next but one. */
function isEnlarged({ channels: [samples] }: Blocks): boolean {
  let excess = 0;
  for (let at = 0; at < samples.length; at += SIDE)
    for (let x = at; x < at + 2; x++)
      excess += Number(samples[x] === samples[x + 1]) - Number(samples[x] === samples[x + 2]);
  return excess > (0.2 * 2 * samples.length) / SIDE;
}

/** Nine in ten probes of noise alone have a context below this many times its variance. */
const CALM = 1.8;
/** The calm probes must be this share of those that vary, and have the expected variance within this factor. */
const STRICT = { calm: 0.2, tolerance: 1.22 };
/**
 * Fine detail on a ground with no light has few calm probes, and they hold some of it. Print in a few greys looks the
 * same, but its ink piles up at the last value, where counts thin out.
 */
const LENIENT = { calm: 0.03, tolerance: 2 };

/** How far the calm probes are from the variance that the sensor gives them, as a factor. */
function mismatchOf(survey: Survey, sensor: Sensor, most: number, leastCalm: number): number {
  const { gain, offset } = sensor;
  const [means, squares] = [1, 2].map((power) => expectations(sensor, 2 * most, 32, (x) => x ** power).means);
  const variances = squares.map((square, i) => gain ** 2 * (square - means[i] ** 2));
  const { context, residual } = survey.probes(0, SMALL_SHAPES[0]);
  const brightness = survey.brightness(SMALL_SHAPES[0]);
  const middle = (quantile(brightness, 0.02) + quantile(brightness, 0.98)) / 2;
  const [seen, expected, calm] = [0, 1, 2].map(() => [0, 0]);
  let varied = 0;
  for (let i = 0; i < context.length; i++) {
    const variance = interpolate(means, variances, (brightness[i] - offset) / gain);
    if (variance <= 1e-6 * gain ** 2) continue;
    varied++;
    if (context[i] > CALM * variance) continue;
    const half = Number(brightness[i] > middle);
    seen[half] += residual[i];
    expected[half] += variance;
    calm[half]++;
  }
  if (calm[0] + calm[1] < Math.max(50, leastCalm * varied)) return Infinity;
  // Detail can add variance, but nothing takes it away, in the darker half or in the brighter.
  if ([0, 1].some((half) => calm[half] >= 100 && seen[half] * STRICT.tolerance < expected[half]))
    return Infinity;
  const factor = (seen[0] + seen[1]) / (expected[0] + expected[1]);
  return Math.max(factor, 1 / factor);
}

export function findCounts(survey: Survey, isDrawn: boolean): Sensor | undefined {
  const lattice = findLattice(survey.blocks);
  const { limits } = survey.blocks;
  if (!lattice || isEnlarged(survey.blocks)) return undefined;
  const { least, step, count } = lattice;
  // A bright image has no count of zero, so its lowest value is some photons above the offset.
  const unseen = limits[0] === -Infinity ? [0, 1, 2, 3, 4, 6, 8] : [0];
  const { calm, tolerance } = isDrawn && limits[1] === Infinity ? LENIENT : STRICT;
  const [best] = unseen
    .map((photons) => {
      const sensor = { gain: step, offset: least - photons * step, readNoise: 0, limits };
      return { sensor, mismatch: mismatchOf(survey, sensor, count + photons, calm) };
    })
    .sort((a, b) => a.mismatch - b.mismatch);
  return best.mismatch < tolerance ? best.sensor : undefined;
}
