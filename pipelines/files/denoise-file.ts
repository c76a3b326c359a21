/** One file of a denoising job, from its bytes to its outputs. Doing it twice does no harm. */
import { existsSync } from "node:fs";
import type { Backend } from "../../src/backend/backend.js";
import { InputError } from "../../src/core/errors.js";
import { convertImage, type Image, isFloat, rangeOf } from "../../src/core/image.js";
import { extensionOf, naming } from "../../src/io/files.js";
import type { Photo } from "../../src/io/images/codec.js";
import { readImage } from "../../src/io/images/read.js";
import { writeImage } from "../../src/io/images/write.js";
import { type Denoised, denoise } from "../denoise/denoise.js";
import type { FoundNoise } from "../denoise/findings.js";
import { checkComparable, psnr, ssim } from "../denoise/metrics.js";
import { residualOf, residualPicture } from "../denoise/removed.js";
import { sideBySide } from "../denoise/side-by-side.js";
import type { Watch } from "../watch.js";
import { fingerprintOf } from "./fingerprint.js";
import type { Ledger, Origin } from "./ledger.js";
import { type FileTask, holdsFloats, readsOf, writesOf } from "./plan.js";
import type { LoadedRecipe } from "./recipe.js";

interface Facts extends Pick<Denoised, "width" | "height" | "channels" | "sigma" | "settings"> {
  /** The noise that was given or found. It is missing if the file was denoised by a version that did not record it. */
  readonly noise?: FoundNoise;
  /** The time to read and denoise it. */
  readonly seconds: number;
  /** The PSNR of the input. It and the other scores are present only if there is a reference. */
  readonly noisyPsnr?: number;
  readonly psnr?: number;
  readonly ssim?: number;
}

/** The report on one file that was denoised. */
export interface FileResult extends FileTask, Facts {
  /** Whether an earlier run had done it already. */
  readonly skipped: boolean;
}

export interface JobContext {
  readonly recipe: LoadedRecipe;
  /** A job of one named output keeps none. */
  readonly ledger?: Ledger;
  readonly overwrite?: boolean;
  readonly onWarning?: (message: string) => void;
}

export async function findDone(
  task: FileTask,
  { recipe, ledger }: JobContext,
): Promise<FileResult | undefined> {
  const [facts, ...others] = await Promise.all(
    writesOf(task).map((path) => ledger?.find(path, recipe.hash, readsOf(task))),
  );
  if (!facts || others.includes(undefined)) return undefined;
  // JSON holds an infinite PSNR as null.
  const entries = Object.entries(facts).map(([key, value]) => [key, value ?? Infinity]);
  return { ...task, ...(Object.fromEntries(entries) as Facts), skipped: true };
}

export async function readInRange(path: string, { range, maxPixels }: LoadedRecipe): Promise<Photo> {
  const photo = await readImage(path, { maxPixels });
  return range && isFloat(photo.data) ? { ...photo, range } : photo;
}

async function originOf(task: FileTask, { recipe }: JobContext): Promise<Origin> {
  return {
    settings: recipe.hash,
    reads: await Promise.all(readsOf(task).map((path) => naming(path, () => fingerprintOf(path)))),
  };
}

/** A file may have appeared since the job was planned, and may be another worker's try at the same task. */
async function checkReplaceable(path: string, { ledger, overwrite }: JobContext): Promise<void> {
  if (overwrite || !existsSync(path)) return;
  await ledger?.refresh();
  if (!(await ledger?.owns(path)))
    throw new InputError(`${path} exists, and this job did not write it. Add --overwrite to replace it.`);
}

function score(noisy: Image, clean: Image, reference: Image): Pick<Facts, "noisyPsnr" | "psnr" | "ssim"> {
  return { noisyPsnr: psnr(noisy, reference), psnr: psnr(clean, reference), ssim: ssim(clean, reference) };
}

export async function denoiseFile(
  task: FileTask,
  context: JobContext,
  backend: Backend,
  watch: Watch = {},
): Promise<FileResult> {
  const start = performance.now();
  const { recipe, ledger, onWarning } = context;
  // Taken first, so that an input that changes meanwhile is done again next time.
  const origin = ledger && (await originOf(task, context));
  const photo = await readInRange(task.input, recipe);
  const reference = task.reference ? await readInRange(task.reference, recipe) : undefined;
  if (reference) checkComparable(photo, reference);
  const range = rangeOf(photo);
  const toNumpy = extensionOf(task.output) === "npy" && extensionOf(task.input) !== "npy";
  const unrounded = (recipe.float || toNumpy) && !isFloat(photo.data);
  const noisy = unrounded ? convertImage(photo, Float32Array, range) : { ...photo, range };
  const sigma = recipe.sigmaShare === undefined ? recipe.sigma : recipe.sigmaShare * range;
  const clean = await denoise(noisy, {
    ...recipe,
    ...watch,
    sigma,
    backend,
    onWarning: (message) => onWarning?.(`${task.input}: ${message}`),
  });
  const { width, height, channels, settings } = clean;
  const facts = {
    width,
    height,
    channels,
    sigma: clean.sigma,
    noise: clean.noise,
    settings,
    seconds: (performance.now() - start) / 1000,
    ...(reference && score(noisy, clean, reference)),
  };

  const write = (path: string, image: Photo): Promise<void> =>
    writeImage(path, image, {
      onWarning: path === task.output ? onWarning : undefined,
      async beforeRename(temporary) {
        await checkReplaceable(path, context);
        if (origin) await ledger.record(path, temporary, origin, facts);
      },
    });
  await write(task.output, { ...clean, metadata: photo.metadata });
  if (task.compare) {
    const picture = sideBySide(reference ? [noisy, clean, reference] : [noisy, clean]);
    await write(task.compare, {
      ...picture,
      metadata: { icc: photo.channels > 2 ? photo.metadata?.icc : undefined },
    });
  }
  if (task.residual)
    await write(task.residual, (holdsFloats(task.residual) ? residualOf : residualPicture)(noisy, clean));
  return { ...task, ...facts, skipped: false };
}
