/** `sparseflow learn --for denoising` */
import { rm } from "node:fs/promises";
import { type Command, InvalidArgumentError } from "commander";
import { openBackend } from "../../src/backend/backend.js";
import { InputError } from "../../src/core/errors.js";
import { checkChartName, writeChart } from "../../src/io/charts.js";
import {
  checkDenoiserName,
  holdsDenoiser,
  readDenoiser,
  readTraining,
  writeDenoiser,
  writeTraining,
} from "../../src/io/denoisers.js";
import { readDictionary } from "../../src/io/dictionaries.js";
import { writeImage } from "../../src/io/images/write.js";
import { formatOfName } from "../../src/io/volumes/formats.js";
import type { FileFailure } from "../files/job.js";
import { checkOutputs } from "../files/outputs.js";
import { trainingFiles } from "../files/training-files.js";
import { drawCurve, drawDenoiser } from "../train/pictures.js";
import { EXAMPLE_KINDS, type TrainingSettings } from "../train/settings.js";
import { learnDenoiser } from "../train/train.js";
import { type CheckpointFlags, describeStop, findCheckpoint } from "./checkpoints.js";
import { withInterrupt } from "./interrupt.js";
import { type CommonFlags, choice, parseCount, parseNumber } from "./options.js";
import { describeDevice, Reporter } from "./reporter.js";

export interface DenoiserFlags
  extends CommonFlags,
    CheckpointFlags,
    Omit<TrainingSettings, "start" | "pairs"> {
  output: string;
  picture?: string;
  curve?: string;
  start?: string;
  pairs?: string;
  checkpointEvery?: number;
  maxPixels: number;
}

const OWN_FLAGS = ["from", "pairs", "sigma", "start", "steps", "iterations", "rate", "curve"];
const SHARED_FLAGS =
  "for output picture resume checkpointEvery overwrite maxPixels color batchSize device threads seed quiet json".split(
    " ",
  );

/** Refuses a flag that is for the other kind of learning. */
export function checkPurpose(command: Command, isDenoising: boolean): void {
  const stray = command.options.find((option) => {
    const name = option.attributeName();
    if (command.getOptionValueSource(name) !== "cli" || SHARED_FLAGS.includes(name)) return false;
    return OWN_FLAGS.includes(name) !== isDenoising;
  });
  if (stray)
    throw new InputError(
      isDenoising
        ? `${stray.long} is for dictionaries, and does not apply with --for denoising.`
        : `${stray.long} applies only with --for denoising.`,
    );
}

async function readStart(
  path: string | undefined,
  onWarning: Reporter["warn"],
): Promise<TrainingSettings["start"]> {
  if (path === undefined) return undefined;
  return (await holdsDenoiser(path)) ? readDenoiser(path) : readDictionary(path, { onWarning });
}

export async function runDenoiserTraining(inputs: string[], flags: DenoiserFlags): Promise<void> {
  const began = performance.now();
  const reporter = new Reporter(flags);
  const { output } = flags;
  checkDenoiserName(output);
  const stem = output.slice(0, -4);
  const { picture = `${stem}.png`, curve: chart = `${stem}.svg` } = flags;
  const checkpoint = `${stem}.checkpoint.npz`;
  formatOfName(picture);
  checkChartName(chart);
  const resume = await findCheckpoint(checkpoint, flags, readTraining);
  const failed: FileFailure[] = [];
  const { images, pairs, paths } = await trainingFiles(inputs, [output, picture, chart, checkpoint], {
    ...flags,
    onFailure: (input, error) => failed.push({ input, error }),
  });
  const outputs = [
    { path: output, source: "the model" },
    { path: picture, source: "the picture" },
    { path: chart, source: "the curve" },
  ];
  checkOutputs(
    outputs,
    [...paths, ...(flags.start ? [flags.start] : [])],
    flags.overwrite || resume !== undefined,
  );
  const start = await readStart(flags.start, reporter.warn);
  const backend = await openBackend({ ...flags, onWarning: reporter.warn });
  const model = await withInterrupt(
    (signal) =>
      reporter.withProgress("Training", (show) =>
        learnDenoiser(images, {
          ...flags,
          ...{ pairs, start, resume, backend, signal },
          onWarning: reporter.warn,
          onCheckpoint: (state) => writeTraining(checkpoint, state),
          onProgress: (fraction, { error }) => show(fraction, `error ${error.toPrecision(5)}`),
        }),
      ),
    () => describeStop(checkpoint),
  ).finally(() => {
    reporter.failures(failed, 1);
    return backend.close();
  });
  await writeDenoiser(output, model);
  await writeImage(picture, drawDenoiser(model));
  await writeChart(chart, drawCurve(model.curve));
  await rm(checkpoint, { force: true });

  const seconds = (performance.now() - began) / 1000;
  const { channels, steps, weights, curve } = model;
  const [first, last] = [curve[0], curve[curve.length - 1]];
  const facts = { output, picture, chart, channels, steps: steps.length, weights: weights.length, curve };
  reporter.result({ ...facts, device: backend.device, seconds, failed }, [
    `Trained a ${channels === 3 ? "colour" : "grey"} model of ${steps.length} steps and ${weights.length} weights for ${last.iteration} iterations, in ${seconds.toFixed(1)} s on the ${describeDevice(backend.device)}.`,
    `The error on held-out crops went from ${first.error.toPrecision(5)} to ${last.error.toPrecision(5)}.`,
    `Wrote the model to ${output}, its atoms to ${picture}, and the validation curve to ${chart}.`,
  ]);
}

function parseSigmas(text: string): number[] {
  const levels = text.split(",");
  if (levels.length > 2) throw new InvalidArgumentError("Give one level or two, such as 25 or 5,50.");
  return levels.map(parseNumber);
}

export function withDenoiserOptions(command: Command): Command {
  return command
    .optionsGroup("Training a denoiser:")
    .addOption(
      choice(
        "--for <purpose>",
        "learn a dictionary for coding (the default), or a model for denoise --model",
        ["coding", "denoising"],
      ),
    )
    .addOption(choice("--from <kind>", "whether the images are clean (the default) or noisy", EXAMPLE_KINDS))
    .option("--pairs <folder>", "a second picture of each noisy image, noisy or clean, under the same name")
    .option(
      "--sigma <levels>",
      "the noise to add to clean images, out of 255 (default: 3,75), or the level of noisy ones (default: estimated)",
      parseSigmas,
    )
    .option(
      "--start <file>",
      "a model to go on from, or a dictionary to build one from (default: the built-in model)",
    )
    .option(
      "--steps <n>",
      "the number of new steps, when starting from a dictionary or adding colour (default: 12)",
      parseCount,
    )
    .option("--iterations <n>", "the number of updates of the weights (default: 1000)", parseCount)
    .option(
      "--rate <r>",
      "the learning rate (default: 0.003 for new steps, and less for trained ones)",
      parseNumber,
    )
    .option("--curve <file>", "where to draw the validation curve (default: an .svg beside the model)");
}
