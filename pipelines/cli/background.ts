/** `sparseflow background` */
import type { Command } from "commander";
import { runLimited } from "../../src/core/concurrency.js";
import { InputError, messageOf } from "../../src/core/errors.js";
import { convertImage, type Image } from "../../src/core/image.js";
import { mean } from "../../src/core/numbers.js";
import { Recent } from "../../src/core/recent.js";
import { StorageError } from "../../src/io/files.js";
import { readImage } from "../../src/io/images/read.js";
import { writeImage } from "../../src/io/images/write.js";
import type { VolumeSource } from "../../src/io/volumes/source.js";
import { BackgroundModel, type BackgroundOptions, type Separation } from "../background/background.js";
import { type MaskScore, overlayMask, scoreMask, shareOf } from "../background/masks.js";
import { BACKGROUND_PENALTIES } from "../background/penalties.js";
import { percent } from "../background/warnings.js";
import { findInputs } from "../files/inputs.js";
import { type FileFailure, failureOf } from "../files/job.js";
import { checkOutputs, isFolder } from "../files/outputs.js";
import { placer, referenceFor } from "../files/plan.js";
import { readOwnTraining, readTraining } from "./background-training.js";
import { type Frame, openFrames, placesOfClip, writeClip } from "./clips.js";
import { AXES_HELP, type CommonFlags, choice, parseNumber, withCommonOptions } from "./options.js";
import { Reporter } from "./reporter.js";

type Flags = CommonFlags &
  BackgroundOptions & {
    train?: string[];
    output: string;
    background?: string;
    overlay?: string;
    truth?: string;
    axes?: string;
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
  sparseflow background street.mp4 -o masks.mkv --overlay overlay.mp4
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
      KINDS.flatMap((kind) =>
        task[kind] ? [{ path: task[kind], source: `the ${kind} of ${task.input}` }] : [],
      ),
    ),
    [...training, ...tasks.flatMap(({ input, truth }) => (truth ? [input, truth] : [input]))],
    flags.overwrite ?? false,
  );
  return tasks;
}

const KINDS = ["output", "background", "overlay"] as const;
type Pictures = Record<(typeof KINDS)[number], () => Image>;
/** The writers of a video's outputs keep within so many frames of each other, or a frame is separated twice. */
const FRAMES_KEPT = 16;

async function separate(
  model: BackgroundModel,
  task: Task,
  source: Frame,
  truth: Frame | undefined,
): Promise<[FrameResult, Pictures]> {
  const read = await source.read();
  const frame = source.clip?.type === "uint8" ? convertImage(read, Uint8Array, 255) : read;
  const start = performance.now();
  const { mask, background, ...facts } = model.subtract(frame);
  const seconds = (performance.now() - start) / 1000;
  const score = truth && scoreMask(mask, await truth.read());
  const pictures = {
    output: () => mask,
    background: () =>
      frame.data.BYTES_PER_ELEMENT === 1 ? convertImage(background, Uint8Array, 255) : background,
    overlay: () => overlayMask(frame, mask),
  };
  return [{ ...task, foreground: shareOf(mask.data), ...facts, seconds, ...score }, pictures];
}

type Job = (
  model: BackgroundModel,
  onProgress: (fraction: number) => void,
) => Promise<[FrameResult[], FileFailure[]]>;

/** Frames that are files of their own, each of which may fail alone. */
function fileJob(tasks: readonly Task[], frames: readonly Frame[]): Job {
  return async (model, onProgress) => {
    const [files, failed]: [FrameResult[], FileFailure[]] = [[], []];
    for (const [i, task] of tasks.entries()) {
      try {
        const { truth } = task;
        const [result, pictures] = await separate(
          model,
          task,
          frames[i],
          truth ? { name: truth, read: () => readImage(truth) } : undefined,
        );
        for (const kind of KINDS) if (task[kind]) await writeImage(task[kind], pictures[kind]());
        files.push(result);
      } catch (error) {
        if (error instanceof StorageError) throw error;
        failed.push(failureOf(task, messageOf(error)));
      }
      onProgress((i + 1) / tasks.length);
    }
    return [files, failed];
  };
}

/** The frames of one video or stack, whose outputs are written side by side. `reads` are the files that are read. */
function clipJob(
  frames: readonly Frame[],
  truths: readonly Frame[] | undefined,
  reads: readonly string[],
  flags: Flags,
  warn: (message: string) => void,
): Job {
  const { clip } = frames[0];
  if (!clip || frames.some((frame) => frame.clip !== clip))
    throw new InputError("A video or a stack must be the only input. Run the command once for each.");
  if (truths && truths.length !== frames.length)
    throw new InputError(`There are ${frames.length} frames, but --truth has ${truths.length} masks.`);
  const outputs = KINDS.flatMap((kind) =>
    flags[kind] ? [{ kind, places: placesOfClip(flags[kind], frames.length) }] : [],
  );
  checkOutputs(
    outputs.flatMap(({ kind, places }) => places.map((path) => ({ path, source: `the ${kind}` }))),
    reads,
    flags.overwrite ?? false,
  );
  return async (model, onProgress) => {
    const [files, recent] = [[] as FrameResult[], new Recent<number, Pictures>(FRAMES_KEPT)];
    const make = async (i: number): Promise<Pictures> => {
      const task = {
        input: frames[i].name,
        ...Object.fromEntries(outputs.map(({ kind, places }) => [kind, places[i] ?? places[0]])),
      } as Task;
      const [result, pictures] = await separate(model, task, frames[i], truths?.[i]);
      files[i] = result;
      onProgress(files.length / frames.length);
      return pictures;
    };
    await runLimited(outputs.length, outputs.length, (k) =>
      writeClip(
        outputs[k].places,
        clip,
        async (i) => (await recent.get(i, 1, () => make(i)))[outputs[k].kind](),
        warn,
      ),
    );
    return [files, []];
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

async function run(inputs: string[], flags: Flags, opened: VolumeSource[]): Promise<void> {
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
  const pathsOf = async (args: readonly string[]): Promise<string[]> =>
    (await findInputs(args, flags.output)).map(({ path }) => path);
  const open = (paths: readonly string[]): Promise<Frame[]> =>
    openFrames(paths, { axes: flags.axes, onWarning: warn }, opened);
  const [training, paths] = [flags.train && (await pathsOf(flags.train)), await pathsOf(inputs)];
  const video = await open(paths);
  const isClip = video.some(({ clip }) => clip);
  const truths = isClip && flags.truth ? await pathsOf([flags.truth]) : undefined;
  const job = isClip
    ? clipJob(
        video,
        truths && (await open(truths)),
        [...paths, ...(training ?? []), ...(truths ?? [])],
        flags,
        warn,
      )
    : fileJob(await planFrames(inputs, training ?? [], flags), video);
  const model = new BackgroundModel(
    await (training ? readTraining(await open(training), warn) : readOwnTraining(video, warn)),
    flags,
  );
  for (const message of model.warnings) warn(message);
  const [files, failed] = await reporter.withProgress("Separating", (onProgress) => job(model, onProgress));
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
    .argument("<frames...>", "image files, folders or globs, or one video or stack")
    .optionsGroup("Files:")
    .option("--train <frames...>", "frames of the scene that are mostly empty (default: the video itself)")
    .requiredOption(
      "-o, --output <path>",
      "the file or folder for the masks, which are white on the foreground",
    )
    .option("--background <path>", "also write the estimated background, to a file or a folder")
    .option("--overlay <path>", "also write each frame with its background faded, to a file or a folder")
    .option("--truth <path>", "report the accuracy against a true mask, or a folder of them")
    .option("--axes <letters>", AXES_HELP)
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
  withCommonOptions(command)
    .addHelpText("after", EXAMPLES)
    .action((inputs: string[], flags: Flags) => {
      const opened: VolumeSource[] = [];
      return run(inputs, flags, opened).finally(() => Promise.all(opened.map((source) => source.close())));
    });
}
