/** What a worker does with a job: checks it, and runs it on this machine's device. */
import { dirname, join } from "node:path";
import type { Backend } from "../../../src/backend/backend.js";
import { checkLength } from "../../../src/core/checks.js";
import { InputError } from "../../../src/core/errors.js";
import { readDictionary } from "../../../src/io/dictionaries.js";
import { readVectors, writeVectors } from "../../../src/io/npz.js";
import { openCoder } from "../../learn/coder.js";
import { specOf } from "../../learn/encode.js";
import { MemoryBudget } from "../budget.js";
import { denoiseFile, findDone } from "../denoise-file.js";
import { LEDGER_FOLDER, Ledger } from "../ledger.js";
import { readsOf, writesOf } from "../plan.js";
import { dictionaryFileOf, loadRecipe } from "../recipe.js";
import { removeChunks } from "../volumes/chunk-folder.js";
import { ChunkRunner } from "./chunk-jobs.js";
import type { JobKind } from "./connection.js";
import { parseJob } from "./formats.js";
import { checkInside } from "./roots.js";

export interface JobOutcome {
  /** The file that was written, if it is one to tell of. */
  readonly output?: string;
  readonly warnings: readonly string[];
}

/** The records of this many output folders are kept in memory. */
const LEDGERS_KEPT = 8;

export class JobRunner {
  readonly #backend: Backend;
  readonly #roots: readonly string[];
  readonly #budget: MemoryBudget;
  readonly #chunks: ChunkRunner;
  readonly #ledgers = new Map<string, Ledger>();

  constructor(backend: Backend, roots: readonly string[], megabytes: number) {
    this.#backend = backend;
    this.#roots = roots;
    this.#chunks = new ChunkRunner(backend);
    this.#budget = new MemoryBudget(megabytes);
  }

  run(kind: JobKind, data: unknown): Promise<JobOutcome> {
    return kind === "denoise" ? this.#denoise(data) : this.#code(data);
  }

  #ledgerOf(folder: string): Ledger {
    const ledger = this.#ledgers.get(folder) ?? new Ledger(folder);
    this.#ledgers.delete(folder);
    this.#ledgers.set(folder, ledger);
    for (const oldest of [...this.#ledgers.keys()].slice(0, -LEDGERS_KEPT)) this.#ledgers.delete(oldest);
    return ledger;
  }

  async #denoise(data: unknown): Promise<JobOutcome> {
    const { task, folder, overwrite, recipe, chunk } = parseJob("denoise", data);
    await checkInside(this.#roots, [
      ...readsOf(task),
      ...writesOf(task),
      dictionaryFileOf(recipe),
      recipe.model,
      join(folder, LEDGER_FOLDER),
    ]);
    if (writesOf(task).some((path) => readsOf(task).includes(path)))
      throw new InputError(`The job would write over its input ${task.input}.`);
    const warnings: string[] = [];
    const onWarning = (message: string): void => void warnings.push(message);
    const context = {
      recipe: await loadRecipe(recipe, onWarning),
      ledger: this.#ledgerOf(folder),
      overwrite,
      onWarning,
    };
    if (chunk !== undefined) {
      const isDone = (): Promise<unknown> => context.ledger.refresh().then(() => findDone(task, context));
      if (!(await isDone()))
        await this.#budget.run(task, () => this.#chunks.run(task, context, chunk), recipe.axes);
      // The file's own job may have finished meanwhile, and have removed the chunks before this one came.
      if (await isDone()) await removeChunks(task.output);
      return { warnings };
    }
    if (!(await findDone(task, context)))
      await this.#budget.run(task, () => denoiseFile(task, context, this.#backend), recipe.axes);
    return { output: task.output, warnings };
  }

  async #code(data: unknown): Promise<JobOutcome> {
    const { dictionary: path, shard, result, coding, wants } = parseJob("code", data);
    await checkInside(this.#roots, [path, shard, result]);
    if (
      result !== shard.replace(/\.npz$/, "-result.npz") ||
      result === shard ||
      dirname(path) !== dirname(shard)
    )
      throw new InputError("The job's files are not those of one round of learning.");
    const [dictionary, { data: signals = new Float32Array(), start }] = await Promise.all([
      readDictionary(path),
      readVectors(shard),
    ]);
    const { atoms, lambda = 0 } = dictionary;
    const count = Math.max(1, Math.floor(signals.length / atoms.columns));
    checkLength("The shard", signals, count * atoms.columns);
    if (start) checkLength("The shard's codes", start, count * atoms.rows);
    const coder = await openCoder(this.#backend, atoms, { ...coding, spec: specOf(dictionary, {}), lambda });
    const { codes, estimates, statistics } = await coder.code(
      { size: atoms.columns, data: signals, start },
      wants,
    );
    await writeVectors(result, { codes: wants.codes ? codes : undefined, estimates, statistics });
    return { warnings: [] };
  }
}
