/** The chunks of a large file as jobs of their own. They only fill its folder of chunks, which the file's job joins. */
import type { Backend } from "../../../src/backend/backend.js";
import { InputError } from "../../../src/core/errors.js";
import { formatOfName } from "../../../src/io/volumes/formats.js";
import { isSeekable } from "../../../src/io/volumes/measure.js";
import { checkHolds } from "../../../src/io/volumes/save.js";
import { planChunks, type VolumeDenoiser } from "../../denoise/volume/denoiser.js";
import { denoiserFor, type JobContext } from "../denoise-file.js";
import { stampOf } from "../fingerprint.js";
import type { FileTask } from "../plan.js";
import { ChunkFolder, isLarge } from "../volumes/chunk-folder.js";
import { withNoisy } from "../volumes/noisy.js";

/** A file stays open, with its noise model, for so many milliseconds after its last chunk. */
const IDLE = 5000;

/** Undefined for a file that is not cut into jobs. One that will not open is left to fail in its own job. */
export async function chunksOf(task: FileTask, { recipe }: JobContext): Promise<ChunkFolder | undefined> {
  if (formatOfName(task.output).isVideo || !(await isSeekable(task.input))) return undefined;
  return withNoisy(task, recipe, undefined, async (noisy) => {
    await checkHolds(task.output, noisy);
    const plan = planChunks(noisy, recipe);
    return isLarge(noisy, plan) ? ChunkFolder.of(task, recipe.hash, noisy, plan) : undefined;
  }).catch(() => undefined);
}

interface OpenFile {
  readonly ready: Promise<{ denoiser: VolumeDenoiser; folder: ChunkFolder }>;
  readonly warnings: string[];
  users: number;
  timer?: NodeJS.Timeout;
  close(): void;
}

export class ChunkRunner {
  readonly #backend: Backend;
  readonly #files = new Map<string, OpenFile>();

  constructor(backend: Backend) {
    this.#backend = backend;
  }

  async run(task: FileTask, context: JobContext, index: number): Promise<void> {
    const key = JSON.stringify([task, context.recipe.hash, await stampOf(task.input)]);
    const file = this.#files.get(key) ?? this.#open(task, context);
    this.#files.set(key, file);
    clearTimeout(file.timer);
    file.users++;
    try {
      const { denoiser, folder } = await file.ready;
      if (index >= denoiser.plan.chunks.length) throw new InputError(`${task.input} has no chunk ${index}.`);
      if (!folder.has(index)) await folder.save(index, await denoiser.run(index));
      for (const warning of file.warnings.splice(0)) context.onWarning?.(warning);
    } catch (error) {
      // A retry starts afresh, since the fault may have passed.
      this.#files.delete(key);
      throw error;
    } finally {
      const close = (): void => {
        if (this.#files.get(key) === file) this.#files.delete(key);
        file.close();
      };
      if (--file.users === 0) file.timer = setTimeout(close, IDLE).unref();
    }
  }

  #open(task: FileTask, context: JobContext): OpenFile {
    const warnings: string[] = [];
    const own = { ...context, onWarning: (message: string) => void warnings.push(message) };
    let close = (): void => {};
    const closed = new Promise<void>((resolve) => {
      close = resolve;
    });
    const ready: OpenFile["ready"] = new Promise((resolve, reject) => {
      withNoisy(task, context.recipe, undefined, async (noisy) => {
        const denoiser = denoiserFor(task, own, noisy, this.#backend);
        resolve({ denoiser, folder: await ChunkFolder.of(task, context.recipe.hash, noisy, denoiser.plan) });
        await closed;
      }).catch(reject);
    });
    return { ready, warnings, users: 0, close };
  }
}
