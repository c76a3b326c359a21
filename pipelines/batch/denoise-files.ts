/** Denoises a list of files. One that fails does so alone. */
import { runLimited } from "../../src/core/concurrency.js";
import { messageOf } from "../../src/core/errors.js";
import { convertImage, type Image, isFloat, rangeOf } from "../../src/core/image.js";
import { extensionOf } from "../../src/io/files.js";
import type { Photo } from "../../src/io/images/codec.js";
import { readImage } from "../../src/io/images/read.js";
import { writeImage } from "../../src/io/images/write.js";
import { type Denoised, type DenoiseOptions, denoise } from "../denoise/denoise.js";
import { checkComparable, psnr, ssim } from "../denoise/metrics.js";
import { sideBySide } from "../denoise/side-by-side.js";
import type { FileTask } from "./plan.js";

/** One file is decoded or encoded while another is denoised. */
const FILES_AT_ONCE = 2;

export interface FilesOptions extends DenoiseOptions {
  /** The noise level as a share of each file's range, in place of `sigma`. */
  sigmaShare?: number;
  /** The value of white in float files. */
  range?: number;
  maxPixels?: number;
  onWarning?: (message: string) => void;
}

interface Scores {
  readonly noisyPsnr: number;
  readonly psnr: number;
  readonly ssim: number;
}

export interface FileResult
  extends FileTask,
    Pick<Denoised, "width" | "height" | "channels" | "sigma" | "settings">,
    Partial<Scores> {
  /** The time from reading the input to writing the output. */
  readonly seconds: number;
}

export interface FilesResult {
  readonly files: FileResult[];
  readonly failed: { readonly input: string; readonly error: string }[];
}

async function readInRange(path: string, { range, maxPixels }: FilesOptions): Promise<Photo> {
  const photo = await readImage(path, { maxPixels });
  return range && isFloat(photo.data) ? { ...photo, range } : photo;
}

function score(noisy: Image, clean: Image, reference: Image): Scores {
  return { noisyPsnr: psnr(noisy, reference), psnr: psnr(clean, reference), ssim: ssim(clean, reference) };
}

async function denoiseFile(task: FileTask, options: FilesOptions): Promise<FileResult> {
  const start = performance.now();
  const photo = await readInRange(task.input, options);
  const reference = task.reference ? await readInRange(task.reference, options) : undefined;
  if (reference) checkComparable(photo, reference);
  const range = rangeOf(photo);
  const unrounded =
    extensionOf(task.output) === "npy" && extensionOf(task.input) !== "npy" && !isFloat(photo.data);
  const noisy = unrounded ? convertImage(photo, Float32Array, range) : { ...photo, range };
  const sigma = options.sigmaShare === undefined ? options.sigma : options.sigmaShare * range;
  const clean = await denoise(noisy, { ...options, sigma });
  await writeImage(task.output, { ...clean, metadata: photo.metadata }, options);
  const seconds = (performance.now() - start) / 1000;
  if (task.compare) {
    const picture = sideBySide(reference ? [noisy, clean, reference] : [noisy, clean]);
    await writeImage(task.compare, {
      ...picture,
      metadata: { icc: photo.channels > 2 ? photo.metadata?.icc : undefined },
    });
  }
  const { width, height, channels, settings } = clean;
  return {
    ...task,
    width,
    height,
    channels,
    sigma: clean.sigma,
    settings,
    seconds,
    ...(reference && score(noisy, clean, reference)),
  };
}

/** `onProgress` hears the fraction of the whole list. */
export async function denoiseFiles(tasks: readonly FileTask[], options: FilesOptions): Promise<FilesResult> {
  const outcomes: (FileResult | FilesResult["failed"][number])[] = [];
  let total = 0;
  await runLimited(tasks.length, FILES_AT_ONCE, async (i) => {
    let reported = 0;
    const advance = (fraction: number): void => {
      total += fraction - reported;
      reported = fraction;
      options.onProgress?.(total / tasks.length);
    };
    const { input } = tasks[i];
    outcomes[i] = await denoiseFile(tasks[i], {
      ...options,
      onProgress: (fraction) => advance(0.9 * fraction),
    }).catch((error) => ({
      input,
      error: messageOf(error).includes(input) ? messageOf(error) : `${input}: ${messageOf(error)}`,
    }));
    advance(1);
  });
  return {
    files: outcomes.filter((outcome) => "output" in outcome),
    failed: outcomes.filter((outcome) => "error" in outcome),
  };
}
