/** Denoises one image: finds its colour planes and their noise, then streams them through a filter. */

import { type Backend, withBackendFor } from "../../src/backend/backend.js";
import type { Extent } from "../../src/backend/engine.js";
import { Lease } from "../../src/backend/lease.js";
import {
  checkImage,
  hasAlpha,
  type Image,
  isFloat,
  largestSample,
  sampleTypeOf,
} from "../../src/core/image.js";
import { median } from "../../src/core/numbers.js";
import { colourSpaceOf, inUnits } from "../../src/transforms/colour.js";
import type { Watch } from "../watch.js";
import { type Adapted, adapt, difficultyOf } from "./adaptation.js";
import { blendedFilter, WITH_MODEL } from "./blend-filter.js";
import { loadDenoisers } from "./built-in-denoisers.js";
import { dctFilter } from "./dct-filter.js";
import { type Diagnosis, diagnose, inquire } from "./diagnosis.js";
import { prepareDictionary } from "./dictionary-filter.js";
import { type FoundNoise, foundNoise, warningsOf } from "./findings.js";
import { answerOn, answerOnHost, type Inquiry } from "./inquiry.js";
import { defaultLambda, degreeOf } from "./lambdas.js";
import { learnedFilter } from "./learned-filter.js";
import { loadOf } from "./load.js";
import { type NoiseModel, sigmaOf, whiteNoise, withShareOfLevel } from "./noise/description.js";
import { removedPicture } from "./noise/residual-check.js";
import { checkNoiseOptions, type NoiseOptions } from "./noise-options.js";
import { nonlocalFilter, passesFor, withFirstPassRidge } from "./nonlocal-filter.js";
import { putBack } from "./removed.js";
import { type DenoiseSettings, isAided, type MethodOptions, resolveSettings } from "./settings.js";
import { type PreparedMethod, streamTiles, type TileFilter } from "./stream.js";
import { waveletFilter } from "./wavelet-filter.js";

/** The options of {@link denoise}. */
export interface DenoiseOptions extends MethodOptions, NoiseOptions, Watch {
  /** The device to run on, from `openBackend`. Without one, a backend is opened for this call and closed after it. */
  backend?: Backend;
  /** Called with a warning when the noise could only be guessed, or when rounding undoes much of the result. */
  onWarning?: (message: string) => void;
}

/**
 * The denoised image, of the same shape and sample type as the input, with the noise and the settings that were
 * used.
 */
export interface Denoised extends Image {
  /** The noise level that was given or estimated. */
  readonly sigma: number;
  readonly noise: FoundNoise;
  readonly settings: DenoiseSettings & { readonly lambda?: number };
}

/** Noise or a threshold below this share of the largest sample is more than float32 can resolve. */
const NEGLIGIBLE = 1e-9;
const USUAL_SAMPLES = 1001;

/** While a result lacks part of the picture, it is made again with this share of the noise level. */
const [LESS, MOST_RETRIES] = [0.75, 3];

/**
 * Estimates the standard deviation of the noise in an image, in the image's units. Hot pixels and other impulses
 * are ignored.
 */
export function estimateNoise(image: Image): number {
  checkImage(image);
  return sigmaOf(diagnose(image, {}).model);
}

async function prepareMethod(
  backend: Backend,
  noisy: Image,
  model: NoiseModel,
  settings: DenoiseSettings,
  options: DenoiseOptions,
): Promise<PreparedMethod> {
  const { strength = 1 } = options;
  if (settings.method === "dictionary")
    return prepareDictionary(backend, noisy, strength * sigmaOf(model), model.space, settings, options);
  const learned = async (): Promise<TileFilter> =>
    learnedFilter(backend, await loadDenoisers(options.model, model.levels.length));
  if (settings.method === "learned") return { lambda: 1, filter: learned };
  const { level, damping } = difficultyOf(noisy, model, strength, settings.method === "nonlocal");
  if (settings.method === "nonlocal") {
    const colourPixels = model.levels.length === 3 ? noisy.width * noisy.height : 0;
    const passes = withFirstPassRidge(passesFor(settings, level, colourPixels), damping);
    const nonlocal = nonlocalFilter(backend, noisy, passes);
    const isBest = settings.quality === "best";
    return {
      lambda: 1,
      filter: async () => (isBest ? blendedFilter(nonlocal, await learned(), WITH_MODEL) : nonlocal),
    };
  }
  return {
    lambda: defaultLambda(settings, level),
    filter: async (_, lambda) =>
      settings.method === "dct"
        ? dctFilter(backend, settings, lambda)
        : waveletFilter(backend, settings, lambda),
  };
}

/** A λ that was given holds for all the planes as they are, so their noise is then taken to be alike and white. */
function* inquireFor(noisy: Image, options: DenoiseOptions, known?: NoiseModel): Inquiry<Diagnosis> {
  if (options.lambda === undefined) return yield* inquire(noisy, options, known);
  const found = yield* inquire(
    noisy,
    { ...options, noise: options.noise === "impulse" ? "impulse" : "gaussian" },
    known,
  );
  return { ...found, model: whiteNoise(colourSpaceOf(noisy), sigmaOf(found.model)) };
}

/** @internal */
export function diagnoseFor(noisy: Image, options: DenoiseOptions, known?: NoiseModel): Diagnosis {
  return answerOnHost(inquireFor(noisy, options, known));
}

/** Noise that is negligible beside the largest sample need not be so beside the usual ones. */
function warnOfOutliers(image: Image, unit: number, { onWarning }: DenoiseOptions): void {
  const { data } = image;
  const some = Array.from({ length: USUAL_SAMPLES }, (_, i) =>
    Math.abs(data[Math.floor((i * data.length) / USUAL_SAMPLES)]),
  );
  if (unit > NEGLIGIBLE * median(some))
    onWarning?.(
      `The image was not denoised, because float32 cannot hold its noise beside a sample of magnitude ${largestSample(image).toExponential(1)}. If such samples mark missing data, fill them in first.`,
    );
}

/** @internal A method that is ready for one noise model. */
export interface PreparedFilter {
  /** The λ that is used. */
  readonly lambda: number;
  /** The method's filter for white noise. It is missing if there is nothing to remove. */
  readonly plain?: TileFilter;
  /** The same λ, for noise of level 1. */
  readonly unitLambda: number;
  /** Makes that filter, or another for white noise, serve the model's noise. */
  fit(plain: TileFilter): Adapted;
}

/** @internal `extent` is that of the planes to be filtered, if the diagnosed image is only a sample of them. */
export async function prepareFilter(
  { image, model }: Diagnosis,
  backend: Backend,
  settings: DenoiseSettings,
  options: DenoiseOptions,
  { width, height }: Extent = image,
): Promise<PreparedFilter> {
  const { strength = 1, luma = 1, chroma = 1 } = options;
  const assumed = strength * sigmaOf(model);
  const degree = "penalty" in settings ? degreeOf(settings.penalty) : 1;
  // Only a dictionary is made from the samples. The other methods look at their type, range and extent.
  const shaped = settings.method === "dictionary" ? image : { ...image, width, height };
  const method = await prepareMethod(backend, shaped, model, settings, options);
  const lambda = options.lambda ?? method.lambda * assumed ** degree;
  // Planes are measured in units of their noise, or for a plain method with a given λ, in units of that.
  const unit = options.lambda === undefined || "quality" in settings ? assumed : lambda ** (1 / degree);
  // A part that is to stay is filtered as usual, since the others are matched on it, and is put back after.
  const shares = model.levels.map((_, plane) => (plane === 0 ? luma : chroma) || 1);
  const strengths = shares.map((share) => share * strength);
  const units = model.levels.map((level, plane) =>
    options.lambda === undefined ? Math.max(strengths[plane] * level, 1e-3 * unit) : shares[plane] * unit,
  );
  const isIdle = model.levels.length === 0 || unit <= NEGLIGIBLE * largestSample(image);
  if (isIdle && model.levels.length > 0 && isFloat(image.data)) warnOfOutliers(image, unit, options);
  return {
    lambda,
    unitLambda: lambda / unit ** degree,
    plain: isIdle ? undefined : await method.filter(inUnits(model.space, units), lambda / unit ** degree),
    fit: (plain) => adapt(backend, plain, settings, shaped, model, { units, strengths }),
  };
}

/** Writes the filtered image into `target`, and returns the λ that was used. */
async function filterInto(
  target: Image,
  diagnosis: Diagnosis,
  backend: Backend,
  settings: DenoiseSettings,
  options: DenoiseOptions,
): Promise<number> {
  const { lambda, plain, fit } = await prepareFilter(diagnosis, backend, settings, options);
  if (plain) {
    const { space, filter } = fit(plain);
    await streamTiles(diagnosis.image, target, space, filter, { ...options, lease: diagnosis.lease });
  } else {
    target.data.set(diagnosis.image.data);
    options.onProgress?.(1);
  }
  return lambda;
}

/** @internal Only an estimate of white noise is checked, and only as the default method leaves it at its full strength. */
export function isChecked(
  { levels, spectra, sensors }: NoiseModel,
  settings: DenoiseSettings,
  options: DenoiseOptions,
): boolean {
  const { sigma, strength = 1, luma = 1 } = options;
  const isEstimate = sigma === undefined && !spectra && !sensors && levels[0] > 0;
  return isEstimate && isAided(settings) && strength === 1 && luma === 1;
}

/** @internal Filters into `target`, and returns the diagnosis that the result bears out. */
export async function settle(
  target: Image,
  first: Diagnosis,
  backend: Backend,
  settings: DenoiseSettings,
  options: DenoiseOptions,
): Promise<{ diagnosis: Diagnosis; lambda: number }> {
  let diagnosis = first;
  if (options.model?.channels === 3 && [1, 2].includes(first.model.space.forward.length))
    options.onWarning?.(
      "The model is for three colour channels that differ, so the built-in grey model was used.",
    );
  const lambda = await filterInto(target, diagnosis, backend, settings, options);
  for (let retry = 0; retry < MOST_RETRIES && isChecked(diagnosis.model, settings, options); retry++) {
    if (!removedPicture(diagnosis.image, target, first.model.space)) break;
    diagnosis = { ...diagnosis, model: withShareOfLevel(diagnosis.model, LESS) };
    await filterInto(target, diagnosis, backend, settings, { ...options, onProgress: undefined });
  }
  return { diagnosis, lambda };
}

async function denoiseOn(
  backend: Backend,
  noisy: Image,
  settings: DenoiseSettings,
  options: DenoiseOptions,
  lease: Lease,
): Promise<Denoised> {
  const { strength = 1, luma = 1, chroma = 1 } = options;
  const { width, height, channels, range } = noisy;
  const data = new (sampleTypeOf(noisy.data))(noisy.data.length);
  if (hasAlpha(noisy)) data.set(noisy.data);
  const result = { width, height, channels, data, ...(range && { range }) };

  let found: Diagnosis = { ...(await answerOn(backend.engine, lease, inquireFor(noisy, options))), lease };
  if (strength === 0 || (luma === 0 && (chroma === 0 || found.model.levels.length < 2)))
    found = { ...found, image: noisy, impulses: 0 };
  const { space } = found.model;
  const { diagnosis, lambda } = await settle(result, found, backend, settings, options);
  if (luma === 0 || chroma === 0) putBack(result, noisy, space, Number(luma === 0), Number(chroma === 0));

  const noise = foundNoise(diagnosis, diagnosis.model.sensors ? undefined : options.sigma);
  if (strength > 0)
    for (const warning of warningsOf(diagnosis, noise, result, options)) options.onWarning?.(warning);
  return {
    ...result,
    sigma: noise.sigma,
    noise,
    settings: { ...settings, ...("penalty" in settings && { lambda }) },
  };
}

/** Removes noise from the colour channels. Alpha and the input are left untouched. */
export async function denoise(noisy: Image, options: DenoiseOptions = {}): Promise<Denoised> {
  checkImage(noisy);
  checkNoiseOptions(options);
  const settings = resolveSettings(options);
  options.signal?.throwIfAborted();
  const lease = new Lease();
  return withBackendFor(options.backend, loadOf(noisy, settings), (backend) =>
    denoiseOn(backend, noisy, settings, options, lease).finally(() => lease.end()),
  );
}
