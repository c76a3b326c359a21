/**
 * Denoises files and folders, here or on a queue. A file that fails does so alone, and a job that stops can be run
 * again.
 */
import { existsSync } from "node:fs";
import { type Backend, withBackend } from "../../src/backend/backend.js";
import { checkInteger } from "../../src/core/checks.js";
import { runLimited } from "../../src/core/concurrency.js";
import { InputError, messageOf } from "../../src/core/errors.js";
import { checkOptions } from "../../src/core/options.js";
import { checkWritable, removeTemporaries, StorageError } from "../../src/io/files.js";
import { MemoryBudget, usualMegabytes } from "./budget.js";
import { denoiseFile, type FileResult, findDone, type JobContext } from "./denoise-file.js";
import { type FileFailure, type FilesOptions, type FilesResult, failureOf, type Listener } from "./job.js";
import { Ledger } from "./ledger.js";
import { checkOutputs } from "./outputs.js";
import { type FileTask, planFiles, readsOf, writesOf } from "./plan.js";
import { dictionaryFileOf, loadRecipe, RECIPE_OPTIONS, recipeOf } from "./recipe.js";
import { checkReport, writeReport } from "./report.js";

/** Reading records and looking at files waits mostly on the disk. */
const LOOKUPS_AT_ONCE = 16;

/** Enough that some are decoded and encoded while the others keep every thread busy. */
function filesAtOnce({ device }: Backend): number {
  return 2 * device.threads + 2;
}

async function runHere(
  tasks: readonly FileTask[],
  context: JobContext,
  backend: Backend,
  options: FilesOptions,
  listener: Listener,
): Promise<void> {
  const budget = new MemoryBudget(options.memory ?? usualMegabytes());
  const halt = new AbortController();
  const signal = AbortSignal.any([halt.signal, ...(options.signal ? [options.signal] : [])]);
  if (backend.device.kind === "cpu") backend.pool.warmUp();
  await runLimited(tasks.length, filesAtOnce(backend), async (i) => {
    const watch = { signal, onProgress: (fraction: number) => listener.advance(i, 0.9 * fraction) };
    const outcome = await budget
      .run(
        tasks[i],
        async () => {
          signal.throwIfAborted();
          return denoiseFile(tasks[i], context, backend, watch);
        },
        context.recipe.axes,
      )
      .catch((error) => {
        if (error instanceof StorageError) halt.abort(error);
        signal.throwIfAborted();
        return failureOf(tasks[i], messageOf(error));
      });
    listener.end(i, outcome);
  });
}

/** Refuses, before any work, a job that would destroy something or could not write. Returns what is done. */
async function checkPlan(
  tasks: readonly FileTask[],
  context: JobContext,
  options: FilesOptions,
): Promise<Map<FileTask, FileResult>> {
  const { ledger, overwrite = false } = context;
  const outputs = tasks.flatMap((task) =>
    writesOf(task).map((path, i) => ({
      path,
      source:
        i === 0 ? task.input : `the ${path === task.compare ? "comparison" : "residual"} of ${task.input}`,
    })),
  );
  // Workers may be writing meanwhile. A record comes before its file, so whatever exists now is in the records
  // that are read next, and whatever appears later is checked when it is to be replaced.
  const ours = new Set(outputs.map(({ path }) => path).filter((path) => !existsSync(path)));
  await ledger?.refresh();
  const done = new Map<FileTask, FileResult>();
  await runLimited(tasks.length, LOOKUPS_AT_ONCE, async (i) => {
    options.signal?.throwIfAborted();
    const result = await findDone(tasks[i], context);
    if (result) done.set(tasks[i], result);
    for (const path of writesOf(tasks[i])) if (result || (await ledger?.owns(path))) ours.add(path);
  });
  const { report } = options;
  if (report !== undefined && (await checkReport(report))) ours.add(report);
  const reads = [...tasks.flatMap(readsOf), dictionaryFileOf(options), options.model].filter(
    (path) => path !== undefined,
  );
  checkOutputs(
    report === undefined ? outputs : [...outputs, { path: report, source: "the report" }],
    reads,
    (path) => overwrite || ours.has(path),
  );
  for (const path of [...writesOf(tasks[0]), report]) if (path !== undefined) await checkWritable(path);
  return done;
}

function checkRunning({ memory, queue, detach, report }: FilesOptions): void {
  if (memory !== undefined) checkInteger("memory", memory, 1);
  if (detach && (queue === undefined || report !== undefined))
    throw new InputError(
      "Detaching goes with a queue, and with no report. Ask for the report when you attach again.",
    );
}

/**
 * Denoises files, folders or globs, and skips what an earlier run has done. A file that fails does not stop the
 * rest.
 */
export async function denoiseFiles(inputs: readonly string[], options: FilesOptions): Promise<FilesResult> {
  checkOptions("denoiseFiles", options, [
    "output",
    "reference",
    "compare",
    "residual",
    "format",
    ...RECIPE_OPTIONS,
    "backend",
    "overwrite",
    "memory",
    "report",
    "queue",
    "detach",
    "onProgress",
    "onFile",
    "onWarning",
    "signal",
  ]);
  const { queue, overwrite, onWarning } = options;
  checkRunning(options);
  const recipe = await loadRecipe(recipeOf(options), onWarning);
  const { tasks, folder, isSingle } = await planFiles(inputs, options, options.report);
  const ledger = isSingle && queue === undefined ? undefined : new Ledger(folder);
  const context = { recipe, ledger, overwrite, onWarning };
  const done = await checkPlan(tasks, context, options);

  const outcomes = new Map<FileTask, FileResult | FileFailure>();
  const shares = new Map<FileTask, number>();
  const advance = (task: FileTask, fraction: number): void => {
    if (fraction < 1) shares.set(task, fraction);
    else shares.delete(task);
    options.onProgress?.([...shares.values()].reduce((a, b) => a + b, outcomes.size) / tasks.length);
  };
  const end = (task: FileTask, outcome: FileResult | FileFailure): void => {
    outcomes.set(task, outcome);
    options.onFile?.(outcome);
    advance(task, 1);
  };
  for (const [task, result] of done) end(task, result);
  const left = tasks.filter((task) => !outcomes.has(task));
  const listener: Listener = {
    advance: (i, fraction) => advance(left[i], fraction),
    end: (i, outcome) => end(left[i], outcome),
  };
  if (left.length > 0 && queue !== undefined)
    await (await import("./queue/submit-files.js")).runOnQueue(queue, left, context, options, listener);
  else if (left.length > 0)
    await withBackend(options.backend, (backend) => runHere(left, context, backend, options, listener));

  const all = tasks.flatMap((task) => outcomes.get(task) ?? []);
  const result = {
    files: all.filter((outcome) => "output" in outcome),
    failed: all.filter((outcome) => "error" in outcome),
    pending: tasks.length - all.length,
  };
  if (result.pending === 0) await removeTemporaries(tasks.flatMap(writesOf));
  if (options.report !== undefined) await writeReport(options.report, result, recipe);
  return result;
}
