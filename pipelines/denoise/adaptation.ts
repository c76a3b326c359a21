/** Every method removes white noise of level 1. This fits one to the noise that an image has. */
import type { Backend } from "../../src/backend/backend.js";
import { type Image, isFloat, rangeOf } from "../../src/core/image.js";
import { mean } from "../../src/core/numbers.js";
import { type ColourSpace, inUnits } from "../../src/transforms/colour.js";
import { asSecondOpinion, blendedFilter } from "./blend-filter.js";
import { dctFilter } from "./dct-filter.js";
import { defaultLambda } from "./lambdas.js";
import { type NoiseModel, sigmaOf } from "./noise/description.js";
import { varianceAt } from "./noise/spectrum.js";
import { forPhotons, photonSpace, roundingPhotons } from "./photon-filter.js";
import { type DenoiseSettings, isAided } from "./settings.js";
import { keepingStars } from "./star-filter.js";
import type { TileFilter } from "./stream.js";
import { atTwoScales, SMALLEST_FOR_TWO_SCALES } from "./two-scale-filter.js";
import { type Variances, whitened } from "./whitening-filter.js";

/** What a method is tuned by. */
export interface Difficulty {
  /** The noise level, out of 255. */
  readonly level: number;
  /** How far the noise may be from even, from 0 to 1. */
  readonly damping: number;
}

/** The mean variance of photon noise, in photons. */
function photonVariance({ levels, sensors = [] }: NoiseModel): number {
  return mean(sensors.map(({ gain }, c) => (levels[c] / gain) ** 2));
}

/** Whitening leaves a camera's noise this strong beside the picture, whatever it was before. */
const WHITENED_LEVEL = 25;

export function difficultyOf(
  image: Image,
  model: NoiseModel,
  strength: number,
  isNonlocal: boolean,
): Difficulty {
  const { sensors, spectra, isUneven } = model;
  const sigma = strength * sigmaOf(model);
  if (sensors) {
    const variance = photonVariance(model);
    // As if the brightest pixel had three times the mean.
    return {
      level: (255 * strength) / (3 * Math.sqrt(Math.max(1, variance))),
      damping: variance < 1 ? 0.7 : 0.3,
    };
  }
  if (spectra && isNonlocal) return { level: WHITENED_LEVEL, damping: 1 };
  return { level: (255 * sigma) / rangeOf(image), damping: isUneven ? 0.3 : 0 };
}

const LARGE_PATCHES = { method: "dct", quality: "fast", penalty: "tree-l0", patch: 16, stride: 4 } as const;

export interface Adapted {
  readonly space: ColourSpace;
  readonly filter: TileFilter;
}

/** `units` are what each plane is divided by, and `strengths` what its noise is taken times. */
export function adapt(
  backend: Backend,
  plain: TileFilter,
  settings: DenoiseSettings,
  image: Image,
  model: NoiseModel,
  { units, strengths }: { units: readonly number[]; strengths: readonly number[] },
): Adapted {
  const { sensors, spectra, isTinted } = model;
  const hasAids = isAided(settings);

  if (sensors) {
    const smooth = dctFilter(backend, LARGE_PATCHES, defaultLambda(LARGE_PATCHES, 50));
    // Patches match worst at the lowest counts.
    const share = photonVariance(model) < 2.8 ? 1 : 0.7;
    const stable = hasAids ? keepingStars(blendedFilter(plain, smooth, asSecondOpinion(share))) : plain;
    // In a tint the noise of every channel adds up in the brightness.
    const levels = strengths.map(
      (strength, plane) => strength * (isTinted && plane === 0 ? Math.sqrt(sensors.length) : 1),
    );
    const filter = forPhotons(stable, sensors, levels, photonVariance(model));
    return {
      space: photonSpace(model.space, sensors),
      filter: isFloat(image.data) ? filter : roundingPhotons(filter, sensors),
    };
  }
  const space = inUnits(model.space, units);
  if (!spectra) return { space, filter: hasAids ? keepingStars(plain) : plain };
  const variances = spectra.map(
    (spectrum, plane): Variances =>
      (radius) =>
        varianceAt(spectrum, radius) * (strengths[plane] / units[plane]) ** 2,
  );
  // A user's model has learned such noise at full size alone.
  const isOwn = "model" in settings && settings.model === "given";
  const hasTwoScales = hasAids && !isOwn && Math.min(image.width, image.height) >= SMALLEST_FOR_TWO_SCALES;
  return { space, filter: (hasTwoScales ? atTwoScales : whitened)(backend.engine, plain, variances) };
}
