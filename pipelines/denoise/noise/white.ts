/**
 * Estimates white noise from the high DCT frequencies of the blocks whose low frequencies are weakest. Noise in
 * the two bands is independent, so choosing by one does not bias the other: Ponomarenko et al. 2007.
 */
import type { Image } from "../../../src/core/image.js";
import { median } from "../../../src/core/numbers.js";
import type { ColourSpace } from "../../../src/transforms/colour.js";
import { FEWEST_CHOSEN, MOST_BLOCKS, readAll, robustMean, SIDE, type Spectra } from "./blocks.js";

/** Frequencies with u + v below this are low. */
const FIRST_HIGH = 7;
const CHOSEN_SHARE = 0.05;
/** The median magnitude of a standard normal. */
const NORMAL_MEDIAN = 0.6745;

export function whiteLevel(spectra: Spectra): number {
  const energies = spectra.map((coefficients) => {
    let [low, high, highs] = [0, 0, 0];
    for (let j = 1; j < SIDE * SIDE; j++) {
      if ((j >> 3) + (j & 7) < FIRST_HIGH) {
        low += coefficients[j] ** 2;
      } else {
        high += coefficients[j] ** 2;
        highs++;
      }
    }
    return { low, high: high / highs };
  });
  const flattest = energies
    .sort((a, b) => a.low - b.low)
    .slice(0, Math.max(FEWEST_CHOSEN, CHOSEN_SHARE * energies.length));
  return Math.sqrt(
    robustMean(
      flattest.map(({ high }) => high),
      2,
    ),
  );
}

/** For an image of too few blocks: the typical second difference along its longer side. */
export function fromDifferences(image: Image, space: ColourSpace): number[] {
  const [width, height] = [image.width, image.height].map((side) => Math.min(side, MOST_BLOCKS));
  const step = width >= height ? 1 : width;
  return readAll(image, space, [{ left: 0, top: 0, width, height }]).map((pixels) => {
    const bends = pixels
      .subarray(2 * step)
      .map((value, i) => Math.abs(value - 2 * pixels[i + step] + pixels[i]));
    return median(bends) / (Math.sqrt(6) * NORMAL_MEDIAN);
  });
}
