/**
 * Background subtraction, as in Mairal et al. 2011, section 5.4. A frame is aligned to the scene in position and
 * light. What then differs is a sparse combination of the training frames' differences, plus a foreground of
 * structured sparsity.
 */
import { checkChoice, checkNonNegative, describeValue } from "../../src/core/checks.js";
import { InputError } from "../../src/core/errors.js";
import type { Image } from "../../src/core/image.js";
import { addScaled } from "../../src/core/numbers.js";
import { checkOptions } from "../../src/core/options.js";
import { restoreMask, restorePicture } from "./alignment.js";
import { FrameReader } from "./frames.js";
import { costlyLambda, extraNoise, usualLambda } from "./lambda.js";
import { supportOf } from "./masks.js";
import {
  BACKGROUND_PENALTIES,
  type BackgroundPenalty,
  type ForegroundPenalty,
  foregroundPenalty,
} from "./penalties.js";
import { Scene } from "./scene.js";
import { separate } from "./separate.js";
import { Training } from "./training.js";
import { frameWarnings, lambdaWarnings, trainingWarnings } from "./warnings.js";

/** The options of a {@link BackgroundModel}. */
export interface BackgroundOptions {
  /**
   * How pixels are judged together: in overlapping 3×3 squares ("overlap-linf", the default), in disjoint squares
   * ("group-linf"), or one by one ("l1").
   */
  penalty?: BackgroundPenalty;
  /**
   * The weight of the penalty, for pixels from 0 to 1. A larger value finds less foreground, and a value that you
   * give is used for every frame. The default is set by how much the training frames vary, and rises for a frame
   * that is noisier than they are.
   */
  lambda?: number;
  /**
   * Whether objects that are in under half of the training frames are taken out of them. It is on by default. Turn it
   * off if all that they show is background, such as a light that blinks.
   */
  clean?: boolean;
}

/** A frame's foreground and background. */
export interface Separation {
  /** An image that is 255 on the foreground, and 0 elsewhere. */
  readonly mask: Image;
  /** The scene in the frame's position and light, in float32 with white as 1. */
  readonly background: Image;
  /** How far the scene has moved in this frame, in pixels rightward and downward. */
  readonly shift: readonly [x: number, y: number];
  /** For each colour channel, the frame is about gain × scene + offset, with white as 1. */
  readonly gain: readonly number[];
  readonly offset: readonly number[];
  /** The model's λ. A default one is raised if this frame is noisier than the training frames. */
  readonly lambda: number;
  /** Reasons to doubt the mask. */
  readonly warnings: readonly string[];
  readonly objective: number;
  readonly iterations: number;
  readonly converged: boolean;
}

/** The training frames are held in float64. */
export const MOST_TRAINING_SAMPLES = 2 ** 27;
/** As a share of λ. */
const TOLERANCE = 0.01;

function readerFor(frames: readonly Image[]): FrameReader {
  if (!Array.isArray(frames))
    throw new InputError(`The training frames must be an array of images, but are ${describeValue(frames)}.`);
  if (frames.length === 0) throw new InputError("Background subtraction needs at least one training frame.");
  const reader = new FrameReader(frames[0]);
  const { width, height, channels } = reader.shape;
  const samples = width * height * channels;
  if (samples * frames.length > MOST_TRAINING_SAMPLES)
    throw new InputError(
      `${frames.length} training frames of ${samples} samples are past the limit of ${MOST_TRAINING_SAMPLES} in all. Use fewer or smaller ones.`,
    );
  for (const frame of frames) reader.check(frame);
  return reader;
}

/** Finds the foreground in the frames of a fixed camera. */
export class BackgroundModel {
  readonly lambda: number;
  /** Reasons to doubt what was learnt from the training frames. */
  readonly warnings: readonly string[];
  /** @internal What the command reports: the value of white, the scale of the data, and the frames with objects. */
  readonly guesses: Readonly<Record<"frames" | "range" | "contrast" | "noise" | "cleaned", number>>;
  readonly #scene: Scene;
  readonly #training: Training;
  readonly #penalty: ForegroundPenalty;
  readonly #adapts: boolean;

  /**
   * Learns the background. Each part of the scene must be free of foreground in most of the frames, which may be
   * the video itself.
   */
  constructor(frames: readonly Image[], options: BackgroundOptions = {}) {
    checkOptions("BackgroundModel", options, ["penalty", "lambda", "clean"]);
    const { penalty = "overlap-linf", lambda, clean = true } = options;
    checkChoice("penalty", penalty, BACKGROUND_PENALTIES);
    if (lambda !== undefined) checkNonNegative("lambda", lambda);
    if (typeof clean !== "boolean")
      throw new InputError(`clean must be true or false, but is ${describeValue(clean)}.`);
    const reader = readerFor(frames);
    this.#penalty = foregroundPenalty(penalty, reader.shape);
    this.#scene = new Scene(frames, reader);
    this.#training = new Training(frames, this.#scene, clean);
    this.lambda = lambda ?? usualLambda(this.#scene, this.#training, this.#penalty);
    this.#adapts = lambda === undefined;
    this.warnings = [
      ...(clean ? trainingWarnings(this.#training) : []),
      ...(this.#adapts ? lambdaWarnings(this.lambda, costlyLambda(this.#scene, this.#training)) : []),
    ];
    const { noise, cleaned } = this.#training;
    this.guesses = {
      frames: frames.length,
      range: reader.range,
      contrast: this.#scene.contrast,
      noise,
      cleaned,
    };
  }

  /** Separates one frame, which has the shape of the training frames. */
  subtract(frame: Image): Separation {
    const [scene, training, { penalty, lambdaForNoise }] = [this.#scene, this.#training, this.#penalty];
    const { shape } = scene;
    scene.reader.check(frame);
    const comparison = scene.compare(frame);
    const { aligned, difference, objects, objectShare } = comparison;
    const place = training.placeOf(comparison.fingerprint);
    const noise = extraNoise(comparison, scene, training, place);
    const needed = lambdaForNoise(noise);
    const lambda = this.#adapts ? Math.max(this.lambda, needed) : this.lambda;
    // The frame may be in a state of the scene that only some training frames show.
    if (training.keepsChangesOf(objectShare)) objects.fill(0);
    const { fitted, foreground, ...progress } = separate({
      difference,
      objects,
      training,
      fraction: aligned.fraction,
      shape,
      place,
      penalty,
      lambda,
      tolerance: TOLERANCE * Math.max(lambda, scene.faintest),
    });
    const mask = supportOf(foreground, shape.channels);
    const background = restorePicture(addScaled(scene.values, 1, fitted, fitted), shape, aligned);
    return {
      mask: { ...shape, channels: 1, data: restoreMask(mask, shape, aligned) },
      background: { ...shape, data: background, range: 1 },
      shift: aligned.shift,
      gain: aligned.lights.map(({ gain }) => gain),
      offset: aligned.lights.map(({ offset }) => offset),
      lambda,
      warnings: frameWarnings({
        scene,
        frame: comparison,
        mask,
        lambda,
        usual: this.lambda,
        needed,
        converged: progress.converged,
      }),
      ...progress,
    };
  }
}
