/** Trains the denoiser of `src/learning/denoiser.ts` by gradient descent on its error. */
import { type Backend, withBackendFor } from "../../src/backend/backend.js";
import type { Examples, Trainee } from "../../src/backend/unrolled/operations.js";
import { checkNonNegative } from "../../src/core/checks.js";
import { InputError } from "../../src/core/errors.js";
import { checkOptions } from "../../src/core/options.js";
import { Random } from "../../src/core/random.js";
import { checkDenoiser, type Denoiser } from "../../src/learning/denoiser.js";
import { toDictionary } from "../../src/learning/dictionary.js";
import type { CurvePoint, Training } from "../../src/learning/training.js";
import { builtInDenoiser } from "../denoise/built-in-denoisers.js";
import { checkSameFacts, hashFloats } from "../learn/run.js";
import type { ImageSource } from "../learn/sources.js";
import { intervalTimer } from "../learn/timer.js";
import { drawExamples, errorOf } from "./examples.js";
import { greyDenoiser, withColourSteps } from "./first-weights.js";
import { advance, emptyMemory } from "./optimiser.js";
import { isDenoiser, planTraining, type TrainingPlan, type TrainingSettings } from "./settings.js";
import { loadSheets, type Sheets } from "./sheets.js";

/** The options of {@link learnDenoiser}. */
export interface LearnDenoiserOptions extends TrainingSettings {
  /** The device to run on, from `openBackend`. Without one, a backend is opened for this call and closed after it. */
  backend?: Backend;
  /** Called after each iteration, with the latest error on held-out crops. */
  onProgress?: (fraction: number, latest: CurvePoint) => void;
  /** Called with a checkpoint at intervals, and when the run is aborted. The run waits for it to finish. */
  onCheckpoint?: (checkpoint: Training) => unknown;
  /** The seconds between checkpoints. The default is 10. */
  checkpointEvery?: number;
  /** A checkpoint to continue from, made with the same data and settings. The result is that of an unbroken run. */
  resume?: Training;
  /** Aborting it stops the run after the current iteration. The promise rejects with the signal's reason. */
  signal?: AbortSignal;
  /** Called when images are left out, or when training did not help. */
  onWarning?: (message: string) => void;
}

/** The result of {@link learnDenoiser}, which is a model with its validation curve. */
export interface LearnedDenoiser extends Denoiser {
  /** The error on held-out crops, from before the first iteration to after the last. */
  readonly curve: readonly CurvePoint[];
}

/** The streams of random numbers. The first is that of the sheets. */
const [WEIGHTS, VALIDATION, BATCHES] = [1, 2, 3];
/** For the built-in grey model. It serves only to choose the device. */
const FLOPS_PER_CROP = 7e8;
const VALIDATION_CROPS = 128;
/** The curve has at most this many points, and at least this many iterations between two. */
const [MOST_POINTS, LEAST_GAP] = [50, 100];

async function traineeOf(
  { start }: TrainingSettings,
  { channels, steps, seed }: TrainingPlan,
): Promise<Trainee> {
  const random = Random.stream(seed, WEIGHTS);
  if (start === undefined) return { denoiser: await builtInDenoiser(channels), frozen: 0 };
  if (!isDenoiser(start))
    return { denoiser: await greyDenoiser(toDictionary(start), steps, random), frozen: 0 };
  const { groups, steps: shapes, weights } = checkDenoiser(start);
  if (start.channels === channels)
    return { denoiser: { channels, groups, steps: shapes, weights }, frozen: 0 };
  return { denoiser: withColourSteps(start, steps, random), frozen: shapes.length };
}

/** What the result depends on. Checkpoints store it, so a key keeps its meaning from release to release. */
function describeRun(plan: TrainingPlan, { start }: TrainingSettings, { training }: Sheets): Training["run"] {
  const { sigmas, ...others } = plan;
  const facts = {
    ...others,
    sigma: sigmas ?? "estimated",
    start: start
      ? hashFloats([isDenoiser(start) ? start.weights : toDictionary(start).atoms.data])
      : "built-in",
    data: hashFloats(training.flatMap(({ data, partner = [] }) => [...data, ...partner])),
  };
  return Object.fromEntries(Object.entries(facts).map(([key, value]) => [key, String(value)]));
}

async function validated({ engine }: Backend, state: Training, heldOut: Examples): Promise<Training> {
  const { width, height, data } = heldOut;
  const denoised = await engine.unroll(
    { width, height, data: data.map((plane) => plane.slice()) },
    state.denoiser,
  );
  return {
    ...state,
    curve: [...state.curve, { iteration: state.iteration, error: errorOf(heldOut, denoised) }],
  };
}

async function firstState(
  plan: TrainingPlan,
  run: Training["run"],
  options: LearnDenoiserOptions,
): Promise<Training> {
  const { resume } = options;
  if (!resume) {
    const trainee = await traineeOf(options, plan);
    return { ...trainee, memory: emptyMemory(trainee), iteration: 0, usualLength: 0, curve: [], run };
  }
  if (
    !resume.run ||
    !Number.isInteger(resume.iteration) ||
    resume.memory?.length !== emptyMemory(resume).length
  )
    throw new InputError("The checkpoint is damaged, or is a finished model. Start afresh.");
  checkSameFacts(resume.run, run);
  return resume;
}

async function trainOn(
  backend: Backend,
  images: readonly ImageSource[],
  plan: TrainingPlan,
  options: LearnDenoiserOptions,
): Promise<LearnedDenoiser> {
  const { signal, onProgress, onCheckpoint, checkpointEvery = 10 } = options;
  const { iterations, batchSize, seed } = plan;
  const sheets = await loadSheets(backend, images, plan, options);
  const crops = Math.min(VALIDATION_CROPS, batchSize * iterations);
  const heldOut = drawExamples(sheets.heldOut, crops, plan, Random.stream(seed, VALIDATION));
  let state = await firstState(plan, describeRun(plan, options, sheets), options);
  if (state.curve.length === 0) state = await validated(backend, state, heldOut);
  const gap = Math.max(LEAST_GAP, Math.ceil(iterations / MOST_POINTS));
  const save = intervalTimer(() => 1000 * checkpointEvery, false);
  const batchAt = (iteration: number): Examples =>
    drawExamples(sheets.training, batchSize, plan, Random.stream(seed, BATCHES, iteration));
  try {
    for (let batch = batchAt(state.iteration); state.iteration < iterations; ) {
      signal?.throwIfAborted();
      const finding = backend.engine.unrolledGradient(batch, {
        denoiser: state.denoiser,
        frozen: state.frozen,
      });
      batch = batchAt(state.iteration + 1);
      const gradient = await finding;
      if (!Number.isFinite(gradient[gradient.length - 1]))
        throw new InputError(
          `Training diverged at iteration ${state.iteration}. Start afresh with a lower rate.`,
        );
      const next = await advance(backend.pool, state, gradient.subarray(0, -1), plan);
      const isDue = next.iteration % gap === 0 || next.iteration === iterations;
      state = isDue ? await validated(backend, next, heldOut) : next;
      onProgress?.(state.iteration / iterations, state.curve[state.curve.length - 1]);
      if (onCheckpoint) await save(() => onCheckpoint(state));
    }
  } catch (error) {
    if (state.iteration > 0) await onCheckpoint?.(state);
    throw error;
  }
  const { denoiser, curve } = state;
  if (!(curve[curve.length - 1].error < curve[0].error))
    options.onWarning?.(
      "On held-out crops, the trained model is no better than the one that it started from. Try more images, or a lower rate.",
    );
  return { ...checkDenoiser(denoiser), curve };
}

/** Trains a model for `denoise`, from clean images, from pairs of noisy ones, or from noisy ones alone. */
export async function learnDenoiser(
  images: readonly ImageSource[],
  options: LearnDenoiserOptions = {},
): Promise<LearnedDenoiser> {
  checkOptions("learnDenoiser", options, [
    "from",
    "pairs",
    "sigma",
    "color",
    "start",
    "steps",
    "iterations",
    "batchSize",
    "rate",
    "seed",
    "backend",
    "signal",
    "onProgress",
    "onWarning",
    "onCheckpoint",
    "checkpointEvery",
    "resume",
  ]);
  const { pairs, checkpointEvery = 0 } = options;
  if (!Array.isArray(images))
    throw new InputError("learnDenoiser takes a list of images. Put them in brackets.");
  if (pairs && pairs.length !== images.length)
    throw new InputError(`There are ${images.length} images, but ${pairs.length} pairs. Give one for each.`);
  checkNonNegative("checkpointEvery", checkpointEvery);
  const plan = planTraining(options);
  const { iterations, batchSize } = plan;
  const load = {
    flops: FLOPS_PER_CROP * batchSize * iterations,
    bytes: 2e6 * iterations,
    trips: 10 * iterations,
  };
  return withBackendFor(options.backend, load, (backend) => trainOn(backend, images, plan, options));
}
