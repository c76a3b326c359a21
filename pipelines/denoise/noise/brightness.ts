/** How noise depends on brightness, as the tone curve after which it no longer does. */
import { interpolate, mean } from "../../../src/core/numbers.js";
import { ToneCurve } from "../../../src/transforms/tone-curve.js";
import { FEWEST_CHOSEN, type Spectra } from "./blocks.js";
import { measureRings } from "./spectrum.js";

const MOST_BINS = 10;
/** A range of brightness whose spectrum falls this much more steeply than the flattest one's holds only texture. */
const TEXTURED = 1.3;
/** Levels that differ by less than this factor count as one. */
const NOTABLE = 1.3;
/** The curve's slope stays within this factor of 1. */
const STEEPEST = 5;

export interface Unevenness {
  readonly curve: ToneCurve;
  /** The blocks of each range of brightness that has flat ones. */
  readonly bins: readonly (readonly number[])[];
}

/** `levelOf` gives the mean sample of a block of the first plane. Undefined if the noise is even. */
export function findUnevenness(
  spectra: Spectra,
  levelOf: (block: Float64Array) => number,
  power: number,
): Unevenness | undefined {
  const count = Math.min(MOST_BINS, Math.floor(spectra.length / (4 * FEWEST_CHOSEN)));
  if (count < 3) return undefined;
  const sorted = [...spectra.keys()].sort((a, b) => spectra[a][0] - spectra[b][0]);
  const bins = Array.from({ length: count }, (_, i) => {
    const blocks = sorted.slice((i * sorted.length) / count, ((i + 1) * sorted.length) / count);
    const [[lowest, low, middle, high]] = measureRings([blocks.map((block) => spectra[block])]);
    return {
      blocks,
      level: levelOf(spectra[blocks[blocks.length >> 1]]),
      noise: (middle * high) ** 0.25,
      fall: ((lowest * low) / (middle * high)) ** 0.25,
    };
  }).filter(({ noise }) => noise > 0);
  const flattest = Math.min(...bins.map(({ fall }) => fall));
  const plain = bins.filter(({ fall }) => fall <= TEXTURED * flattest);
  const noises = plain.map(({ noise }) => noise);
  const [darkest, brightest] = [sorted[0], sorted[sorted.length - 1]].map((block) => levelOf(spectra[block]));
  if (!(Math.max(...noises) > NOTABLE * Math.min(...noises) && brightest > darkest)) return undefined;
  const [levels, usual] = [plain.map(({ level }) => level), mean(noises)];
  const slopeAt = (level: number): number =>
    Math.min(STEEPEST, Math.max(1 / STEEPEST, (usual / interpolate(levels, noises, level)) ** power));
  return { curve: new ToneCurve(darkest, brightest, slopeAt), bins: plain.map(({ blocks }) => blocks) };
}
