/** The options of training a denoiser, with their defaults and checks. */
import { checkChoice, checkInteger, describeValue } from "../../src/core/checks.js";
import { InputError } from "../../src/core/errors.js";
import { type Denoiser, MOST_STEPS } from "../../src/learning/denoiser.js";
import type { DictionaryLike } from "../../src/learning/dictionary.js";
import type { ImageSource } from "../learn/sources.js";

export const EXAMPLE_KINDS = ["clean", "noisy"] as const;

export interface TrainingSettings {
  /** What the images are. Noise is added to "clean" ones, the default. "noisy" ones are learned from as they are. */
  from?: (typeof EXAMPLE_KINDS)[number];
  /** For each noisy image, a second picture of the same scene, with other noise or with none. */
  pairs?: readonly ImageSource[];
  /**
   * For clean images, the level of the noise to add, out of 255, or its least and its greatest. The default is 3 to 75.
   * For noisy images it is their level, in their own units, and the default is estimated for each image.
   */
  sigma?: number | readonly [least: number, greatest: number];
  /** Whether to train a model for RGB images. The default is a grey model, unless `start` is a colour one. */
  color?: boolean;
  /** A model to go on from, or a grey dictionary to build a new model from. The default is the built-in model. */
  start?: Denoiser | DictionaryLike;
  /** The number of steps in a new model, or of those that turn a grey model into a colour one. The default is 12. */
  steps?: number;
  /** The number of updates of the weights. The default is 1,000. */
  iterations?: number;
  /** The number of crops of 48 × 48 pixels in each update. The default is 8. */
  batchSize?: number;
  /** The learning rate. The default is 0.003 for new steps, and otherwise 0.0005, or 0.0002 on noisy images. */
  rate?: number;
  seed?: number;
}

export interface TrainingPlan {
  readonly from: "clean" | "noisy" | "pairs";
  readonly sigmas: readonly [least: number, greatest: number] | undefined;
  readonly channels: number;
  readonly steps: number;
  readonly iterations: number;
  readonly batchSize: number;
  readonly rate: number;
  readonly seed: number;
}

/** The brightness of a colour image is √3 times as far above its noise as one channel is, so 5 becomes 3. */
const USUAL_SIGMAS = [3, 75] as const;

export function isDenoiser(start: TrainingSettings["start"]): start is Denoiser {
  return "steps" in Object(start);
}

function checkPositive(name: string, value: number): number {
  if (Number.isFinite(value) && value > 0) return value;
  throw new InputError(`${name} must be a number above 0, but is ${describeValue(value)}.`);
}

function sigmasOf({ sigma }: TrainingSettings, from: TrainingPlan["from"]): TrainingPlan["sigmas"] {
  if (sigma === undefined) return from === "clean" ? USUAL_SIGMAS : undefined;
  const levels = [sigma].flat().map((level) => checkPositive("sigma", level));
  const [least, greatest = least] = levels;
  if (!(least <= greatest) || levels.length > 2)
    throw new InputError("sigma must be one level, or the least level and then the greatest.");
  if (from !== "clean" && least < greatest)
    throw new InputError(
      "Noisy images have one sigma, not a range. Leave it out to estimate it for each image.",
    );
  return [least, greatest];
}

export function planTraining(settings: TrainingSettings): TrainingPlan {
  const { start, pairs, color } = settings;
  const kind = checkChoice("from", settings.from ?? (pairs ? "noisy" : "clean"), EXAMPLE_KINDS);
  if (pairs && kind === "clean")
    throw new InputError(
      "With pairs, the images are the noisy ones, and the pairs are what they should become.",
    );
  const from = pairs ? "pairs" : kind;
  const startChannels = isDenoiser(start) ? start.channels : start && 1;
  if (color === false && startChannels === 3)
    throw new InputError("A grey model cannot start from a colour one.");
  if (color && start && !isDenoiser(start))
    throw new InputError(
      "A colour model is built on a grey one. Train a grey model from the dictionary, and then start from that.",
    );
  const channels = color ? 3 : (startChannels ?? 1);
  const hasNewSteps = start !== undefined && (!isDenoiser(start) || start.channels < channels);
  if (settings.steps !== undefined && !hasNewSteps)
    throw new InputError(
      "The model to start from already has its steps. Leave steps out, or start from a dictionary.",
    );
  return {
    from,
    sigmas: sigmasOf(settings, from),
    channels,
    steps: hasNewSteps ? checkInteger("steps", settings.steps ?? 12, 1, MOST_STEPS) : 0,
    iterations: checkInteger("iterations", settings.iterations ?? 1000, 1),
    batchSize: checkInteger("batchSize", settings.batchSize ?? 8, 1, 1024),
    rate: checkPositive("rate", settings.rate ?? (hasNewSteps ? 0.003 : from === "clean" ? 0.0005 : 0.0002)),
    seed: checkInteger("seed", settings.seed ?? 0, 0),
  };
}
