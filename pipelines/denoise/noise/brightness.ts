/** How noise depends on brightness, as the tone curve after which it no longer does. */
import { interpolate, mean } from "../../../src/core/numbers.js";
import { ToneCurve } from "../../../src/transforms/tone-curve.js";
import { FEWEST_CHOSEN, type Spectra } from "./blocks.js";
import { measureRings } from "./spectrum.js";

const BINS = 6;
/** A range of brightness whose spectrum falls this much more steeply than the flattest one's holds only texture. */
const TEXTURED = 1.3;
/** Levels that differ by less than this factor count as one. */
const NOTABLE = 1.3;
/** The curve's slope stays within this factor of 1. */
const STEEPEST = 2.5;

/** `levelOf` gives the mean sample of a block of the first plane. Undefined if the noise is even. */
export function findToneCurve(
  spectra: Spectra,
  levelOf: (block: Float64Array) => number,
  power: number,
): ToneCurve | undefined {
  const perBin = Math.floor(spectra.length / BINS);
  if (perBin < 4 * FEWEST_CHOSEN) return undefined;
  const sorted = spectra.toSorted((a, b) => a[0] - b[0]);
  const bins = Array.from({ length: BINS }, (_, i) => {
    const blocks = sorted.slice(i * perBin, (i + 1) * perBin);
    const [[lowest, low, middle, high]] = measureRings([blocks]);
    return {
      level: levelOf(blocks[perBin >> 1]),
      noise: (middle * high) ** 0.25,
      fall: ((lowest * low) / (middle * high)) ** 0.25,
    };
  }).filter(({ noise }) => noise > 0);
  const flattest = Math.min(...bins.map(({ fall }) => fall));
  const plain = bins.filter(({ fall }) => fall <= TEXTURED * flattest);
  const noises = plain.map(({ noise }) => noise);
  const [darkest, brightest] = [sorted[0], sorted[sorted.length - 1]].map(levelOf);
  if (!(Math.max(...noises) > NOTABLE * Math.min(...noises) && brightest > darkest)) return undefined;
  const [levels, usual] = [plain.map(({ level }) => level), mean(noises)];
  return new ToneCurve(darkest, brightest, (level) =>
    Math.min(STEEPEST, Math.max(1 / STEEPEST, (usual / interpolate(levels, noises, level)) ** power)),
  );
}
