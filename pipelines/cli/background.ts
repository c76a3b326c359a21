/** `sparseflow background` */
import type { Command } from "commander";
import { InputError, messageOf } from "../../src/core/errors.js";
import { colourChannels, convertImage, describeShape, type Image } from "../../src/core/image.js";
import { StorageError } from "../../src/io/files.js";
import { readImage } from "../../src/io/images/read.js";
import { writeImage } from "../../src/io/images/write.js";
import { BackgroundModel, type BackgroundOptions, MOST_TRAINING_SAMPLES } from "../background/background.js";
import { type MaskScore, overlayMask, scoreMask } from "../background/masks.js";
import { BACKGROUND_PENALTIES } from "../background/penalties.js";
import { type FileFailure, failureOf } from "../batch/denoise-files.js";
import { findInputs } from "../batch/inputs.js";
import { checkOutputs, isFolder } from "../batch/outputs.js";
import { placer, referenceFor } from "../batch/plan.js";
import { type CommonFlags, choice, parseNumber, withCommonOptions } from "./options.js";
import { Reporter } from "./reporter.js";

type Flags = CommonFlags &
  BackgroundOptions & {
    train: string[];
    output: string;
    background?: string;
    overlay?: string;
    truth?: string;
    overwrite?: boolean;
  };
type Task = Record<"input" | "output", string> & Partial<Record<"background" | "overlay" | "truth", string>>;
type FrameResult = Task &
  Partial<MaskScore> & {
    foreground: number;
    objective: number;
    iterations: number;
    converged: boolean;
    seconds: number;
  };

const EXAMPLES = `
It is exact and in float64, so it runs on the CPU.

Examples:
  sparseflow background video/ --train empty/ -o masks/ --overlay overlays/
  sparseflow background b247.png --train "b00[01]*.png" -o mask.png --truth truth.png`;

async function planFrames(
  inputs: readonly string[],
  training: readonly string[],
  flags: Flags,
): Promise<Task[]> {
  const { truth } = flags;
  const files = await findInputs(inputs, flags.output);
  if (truth && files.length > 1 && !isFolder(truth))
    throw new InputError(
      `With ${files.length} frames, --truth must be a folder of masks with the same names.`,
    );
  const several = files.length > 1 || inputs.some(isFolder);
  const [output, background, overlay] = [flags.output, flags.background, flags.overlay].map((path) =>
    path === undefined ? undefined : placer(path, several, "png"),
  );
  const tasks = files.map((file) => ({
    input: file.path,
    output: output?.(file) as string,
    background: background?.(file),
    overlay: overlay?.(file),
    truth: truth && isFolder(truth) ? referenceFor(truth, file) : truth,
  }));
  checkOutputs(
    tasks.flatMap((task) =>
      (["output", "background", "overlay"] as const).flatMap((kind) =>
        task[kind] ? [{ path: task[kind], source: `the ${kind} of ${task.input}` }] : [],
      ),
    ),
    [...training, ...tasks.flatMap(({ input, truth }) => (truth ? [input, truth] : [input]))],
    flags.overwrite ?? false,
  );
  return tasks;
}

/** Takes evenly spaced frames if all would be too many. */
async function readTraining(
  paths: readonly string[],
  onWarning: (message: string) => void,
): Promise<Image[]> {
  const first = await readImage(paths[0]);
  const count = Math.min(
    paths.length,
    Math.max(1, Math.floor(MOST_TRAINING_SAMPLES / (first.width * first.height * colourChannels(first)))),
  );
  if (count < paths.length)
    onWarning(
      `Only ${count} of the ${paths.length} training frames fit in memory, and they are taken evenly.`,
    );
  const frames = [first];
  for (let i = 1; i < count; i++) {
    const path = paths[Math.floor((i * paths.length) / count)];
    frames.push(await readImage(path));
    if (
      frames[i].width !== first.width ||
      frames[i].height !== first.height ||
      colourChannels(frames[i]) !== colourChannels(first)
    )
      throw new InputError(
        `The training frame ${path} is ${describeShape(frames[i])}, but ${paths[0]} is ${describeShape(first)}.`,
      );
  }
  return frames;
}

async function separate(model: BackgroundModel, task: Task): Promise<FrameResult> {
  const frame = await readImage(task.input);
  const start = performance.now();
  const { mask, background, ...facts } = model.subtract(frame);
  const seconds = (performance.now() - start) / 1000;
  const score = task.truth && scoreMask(mask, await readImage(task.truth));
  await writeImage(task.output, mask);
  if (task.background)
    await writeImage(
      task.background,
      frame.data.BYTES_PER_ELEMENT === 1 ? convertImage(background, Uint8Array, 255) : background,
    );
  if (task.overlay) await writeImage(task.overlay, overlayMask(frame, mask));
  return {
    ...task,
    foreground: mask.data.filter(Boolean).length / mask.data.length,
    ...facts,
    seconds,
    ...score,
  };
}

async function run(inputs: string[], flags: Flags): Promise<void> {
  const reporter = new Reporter(flags);
  const training = (await findInputs(flags.train, flags.output)).map(({ path }) => path);
  const tasks = await planFrames(inputs, training, flags);
  const model = new BackgroundModel(await readTraining(training, reporter.warn), flags);
  const [files, failed]: [FrameResult[], FileFailure[]] = [[], []];
  await reporter.withProgress("Separating", async (onProgress) => {
    for (const [i, task] of tasks.entries()) {
      try {
        files.push(await separate(model, task));
      } catch (error) {
        if (error instanceof StorageError) throw error;
        failed.push(failureOf(task, messageOf(error)));
      }
      onProgress((i + 1) / tasks.length);
    }
  });
  for (const { input, converged } of files)
    if (!converged) reporter.warn(`${input} ran out of alternations, so its mask is approximate.`);
  const percent = (share: number): string => `${(100 * share).toFixed(1)}%`;
  const accuracy =
    flags.truth && files.length > 0
      ? files.reduce((sum, file) => sum + (file.accuracy ?? 0), 0) / files.length
      : undefined;
  reporter.result({ lambda: model.lambda, accuracy, files, failed }, [
    `λ = ${model.lambda.toPrecision(3)}`,
    ...files.map(
      (file) =>
        `${file.input} → ${file.output}: ${percent(file.foreground)} foreground, ${file.seconds.toFixed(2)} s${file.accuracy === undefined ? "" : `, ${percent(file.accuracy)} of pixels right`}`,
    ),
  ]);
  reporter.failures(failed, files.length);
}

export function addBackground(program: Command): void {
  const command = program
    .command("background")
    .description("find the foreground in the frames of a fixed camera")
    .argument("<frames...>", "image files, folders or globs")
    .optionsGroup("Files:")
    .requiredOption("--train <frames...>", "frames of the scene with no foreground")
    .requiredOption("-o, --output <path>", "a mask, white on the foreground, or a folder of them")
    .option("--background <path>", "write the estimated background too")
    .option("--overlay <path>", "write the frame with its background faded")
    .option("--truth <path>", "score against a true mask, or a folder of them")
    .option("--overwrite", "replace outputs that exist")
    .optionsGroup("Model:")
    .addOption(
      choice(
        "--penalty <name>",
        "3×3 squares that overlap (the default), that do not, or none",
        BACKGROUND_PENALTIES,
      ),
    )
    .option(
      "--lambda <l>",
      "larger finds less foreground (default: from the training frames' variation)",
      parseNumber,
    );
  withCommonOptions(command).addHelpText("after", EXAMPLES).action(run);
}
