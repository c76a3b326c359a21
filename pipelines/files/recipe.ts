/** The settings of a denoising job, as plain data that can be hashed and sent to a worker. */
import { readFile } from "node:fs/promises";
import { checkInteger, checkNonNegative } from "../../src/core/checks.js";
import { InputError } from "../../src/core/errors.js";
import { readDenoiser } from "../../src/io/denoisers.js";
import { readDictionary } from "../../src/io/dictionaries.js";
import { checkAxes } from "../../src/io/volumes/axes.js";
import { checkNoiseOptions, type NoiseOptions } from "../denoise/noise-options.js";
import { type MethodOptions, resolveSettings } from "../denoise/settings.js";
import { hashOf } from "./fingerprint.js";

export interface Recipe
  extends Omit<MethodOptions, "dictionary" | "model">,
    Omit<NoiseOptions, "cameraTuning"> {
  /** The file of a dictionary, or "self". */
  dictionary?: string;
  /** The file of a trained model. */
  model?: string;
  /** The noise level as a share of each file's range, in place of `sigma`. */
  sigmaShare?: number;
  /** Writes float32 samples, which are not rounded, whatever the input has. The outputs must be TIFF or .npy. */
  float?: boolean;
  /** The value of white in float files. */
  range?: number;
  /**
   * An image with more pixels in a plane is refused before it is decoded. The default is 250 million for the formats
   * that are decoded whole, and no limit for those that are streamed.
   */
  maxPixels?: number;
  /** The axes of files that do not name them, slowest first, such as "ZYX". S is red, green and blue. */
  axes?: string;
  /** Treats each slice or frame as an image of its own, with its own noise. */
  separately?: boolean;
}

export interface LoadedRecipe
  extends Omit<Recipe, "dictionary" | "model">,
    Pick<MethodOptions, "dictionary" | "model"> {
  /** Of all that affects a result. Job records store it, so what goes into it must not change. */
  readonly hash: string;
}

export const RECIPE_OPTIONS = [
  "quality",
  "method",
  "penalty",
  "lambda",
  "wavelet",
  "spins",
  "patch",
  "stride",
  "dictionary",
  "model",
  "sigma",
  "sigmaShare",
  "strength",
  "noise",
  "gain",
  "offset",
  "luma",
  "chroma",
  "float",
  "range",
  "maxPixels",
  "axes",
  "separately",
] as const;

export function recipeOf(options: Recipe): Recipe {
  return Object.fromEntries(
    RECIPE_OPTIONS.flatMap((key) => (options[key] === undefined ? [] : [[key, options[key]]])),
  );
}

export function dictionaryFileOf({ dictionary }: Recipe): string | undefined {
  return dictionary === "self" ? undefined : dictionary;
}

/** Checks the settings, and reads their dictionary or model. */
export async function loadRecipe(
  recipe: Recipe,
  onWarning?: (message: string) => void,
): Promise<LoadedRecipe> {
  const {
    sigma,
    sigmaShare,
    strength = 1,
    range,
    lambda,
    maxPixels,
    noise,
    gain,
    offset,
    luma,
    chroma,
  } = recipe;
  checkNoiseOptions(recipe);
  for (const [name, value] of Object.entries({ sigmaShare, range }))
    if (value !== undefined) checkNonNegative(name, value);
  if (sigma !== undefined && sigmaShare !== undefined)
    throw new InputError("Give either sigma or sigmaShare, not both.");
  if (maxPixels !== undefined) checkInteger("maxPixels", maxPixels, 1);
  const file = dictionaryFileOf(recipe);
  const loaded = {
    ...recipe,
    dictionary:
      file === undefined
        ? (recipe.dictionary as "self" | undefined)
        : await readDictionary(file, { onWarning }),
    model: recipe.model === undefined ? undefined : await readDenoiser(recipe.model),
  };
  const settings = Object.entries({
    ...resolveSettings(loaded),
    sigma,
    sigmaShare,
    strength,
    range,
    lambda,
    // These count only where they differ from their defaults, so that older records still match.
    noise: noise === "auto" ? undefined : noise,
    gain,
    offset,
    luma: luma === 1 ? undefined : luma,
    chroma: chroma === 1 ? undefined : chroma,
    float: recipe.float || undefined,
    axes: recipe.axes === undefined ? undefined : checkAxes(recipe.axes),
    separately: recipe.separately || undefined,
    atoms: file && hashOf(await readFile(file)),
    weights: recipe.model && hashOf(await readFile(recipe.model)),
  });
  return {
    ...loaded,
    hash: hashOf(JSON.stringify(settings.filter(([, value]) => value !== undefined).sort())).slice(0, 32),
  };
}
