/** Every method removes white noise of level 1. This fits one to the noise that an image has. */
import type { Engine } from "../../src/backend/engine.js";
import { type Image, isFloat, rangeOf } from "../../src/core/image.js";
import { type ColourSpace, inUnits } from "../../src/transforms/colour.js";
import { type NoiseModel, sigmaOf } from "./noise/model.js";
import { varianceAt } from "./noise/spectrum.js";
import { forPhotons, photonSpace, roundingPhotons } from "./photon-filter.js";
import type { DenoiseSettings } from "./settings.js";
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

function meanPhotons({ levels, sensor }: NoiseModel): number {
  return sensor ? (levels[0] ** 2 - sensor.readNoise ** 2) / sensor.gain ** 2 : 0;
}

/** Whitening leaves a camera's noise this strong beside the picture, whatever it was before. */
const WHITENED_LEVEL = 25;

export function difficultyOf(
  image: Image,
  model: NoiseModel,
  strength: number,
  isNonlocal: boolean,
): Difficulty {
  const { sensor, spectra, levels, isUneven } = model;
  const sigma = strength * sigmaOf(model);
  if (sensor) {
    const variance = (levels[0] / sensor.gain) ** 2;
    // As if the brightest pixel had three times the mean.
    const level = (255 * sigma) / (3 * sensor.gain * Math.max(1, meanPhotons(model)));
    return { level, damping: variance < 1 ? 0.7 : 0.3 };
  }
  if (spectra && isNonlocal) return { level: WHITENED_LEVEL, damping: 1 };
  return { level: (255 * sigma) / rangeOf(image), damping: isUneven ? 0.3 : 0 };
}

export interface Adapted {
  readonly space: ColourSpace;
  readonly filter: TileFilter;
}

/** `units` are what each plane is divided by, and `strengths` what its noise is taken times. */
export function adapt(
  engine: Engine,
  plain: TileFilter,
  settings: DenoiseSettings,
  image: Image,
  model: NoiseModel,
  { units, strengths }: { units: readonly number[]; strengths: readonly number[] },
): Adapted {
  const { sensor, spectra } = model;
  const isPreset = "quality" in settings;
  const white = isPreset ? keepingStars(plain, units.length) : plain;
  if (sensor) {
    const filter = forPhotons(white, sensor, strengths, meanPhotons(model));
    return {
      space: photonSpace(model.space, sensor),
      filter: isFloat(image.data) ? filter : roundingPhotons(filter, sensor),
    };
  }
  const space = inUnits(model.space, units);
  if (!spectra) return { space, filter: white };
  const variances = spectra.map(
    (spectrum, plane): Variances =>
      (radius) =>
        varianceAt(spectrum, radius) * (strengths[plane] / units[plane]) ** 2,
  );
  const hasTwoScales =
    settings.method === "nonlocal" && Math.min(image.width, image.height) >= SMALLEST_FOR_TWO_SCALES;
  return { space, filter: (hasTwoScales ? atTwoScales : whitened)(engine, plain, variances) };
}
