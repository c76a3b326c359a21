/** Has workers denoise the files of a job. */
import { resolve } from "node:path";
import { findDone, type JobContext } from "../denoise-file.js";
import { hashOf } from "../fingerprint.js";
import { type FilesOptions, failureOf, type Listener } from "../job.js";
import type { Ledger } from "../ledger.js";
import type { FileTask } from "../plan.js";
import { dictionaryFileOf, recipeOf } from "../recipe.js";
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
    recipe: { ...recipeOf(options), ...(atoms && { dictionary: resolve(atoms) }) },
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
  const submitter = await Submitter.open("denoise", url, options);
  try {
    await submitter.submit(jobs);
    if (options.detach) return;
    await submitter.wait(jobs, {
      pause: PAUSE,
      refresh: () => ledger.refresh(),
      async collect(i, warnings = []) {
        const done = await findDone(tasks[i], context);
        if (!done) return false;
        for (const warning of warnings) options.onWarning?.(warning);
        listener.end(i, { ...done, skipped: false });
        return true;
      },
      fail: (i, cause) => listener.end(i, failureOf(tasks[i], cause)),
    });
  } finally {
    await submitter.close();
  }
}
