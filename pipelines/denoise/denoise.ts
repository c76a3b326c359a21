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
import { estimatePlaneNoise } from "./noise.js";
import { type MethodOptions, resolveSettings, type Settings } from "./settings.js";
import { type PreparedMethod, streamTiles, type Watch } from "./stream.js";
import { waveletFilter } from "./wavelet-filter.js";

export interface DenoiseOptions extends MethodOptions, Watch {
  /** Without one, a backend is opened for this call and closed after it. */
  backend?: Backend;
  /** The standard deviation of the noise, in the image's units. Without it the noise is estimated. */
  sigma?: number;
}

/** An image of the same shape and sample type as the input, with how it was made. */
export interface Denoised extends Image {
  /** The noise level that was given or estimated. */
  readonly sigma: number;
  readonly settings: Settings & { readonly lambda: number };
}

/** Noise or a threshold below this share of the largest sample is more than float32 can resolve. */
const NEGLIGIBLE = 1e-9;

function rootMeanSquare(values: readonly number[]): number {
  return values.length > 0 ? Math.sqrt(mean(values.map((value) => value ** 2))) : 0;
}

/** The standard deviation of the white noise in an image, in its own units. */
export function estimateNoise(image: Image): number {
  checkImage(image);
  return rootMeanSquare(estimatePlaneNoise(image, colourSpaceOf(image)));
}

async function prepareMethod(
  backend: Backend,
  noisy: Image,
  sigma: number,
  space: ColourSpace,
  settings: Settings,
  options: DenoiseOptions,
): Promise<PreparedMethod> {
  if (settings.method === "dictionary")
    return prepareDictionary(backend, noisy, sigma, space, settings, options);
  return {
    lambda: defaultLambda(settings, (255 * sigma) / rangeOf(noisy)),
    filter: async (_, lambda) =>
      settings.method === "dct"
        ? dctFilter(backend, settings, lambda)
        : waveletFilter(backend, settings, lambda),
  };
}

async function denoiseOn(
  backend: Backend,
  noisy: Image,
  settings: Settings,
  options: DenoiseOptions,
): Promise<Denoised> {
  const range = rangeOf(noisy);
  const space = colourSpaceOf(noisy);
  const estimates = options.sigma === undefined ? estimatePlaneNoise(noisy, space) : undefined;
  const sigma = options.sigma ?? rootMeanSquare(estimates ?? []);
  const degree = degreeOf(settings.penalty);
  const method = await prepareMethod(backend, noisy, sigma, space, settings, options);
  const lambda = options.lambda ?? method.lambda * sigma ** degree;

  const data = new (sampleTypeOf(noisy.data))(noisy.data.length);
  if (hasAlpha(noisy)) data.set(noisy.data);
  const { width, height, channels } = noisy;
  const result = {
    width,
    height,
    channels,
    data,
    ...(noisy.range && { range }),
    sigma,
    settings: { ...settings, lambda },
  };

  // Planes are measured in units of their noise. A λ that was given holds for all, so they share one unit.
  const unit = options.lambda === undefined || "quality" in settings ? sigma : lambda ** (1 / degree);
  if (space.forward.length === 0 || unit <= NEGLIGIBLE * largestSample(noisy)) {
    data.set(noisy.data);
    options.onProgress?.(1);
    return result;
  }
  const own = options.lambda === undefined ? estimates : undefined;
  const units = space.forward.map((_, plane) => Math.max(own?.[plane] ?? unit, 1e-3 * unit));
  const scaled = inUnits(space, units);
  await streamTiles(noisy, result, scaled, await method.filter(scaled, lambda / unit ** degree), options);
  return result;
}

/** Removes noise from the colour channels. Alpha and the input are left untouched. */
export async function denoise(noisy: Image, options: DenoiseOptions = {}): Promise<Denoised> {
  checkImage(noisy);
  if (options.sigma !== undefined) checkNonNegative("sigma", options.sigma);
  const settings = resolveSettings(options);
  options.signal?.throwIfAborted();
  return withBackend(options.backend, (backend) => denoiseOn(backend, noisy, settings, options));
}
