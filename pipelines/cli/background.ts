/** `sparseflow background` */
import type { Command } from "commander";
import { InputError, messageOf } from "../../src/core/errors.js";
import { convertImage } from "../../src/core/image.js";
import { mean } from "../../src/core/numbers.js";
import { StorageError } from "../../src/io/files.js";
import { readImage } from "../../src/io/images/read.js";
import { writeImage } from "../../src/io/images/write.js";
import { BackgroundModel, type BackgroundOptions, type Separation } from "../background/background.js";
import { type MaskScore, overlayMask, scoreMask, shareOf } from "../background/masks.js";
import { BACKGROUND_PENALTIES } from "../background/penalties.js";
import { percent } from "../background/warnings.js";
import { findInputs } from "../files/inputs.js";
import { type FileFailure, failureOf } from "../files/job.js";
import { checkOutputs, isFolder } from "../files/outputs.js";
import { placer, referenceFor } from "../files/plan.js";
import { readOwnTraining, readTraining } from "./background-training.js";
import { type CommonFlags, choice, parseNumber, withCommonOptions } from "./options.js";
import { Reporter } from "./reporter.js";

type Flags = CommonFlags &
  BackgroundOptions & {
    train?: string[];
    output: string;
    background?: string;
    overlay?: string;
    truth?: string;
    overwrite?: boolean;
  };
type Task = Record<"input" | "output", string> & Partial<Record<"background" | "overlay" | "truth", string>>;
type FrameResult = Task &
  Partial<MaskScore> &
  Omit<Separation, "mask" | "background"> & { foreground: number; seconds: number };

const EXAMPLES = `
The frames' names must sort in order of time. This command computes in float64, so it runs on the CPU.

Examples:
  sparseflow background video/ -o masks/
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
    foreground: shareOf(mask.data),
    ...facts,
    seconds,
    ...score,
  };
}

/** One line for a frame, with the shift and the light where they are worth a mention. */
function describeFrame(file: FrameResult, contrast: number): string {
  const [gain, offset] = [mean(file.gain), mean(file.offset)];
  const isRelit = Math.abs(gain - 1) > 0.02 || Math.abs(offset) > 0.02 * contrast;
  const facts = [
    `${percent(file.foreground)} foreground`,
    `${file.seconds.toFixed(2)} s`,
    file.accuracy !== undefined && `${percent(file.accuracy)} of pixels right`,
    file.shift.some(Boolean) && `shift (${file.shift.map((along) => along.toFixed(1)).join(", ")})`,
    isRelit && `gain ${gain.toFixed(2)}, offset ${offset.toPrecision(2)}`,
  ];
  return `${file.input} → ${file.output}: ${facts.filter(Boolean).join(", ")}`;
}

async function run(inputs: string[], flags: Flags): Promise<void> {
  const reporter = new Reporter(flags);
  if (!flags.train && flags.clean === false)
    throw new InputError(
      "--no-clean needs --train, or the video's own foreground would be learnt as background.",
    );
  const warnings: string[] = [];
  const warn = (message: string): void => {
    warnings.push(message);
    reporter.warn(message);
  };
  const training = flags.train && (await findInputs(flags.train, flags.output)).map(({ path }) => path);
  const tasks = await planFrames(inputs, training ?? [], flags);
  const video = tasks.map(({ input }) => input);
  const model = new BackgroundModel(
    await (training ? readTraining(training, warn) : readOwnTraining(video, warn)),
    flags,
  );
  for (const message of model.warnings) warn(message);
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
  for (const file of files) for (const message of file.warnings) reporter.warn(`${file.input}: ${message}`);
  if (!training && files.length > 0 && files.every(({ foreground }) => foreground === 0))
    warn("No frame has any foreground. Without --train, an object that never moves counts as background.");
  const accuracy =
    flags.truth && files.length > 0
      ? files.reduce((sum, file) => sum + (file.accuracy ?? 0), 0) / files.length
      : undefined;
  const { lambda, guesses } = model;
  reporter.result({ lambda, accuracy, training: guesses, warnings, files, failed }, [
    `λ = ${lambda.toPrecision(3)}, training frames: ${guesses.frames}, with objects taken out: ${guesses.cleaned}`,
    ...files.map((file) => describeFrame(file, guesses.contrast)),
  ]);
  reporter.failures(failed, files.length);
}

export function addBackground(program: Command): void {
  const command = program
    .command("background")
    .description("find the foreground in the frames of a fixed camera")
    .argument("<frames...>", "image files, folders or globs")
    .optionsGroup("Files:")
    .option("--train <frames...>", "frames of the scene that are mostly empty (default: the video itself)")
    .requiredOption(
      "-o, --output <path>",
      "the file or folder for the masks, which are white on the foreground",
    )
    .option("--background <path>", "also write the estimated background, to a file or a folder")
    .option("--overlay <path>", "also write each frame with its background faded, to a file or a folder")
    .option("--truth <path>", "report the accuracy against a true mask, or a folder of them")
    .option("--overwrite", "overwrite existing files")
    .optionsGroup("Model:")
    .addOption(
      choice(
        "--penalty <name>",
        "judge pixels in overlapping 3×3 squares (overlap-linf, the default), in disjoint squares (group-linf) or one by one (l1)",
        BACKGROUND_PENALTIES,
      ),
    )
    .option(
      "--lambda <l>",
      "the weight of the penalty; a larger value finds less foreground (default: set by how much the training frames vary)",
      parseNumber,
    )
    .option(
      "--no-clean",
      "treat everything in the --train frames as background, even what appears in only a few of them",
    );
  withCommonOptions(command).addHelpText("after", EXAMPLES).action(run);
}
