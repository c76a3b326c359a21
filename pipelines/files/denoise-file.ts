/** One file of a denoising job, from its bytes to its outputs. Doing it twice does no harm. */
import { existsSync } from "node:fs";
import type { Backend } from "../../src/backend/backend.js";
import { InputError } from "../../src/core/errors.js";
import type { Samples } from "../../src/core/image.js";
import { Recent } from "../../src/core/recent.js";
import type { Region, VolumeLayout, VolumeReader } from "../../src/core/volume.js";
import { naming } from "../../src/io/files.js";
import { formatOfName } from "../../src/io/volumes/formats.js";
import { withVolume } from "../../src/io/volumes/open.js";
import { isPicture } from "../../src/io/volumes/photos.js";
import { checkHolds, saveVolume } from "../../src/io/volumes/save.js";
import type { VolumeSource } from "../../src/io/volumes/source.js";
import type { Denoised } from "../denoise/denoise.js";
import type { FoundNoise } from "../denoise/findings.js";
import { bandsOf } from "../denoise/volume/chunks.js";
import { VolumeDenoiser, type VolumeFindings } from "../denoise/volume/denoiser.js";
import { denoiseInMemory, readingChunks, runChunks } from "../denoise/volume/in-memory.js";
import type { Watch } from "../watch.js";
import { fingerprintOf } from "./fingerprint.js";
import type { Ledger, Origin } from "./ledger.js";
import { type FileTask, holdsFloats, readsOf, writesOf } from "./plan.js";
import type { LoadedRecipe } from "./recipe.js";
import { ChunkFolder, isLarge, removeChunks } from "./volumes/chunk-folder.js";
import { inRange, withNoisy } from "./volumes/noisy.js";
import { comparisonOf, matchReference, residualSource, type Scores, scoresOf } from "./volumes/review.js";

interface Facts
  extends Pick<Denoised, "width" | "height" | "channels" | "sigma" | "settings">,
    Pick<VolumeFindings, "channelNoise">,
    Scores {
  /** The length of each axis. It is missing for a plain picture. */
  readonly sizes?: VolumeLayout["sizes"];
  /** The noise that was given or found. It is missing if the file was denoised by a version that did not record it. */
  readonly noise?: FoundNoise;
  /** The time to read and denoise it. */
  readonly seconds: number;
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

/** Denoises the chunks, and returns what reads the result. */
async function resultOf(
  task: FileTask,
  { recipe }: JobContext,
  noisy: VolumeSource,
  denoiser: VolumeDenoiser,
  { onProgress }: Watch,
): Promise<VolumeReader["read"]> {
  const { plan } = denoiser;
  if (!isLarge(noisy, plan)) return denoiseInMemory(denoiser, onProgress);
  if (formatOfName(task.output).isVideo && writesOf(task).length === 1 && !task.reference) {
    // A video is far smaller than its frames, so they go straight to the encoder.
    const recent = new Recent<number, Samples>(bandsOf(noisy).length);
    const make = (i: number): Promise<Samples> =>
      denoiser.run(i, (share) => onProgress?.((i + share) / plan.chunks.length));
    if (noisy.access === "planes") return readingChunks(denoiser, (i) => recent.get(i, 1, () => make(i)));
  }
  const folder = await ChunkFolder.of(task, recipe.hash, noisy, plan);
  await runChunks(denoiser, folder.missing(), (i, data) => folder.save(i, data), onProgress);
  return folder.reader();
}

export function denoiserFor(
  { input }: FileTask,
  { recipe, onWarning }: JobContext,
  noisy: VolumeSource,
  backend: Backend,
  signal?: AbortSignal,
): VolumeDenoiser {
  return new VolumeDenoiser(noisy, backend, {
    ...recipe,
    signal,
    onWarning: (message) => onWarning?.(`${input}: ${message}`),
  });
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
  const run = async (source: VolumeSource, truth?: VolumeSource): Promise<Facts> => {
    await checkHolds(task.output, source);
    const reference = truth && (await matchReference(source, inRange(truth, recipe)));
    const denoiser = denoiserFor(task, context, source, backend, watch.signal);
    const noisy = { ...source, range: await denoiser.rangeOf(bandsOf(source)[0]) };
    const read = await resultOf(task, context, source, denoiser, watch);
    const clean = {
      ...noisy,
      read: (region: Region) => (watch.signal?.aborted ? Promise.reject(watch.signal.reason) : read(region)),
    };
    const scores = reference && (await scoresOf(denoiser.plan, noisy, clean, reference));
    const { sizes } = source;
    let facts: Facts | undefined;
    const write = (path: string, volume: VolumeSource): Promise<void> =>
      saveVolume(path, volume, {
        derivation: recipe.hash,
        onWarning: path === task.output ? onWarning : undefined,
        async beforeRename(temporary) {
          const shape = {
            width: sizes.X,
            height: sizes.Y,
            channels: sizes.C,
            ...(!isPicture(source) && { sizes }),
          };
          facts ??= {
            ...shape,
            ...(await denoiser.findings()),
            seconds: (performance.now() - start) / 1000,
            ...scores,
          };
          await checkReplaceable(path, context);
          if (origin) await ledger.record(path, temporary, origin, facts);
        },
      });
    await write(task.output, clean);
    if (task.compare)
      await write(task.compare, await comparisonOf(noisy, reference ? [clean, reference] : [clean]));
    if (task.residual)
      await write(task.residual, await residualSource(noisy, clean, holdsFloats(task.residual)));
    if (isLarge(source, denoiser.plan)) await removeChunks(task.output);
    return facts as Facts;
  };
  const { axes, maxPixels } = recipe;
  const facts = await withNoisy(task, recipe, onWarning, (source) =>
    task.reference
      ? withVolume(task.reference, { axes, maxPixels }, (truth) => run(source, truth))
      : run(source),
  );
  return { ...task, ...facts, skipped: false };
}
