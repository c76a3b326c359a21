/** Has workers denoise the files of a job. */
import { resolve } from "node:path";
import { findDone, type JobContext } from "../denoise-file.js";
import { hashOf } from "../fingerprint.js";
import { type FilesOptions, failureOf, type Listener } from "../job.js";
import type { Ledger } from "../ledger.js";
import type { FileTask } from "../plan.js";
import { dictionaryFileOf, recipeOf } from "../recipe.js";
import type { ChunkFolder } from "../volumes/chunk-folder.js";
import { chunksOf } from "./chunk-jobs.js";
import { JOB_VERSION } from "./formats.js";
import { type Submission, Submitter } from "./submitter.js";

const PAUSE = 250;

export async function runOnQueue(
  url: string,
  tasks: readonly FileTask[],
  context: JobContext,
  options: FilesOptions,
  listener: Listener,
): Promise<void> {
  const ledger = context.ledger as Ledger;
  const atoms = dictionaryFileOf(options);
  const shared = {
    version: JOB_VERSION,
    folder: resolve(ledger.root),
    overwrite: options.overwrite,
    recipe: {
      ...recipeOf(options),
      ...(atoms && { dictionary: resolve(atoms) }),
      ...(options.model && { model: resolve(options.model) }),
    },
  } as const;
  const jobs = tasks.map(({ input, output, reference, compare, residual }): Submission<"denoise"> => {
    const data = {
      ...shared,
      task: {
        input: resolve(input),
        output: resolve(output),
        reference: reference && resolve(reference),
        compare: compare && resolve(compare),
        residual: residual && resolve(residual),
      },
    };
    return { id: `file-${hashOf(JSON.stringify(data)).slice(0, 32)}`, data };
  });
  const folders = [];
  for (const task of tasks) folders.push(await chunksOf(task, context));
  const chunks = folders.flatMap((folder, i) =>
    (folder?.missing() ?? []).map((chunk) => ({
      id: `${jobs[i].id}-${chunk}`,
      data: { ...jobs[i].data, chunk },
      task: i,
      folder: folder as ChunkFolder,
    })),
  );
  const counts = folders.map((folder) => folder?.missing().length ?? 0);
  const left = [...counts];
  const warned = new Set<string>();
  const warn = (messages: readonly string[]): void => {
    for (const message of messages) if (!warned.has(message)) options.onWarning?.(message);
    for (const message of messages) warned.add(message);
  };
  const submitter = await Submitter.open("denoise", url, options);
  try {
    await submitter.submit([...chunks, ...jobs.filter((_, i) => counts[i] === 0)]);
    // A file's own job makes any chunk that it lacks, so it needs no waiting, and a chunk that fails is left to it.
    if (!options.detach)
      await submitter.wait(chunks, {
        pause: PAUSE,
        refresh: () => ledger.refresh(),
        async collect(index, warnings = []) {
          const { task, folder, data } = chunks[index];
          if (!folder.has(data.chunk) && !(await findDone(tasks[task], context))) return false;
          warn(warnings);
          listener.advance(task, 0.9 * (1 - --left[task] / counts[task]));
          return true;
        },
        fail() {},
      });
    await submitter.submit(jobs.filter((_, i) => counts[i] > 0));
    if (options.detach) return;
    await submitter.wait(jobs, {
      pause: PAUSE,
      refresh: () => ledger.refresh(),
      async collect(i, warnings = []) {
        const done = await findDone(tasks[i], context);
        if (!done) return false;
        warn(warnings);
        listener.end(i, { ...done, skipped: false });
        return true;
      },
      fail: (i, cause) => listener.end(i, failureOf(tasks[i], cause)),
    });
  } finally {
    await submitter.close();
  }
}
