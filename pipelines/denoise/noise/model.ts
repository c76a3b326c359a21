/** Estimates an image's noise: how it grows with brightness, and its level and spectrum in each colour plane. */
import type { Image } from "../../../src/core/image.js";
import { mean, median } from "../../../src/core/numbers.js";
import { type ColourSpace, withCurve } from "../../../src/transforms/colour.js";
import { FEWEST_CHOSEN, SIDE, spectraOf, spreadBlocks, tellingBlocks } from "./blocks.js";
import { findUnevenness } from "./brightness.js";
import { measureRings, varianceAt } from "./spectrum.js";
import { fromDifferences, whiteLevel } from "./white.js";

export interface NoiseModel {
  /** The planes in which the noise does not depend on brightness. */
  readonly space: ColourSpace;
  /** The standard deviation in each plane. */
  readonly levels: readonly number[];
  /** For correlated noise, each plane's variance at each of RADII. */
  readonly rings?: readonly (readonly number[])[];
}

/** Noise is correlated only if its variance falls by this factor over the upper half of the frequencies. */
const LEAST_FALL = 2;
/**
 * A camera's noise is level at low frequencies and then drops, where a texture falls fastest at first. So the
 * first fall over the second says how far to believe a spectrum: fully at the one ratio, and not at the other.
 */
const [NOISE_LIKE, TEXTURE_LIKE] = [0.6, 1];
/** The flattest blocks have less than the usual noise, and more so in colour, where compression levels them. That correction stops at the noise of the brightness. */
const [LUMA_BIAS, CHROMA_BIAS] = [1.15, 6];
/** A sensor sees one colour a pixel, so at low frequencies colour has at least this share of the brightness's variance. */
const CHROMA_FLOOR = 0.5;

/** Compression also flattens dark blocks most, so correlated noise varies less than it seems to, by this power. */
const CURVE_SHARE = 0.6;

function credenceOf([lowest, , middle, , highest]: readonly number[]): number {
  if (!(middle > LEAST_FALL * highest)) return 0;
  const ratio = (lowest * highest) / middle ** 2;
  return Math.min(1, Math.max(0, (TEXTURE_LIKE - ratio) / (TEXTURE_LIKE - NOISE_LIKE)));
}

function totalOf(rings: readonly number[]): number {
  return Math.sqrt(
    mean(Array.from({ length: SIDE * SIDE }, (_, j) => varianceAt(rings, Math.hypot(j >> 3, j & 7)))),
  );
}

export function whiteNoise(space: ColourSpace, sigma: number): NoiseModel {
  return { space, levels: space.forward.map(() => sigma) };
}

export function estimateNoiseModel(image: Image, plain: ColourSpace): NoiseModel {
  if (plain.forward.length === 0 || Math.max(image.width, image.height) < SIDE) return whiteNoise(plain, 0);
  const spread = spreadBlocks(image);
  if (spread.length < 2 * FEWEST_CHOSEN) return { space: plain, levels: fromDifferences(image, plain) };
  const blocks = tellingBlocks(image, plain, spread);
  const first = spectraOf(image, plain, blocks);
  const weight = plain.forward[0].reduce((a, b) => a + b);
  const centre = plain.forward[0].reduce((sum, share, c) => sum + share * plain.centres[c], 0);
  const credence = blocks.length < 10 * FEWEST_CHOSEN ? 0 : credenceOf(measureRings(first)[0]);
  const uneven = findUnevenness(
    first[0],
    (block) => (block[0] / SIDE + centre) / weight,
    1 - credence * (1 - CURVE_SHARE),
  );
  const space = uneven ? withCurve(plain, uneven.curve) : plain;
  const spectra = uneven ? spectraOf(image, space, blocks) : first;
  // No curve evens the noise out fully, and the flattest blocks of the whole image would be those with the least.
  const levels = spectra.map((plane) =>
    median((uneven?.bins ?? [[...plane.keys()]]).map((bin) => whiteLevel(bin.map((block) => plane[block])))),
  );
  if (credence === 0) return { space, levels };
  const measured = measureRings(spectra);
  const rings = measured.map((variances, plane) =>
    variances.map((variance, ring) => {
      const believed =
        plane === 0
          ? LUMA_BIAS * variance
          : Math.max(
              variance,
              Math.min(CHROMA_BIAS * variance, measured[0][ring]),
              (CHROMA_FLOOR * measured[0][ring]) / 4 ** ring,
            );
      return levels[plane] ** (2 - 2 * credence) * believed ** credence;
    }),
  );
  return { space, rings, levels: rings.map(totalOf) };
}
