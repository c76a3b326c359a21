/** Denoises one image: finds its colour planes and their noise, then streams them through a filter. */
import { type Backend, withBackend } from "../../src/backend/backend.js";
import { checkNonNegative } from "../../src/core/checks.js";
import {
  checkImage,
  hasAlpha,
  type Image,
  largestSample,
  rangeOf,
  sampleTypeOf,
} from "../../src/core/image.js";
import { mean } from "../../src/core/numbers.js";
import { type ColourSpace, colourSpaceOf, inUnits } from "../../src/transforms/colour.js";
import { dctFilter } from "./dct-filter.js";
import { prepareDictionary } from "./dictionary-filter.js";
import { defaultLambda, degreeOf } from "./lambdas.js";
import { estimateNoiseModel, type NoiseModel, whiteNoise } from "./noise/model.js";
import { whitened } from "./noise/whitening.js";
import { nonlocalFilter, passesFor } from "./nonlocal-filter.js";
import { type DenoiseSettings, type MethodOptions, resolveSettings } from "./settings.js";
import { type PreparedMethod, streamTiles, type Watch } from "./stream.js";
import { waveletFilter } from "./wavelet-filter.js";

/** The options of {@link denoise}. */
export interface DenoiseOptions extends MethodOptions, Watch {
  /** Without one, a backend is opened for this call and closed after it. */
  backend?: Backend;
  /**
   * The standard deviation of white noise, in the image's units. Without it the noise is estimated, with its
   * correlation and its dependence on channel and brightness.
   */
  sigma?: number;
  /** Multiplies the noise level that is given or estimated. The default is 1. */
  strength?: number;
}

/** An image of the same shape and sample type as the input, with how it was made. */
export interface Denoised extends Image {
  /** The noise level that was given or estimated. */
  readonly sigma: number;
  readonly settings: DenoiseSettings & { readonly lambda?: number };
}

/** Noise or a threshold below this share of the largest sample is more than float32 can resolve. */
const NEGLIGIBLE = 1e-9;

function rootMeanSquare(values: readonly number[]): number {
  return values.length > 0 ? Math.sqrt(mean(values.map((value) => value ** 2))) : 0;
}

/** The standard deviation of the noise in an image, in its own units. */
export function estimateNoise(image: Image): number {
  checkImage(image);
  return rootMeanSquare(estimateNoiseModel(image, colourSpaceOf(image)).levels);
}

async function prepareMethod(
  backend: Backend,
  noisy: Image,
  sigma: number,
  space: ColourSpace,
  settings: DenoiseSettings,
  options: DenoiseOptions,
): Promise<PreparedMethod> {
  if (settings.method === "dictionary")
    return prepareDictionary(backend, noisy, sigma, space, settings, options);
  const level = (255 * sigma) / rangeOf(noisy);
  if (settings.method === "nonlocal")
    return { lambda: 1, filter: async () => nonlocalFilter(backend, noisy, passesFor(settings, level)) };
  return {
    lambda: defaultLambda(settings, level),
    filter: async (_, lambda) =>
      settings.method === "dct"
        ? dctFilter(backend, settings, lambda)
        : waveletFilter(backend, settings, lambda),
  };
}

/** A λ that was given holds for all the planes as they are, so their noise is then taken to be alike and white. */
function noiseOf(noisy: Image, { sigma, lambda }: DenoiseOptions): NoiseModel & { sigma: number } {
  const space = colourSpaceOf(noisy);
  if (sigma !== undefined) return { ...whiteNoise(space, sigma), sigma };
  const model = estimateNoiseModel(noisy, space);
  const found = rootMeanSquare(model.levels);
  return { ...(lambda === undefined ? model : whiteNoise(space, found)), sigma: found };
}

async function denoiseOn(
  backend: Backend,
  noisy: Image,
  settings: DenoiseSettings,
  options: DenoiseOptions,
): Promise<Denoised> {
  const { strength = 1 } = options;
  const { space, levels, rings, sigma } = noiseOf(noisy, options);
  const assumed = strength * sigma;
  const degree = "penalty" in settings ? degreeOf(settings.penalty) : 1;
  const method = await prepareMethod(backend, noisy, assumed, space, settings, options);
  const lambda = options.lambda ?? method.lambda * assumed ** degree;

  const data = new (sampleTypeOf(noisy.data))(noisy.data.length);
  if (hasAlpha(noisy)) data.set(noisy.data);
  const { width, height, channels, range } = noisy;
  const result = {
    width,
    height,
    channels,
    data,
    ...(range && { range }),
    sigma,
    settings: { ...settings, ...("penalty" in settings && { lambda }) },
  };

  // Planes are measured in units of their noise, or for a plain method with a given λ, in units of that.
  const unit = options.lambda === undefined || "quality" in settings ? assumed : lambda ** (1 / degree);
  if (space.forward.length === 0 || unit <= NEGLIGIBLE * largestSample(noisy)) {
    data.set(noisy.data);
    options.onProgress?.(1);
    return result;
  }
  const units = levels.map((level) =>
    options.lambda === undefined ? Math.max(strength * level, 1e-3 * unit) : unit,
  );
  const scaled = inUnits(space, units);
  const filter = await method.filter(scaled, lambda / unit ** degree);
  const shapes = rings?.map((variances, plane) =>
    variances.map((variance) => variance * (strength / units[plane]) ** 2),
  );
  await streamTiles(
    noisy,
    result,
    scaled,
    shapes ? whitened(backend.engine, filter, shapes) : filter,
    options,
  );
  return result;
}

/** Removes noise from the colour channels. Alpha and the input are left untouched. */
export async function denoise(noisy: Image, options: DenoiseOptions = {}): Promise<Denoised> {
  checkImage(noisy);
  if (options.sigma !== undefined) checkNonNegative("sigma", options.sigma);
  if (options.strength !== undefined) checkNonNegative("strength", options.strength);
  const settings = resolveSettings(options);
  options.signal?.throwIfAborted();
  return withBackend(options.backend, (backend) => denoiseOn(backend, noisy, settings, options));
}
