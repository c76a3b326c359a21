/** Measures the noise of a camera, which demosaicing, smoothing and compression have made correlated. */
import { EigenvalueDecomposition, Matrix } from "ml-matrix";
import { dot, maxAbs, mean, ramp } from "../../../src/core/numbers.js";
import { indices, listUpTo, quantile } from "../../../src/core/ranks.js";
import { type ColourSpace, withCurve } from "../../../src/transforms/colour.js";
import type { Inquiry } from "../inquiry.js";
import { AREA, FEWEST_CHOSEN, sampleBlocks, withoutDrawn } from "./blocks.js";
import { curveOfCorrelatedNoise } from "./brightness.js";
import { credenceOfColour, credenceOfFall, credenceOfNoise } from "./credence.js";
import type { Spectra } from "./planes.js";
import { WHOLE_BLOCK } from "./probes.js";
import { measureRings, RINGS, type Spectrum, totalOf } from "./spectrum.js";
import { type Survey, surveyOf } from "./survey.js";

/** What the calmest blocks hide of a camera's noise. These are fitted to real photographs. */
export interface CameraTuning {
  /** The calmest blocks have less than the usual noise, by this factor of the variance. */
  readonly luma: number;
  /** More so in colour, where smoothing levels them. That correction stops at the noise of the brightness. */
  readonly chroma: number;
  /** A sensor sees one colour a pixel, so the coarsest colour has at least this share of the brightness's variance. */
  readonly blotches: number;
  /**
   * Smoothing also flattens dark blocks most, so the noise varies less with brightness than it seems to, by this
   * power.
   */
  readonly curve: number;
}

export const CAMERA_TUNING: CameraTuning = { luma: 2, chroma: 4, blotches: 1.5, curve: 0.6 };

const AS_MEASURED: CameraTuning = { luma: 1.1, chroma: 1.3, blotches: 0, curve: 0.6 };

export interface CameraNoise {
  /** The planes in which the noise does not depend on brightness. */
  readonly space: ColourSpace;
  readonly spectra: readonly Spectrum[];
  /** From 0, for a texture, to 1. */
  readonly credence: number;
}

const FEWEST_BLOCKS = 10 * FEWEST_CHOSEN;
/** The variance of noise rises by at most these factors toward the lowest frequencies, in brightness and in colour. */
const [LUMA_RISE, CHROMA_RISE] = [1.6, 3];

/** The blocks that clipping has spared, or else those that it has hurt least. */
function leastClipped(survey: Survey): Int32Array {
  const lost = survey.unclipped(WHOLE_BLOCK).map((share) => 1 - share);
  return listUpTo(lost, Math.max(0.05, quantile(lost, 0.15)));
}

function allSpectra(survey: Survey): Spectra[] {
  return survey.space.forward.map((_, plane) => survey.spectra(plane));
}

/**
 * The variance of the first ring along the direction of colour that has least. A stain or a paint has one or two
 * directions.
 */
function leastColourVariance(spectra: readonly Spectra[], blocks: Int32Array): number {
  const places = RINGS[1];
  const product = (a: Spectra, b: Spectra): number => {
    let sum = 0;
    for (const block of blocks) for (const j of places) sum += a[block * AREA + j] * b[block * AREA + j];
    return sum / (blocks.length * places.length);
  };
  const covariance = new Matrix(spectra.map((a) => spectra.map((b) => product(a, b))));
  const { realEigenvalues } = new EigenvalueDecomposition(covariance, { assumeSymmetric: true });
  return Math.max(0, Math.min(...realEigenvalues));
}

/** A weave has its energy at a few frequencies of a ring. Returns the most that one has, over the mean of its ring. */
function peakOf(spectra: Spectra, blocks: Int32Array): number {
  const shares = [1, 2].flatMap((ring) => {
    const energies = Array.from(RINGS[ring], (j) =>
      blocks.reduce((sum, block) => sum + spectra[block * AREA + j] ** 2, 0),
    );
    return energies.map((energy) => energy / mean(energies));
  });
  return Math.max(...shares);
}

function fallOf(survey: Survey, blocks: Int32Array): number {
  const { variances, calmest } = measureRings([survey.spectra(0)], blocks);
  return credenceOfFall(variances[0], peakOf(survey.spectra(0), calmest));
}

/** The standard deviation of the brightness. The three parts of a probe hold all of its energy. */
function spreadOf(survey: Survey): number {
  const { context, residual, level, freedom } = survey.probes(0, WHOLE_BLOCK);
  const within = (AREA - 1 - freedom) * mean(context) + freedom * mean(residual);
  return Math.sqrt((within + dot(level, level) / level.length - mean(level) ** 2) / AREA);
}

/** `isLumaWhite` says that the brightness may have white noise, so that only the colour is in question. */
export function* findCameraNoise(
  survey: Survey,
  fitted: CameraTuning,
  isLumaWhite = false,
): Inquiry<CameraNoise | undefined> {
  const tuning = isLumaWhite ? AS_MEASURED : fitted;
  const blocks = leastClipped(survey);
  if (blocks.length < FEWEST_BLOCKS) return undefined;
  const isColour = survey.space.forward.length === 3;
  // Where most of an image is clipped, the rest may be all print. A camera's noise is correlated in the
  // clipped part too.
  const isTypical = 2 * blocks.length > survey.blocks.count;
  const ofFall = isLumaWhite
    ? 1
    : Math.min(fallOf(survey, blocks), isTypical ? 1 : fallOf(survey, indices(survey.blocks.count)));
  if (ofFall === 0) return undefined;

  const curve = curveOfCorrelatedNoise(survey, blocks, tuning.curve);
  const space = curve ? withCurve(survey.space, curve) : survey.space;
  const halved = withoutDrawn(sampleBlocks(survey.blocks.image, space, 2));
  if (halved.count < 4 * FEWEST_CHOSEN) return undefined;
  const coarseSurvey = yield* surveyOf({ ...halved, limits: survey.blocks.limits }, space, [WHOLE_BLOCK]);
  const fine = measureRings(allSpectra(curve ? yield* surveyOf(survey.blocks, space, []) : survey), blocks);
  const coarse = measureRings(allSpectra(coarseSurvey), leastClipped(coarseSurvey));
  // The mean of four pixels has a quarter of the variance, at the same frequency.
  const lows = coarse.variances.map(([variance]) => 4 * variance);
  const [luma] = fine.variances;
  const least = isColour ? 4 * leastColourVariance(allSpectra(coarseSurvey), coarse.calmest) : undefined;
  const sigma = totalOf([luma[0], luma[0], ...luma]);
  const signs = {
    rings: luma,
    rise: Math.sqrt(lows[0] / luma[0]),
    colour: least === undefined ? least : Math.sqrt(least / luma[0]),
    prominence: sigma / spreadOf(survey),
    strength: sigma / Math.sqrt(survey.space.forward.length) / Math.max(...halved.channels.map(maxAbs)),
  };
  const credence = isLumaWhite ? credenceOfColour(signs) : ofFall * credenceOfNoise(signs);
  if (!(credence > 0)) return undefined;

  const lumaLow = Math.max(luma[0], Math.min(lows[0], LUMA_RISE * luma[0]));
  // It is a camera's own smoothing that hides noise, and that shows in colour with no fine grain. Grey offers
  // less proof.
  const hidden = isColour ? ramp(fine.variances[1][2] / luma[2], 0.6, 0.2) : 1 / 3;
  const usual = tuning.luma ** hidden;
  const lumaSpectrum = [lumaLow, lumaLow, ...luma].map((variance) => usual * variance);
  const spectra = fine.variances.map((rings, plane) => {
    if (plane === 0) return lumaSpectrum;
    const low = Math.max(rings[0], lows[plane]);
    return [low * Math.min(CHROMA_RISE, low / rings[0] || 1), low, ...rings].map((variance, i) =>
      Math.max(
        Math.min(usual * variance, 2 * CHROMA_RISE * lumaSpectrum[i]),
        Math.min(tuning.chroma ** hidden * variance, lumaSpectrum[i]),
        (tuning.blotches * lumaSpectrum[i]) / 3 ** i,
      ),
    );
  });
  return { space, spectra, credence };
}
