/** How noise depends on brightness, as the tone curve after which it no longer does. */
import { interpolate, mean } from "../../../src/core/numbers.js";
import { ToneCurve } from "../../../src/transforms/tone-curve.js";
import type { Band } from "./bands.js";
import { FEWEST_CHOSEN } from "./blocks.js";
import { WHOLE_BLOCK } from "./probes.js";
import { measureRings } from "./spectrum.js";
import type { Survey } from "./survey.js";

const MOST_BINS = 10;
/** A range of brightness whose spectrum falls this much more steeply than the flattest one's holds only texture. */
const TEXTURED = 1.3;
/** Levels that differ by less than this factor count as one. */
const NOTABLE = 1.3;
/** The curve's slope stays within this factor of 1. */
const STEEPEST = 5;

interface Point {
  readonly level: number;
  readonly noise: number;
}

function curveThrough(points: readonly Point[], survey: Survey, power: number): ToneCurve | undefined {
  const [levels, noises] = [points.map(({ level }) => level), points.map(({ noise }) => noise)];
  const brightness = survey.brightness(WHOLE_BLOCK);
  const [darkest, brightest] = [Math.min(...brightness), Math.max(...brightness)];
  if (!(Math.max(...noises) > NOTABLE * Math.min(...noises) && brightest > darkest)) return undefined;
  const usual = mean(noises);
  return new ToneCurve(darkest, brightest, (level) =>
    Math.min(STEEPEST, Math.max(1 / STEEPEST, (usual / interpolate(levels, noises, level)) ** power)),
  );
}

/** A band of white noise shapes the curve only if it is measured this well, and has this share of flat blocks. */
const [MOST_ERROR, LEAST_FLAT] = [0.08, 0.1];

/** Undefined if the noise is even. */
export function curveOfWhiteNoise(survey: Survey, bands: readonly Band[]): ToneCurve | undefined {
  const sound = bands.filter(({ error, flat }) => error < MOST_ERROR && flat > LEAST_FLAT);
  const through = (varianceOf: (band: Band) => number): ToneCurve | undefined =>
    curveThrough(
      sound.map((band) => ({ level: band.level, noise: Math.sqrt(varianceOf(band) / band.unclipped) })),
      survey,
      1,
    );
  if (sound.length < 3 || !through(({ variance }) => variance)) return undefined;
  // Dots on even paper change a block's variance far more than its mean. No noise does that.
  const noises = sound.map(({ variance }) => Math.sqrt(variance));
  const leaps = (i: number): boolean =>
    Math.abs(Math.log(noises[i + 1] / noises[i])) > Math.log(NOTABLE) &&
    Math.abs(noises[i + 1] - noises[i]) > 1.5 * (sound[i + 1].level - sound[i].level);
  if (sound.slice(1).some((_, i) => leaps(i))) return undefined;
  return through(({ variance, finer }) => Math.min(variance, finer()));
}

/** The curve evens out the noise to this power only. Undefined if the noise is even. */
export function curveOfCorrelatedNoise(
  survey: Survey,
  blocks: Int32Array,
  power: number,
): ToneCurve | undefined {
  const count = Math.min(MOST_BINS, Math.floor(blocks.length / (4 * FEWEST_CHOSEN)));
  if (count < 3) return undefined;
  const brightness = survey.brightness(WHOLE_BLOCK);
  const sorted = blocks.toSorted((a, b) => brightness[a] - brightness[b]);
  const bins = Array.from({ length: count }, (_, i) => {
    const bin = sorted.subarray((i * sorted.length) / count, ((i + 1) * sorted.length) / count);
    const [[lowest, low, middle, high]] = measureRings([survey.spectra(0)], bin).variances;
    const noise = (middle * high) ** 0.25;
    return { level: brightness[bin[bin.length >> 1]], noise, fall: (lowest * low) ** 0.25 / noise };
  }).filter(({ noise }) => noise > 0);
  const flattest = Math.min(...bins.map(({ fall }) => fall));
  const plain = bins.filter(({ fall }) => fall <= TEXTURED * flattest);
  return curveThrough(plain, survey, power);
}
