/**
 * Deals a batch of signals to code out to the pool. It is the CPU engine's coder, and on either device it runs LARS
 * and OMP, which have no shaders. The result is the same at any number of threads.
 */
import { runLimited } from "../core/concurrency.js";
import { type Batch, type Coded, type CodingModel, joinCoded, partOfBatch, sumInOrder } from "./coding.js";
import type { GreedyModel } from "./cpu/coding-tasks.js";
import type { Signals } from "./engine.js";
import type { Pool } from "./pool.js";

const NUMBERS_PER_TASK = 2 ** 22;
/** Sums round differently under another cut, so this one does not depend on the threads. */
const SIGNALS_PER_SUM = 1024;

export async function statisticsOn(pool: Pool, signals: Signals, codes: Float32Array): Promise<Float32Array> {
  const parts = Math.ceil(signals.data.length / signals.size / SIGNALS_PER_SUM);
  let total: Float32Array[] = [];
  for (let first = 0; first < parts; first += pool.threads) {
    const sums = Array.from({ length: Math.min(pool.threads, parts - first) }, (_, i) => {
      const { size, data, start } = partOfBatch(
        { ...signals, start: codes },
        (first + i) * SIGNALS_PER_SUM,
        SIGNALS_PER_SUM,
      );
      return pool.run(
        "sumStatistics",
        { size, data: data.slice(), codes: (start as Float32Array).slice() },
        undefined,
      );
    });
    total = [sumInOrder([...total, ...(await Promise.all(sums))])];
  }
  return total[0];
}

export async function codeOn(pool: Pool, batch: Batch, model: CodingModel | GreedyModel): Promise<Coded> {
  const { wants, atoms } = model;
  const count = batch.data.length / batch.size;
  const rounds = Math.ceil((count * (atoms.rows + atoms.columns)) / NUMBERS_PER_TASK / pool.threads);
  const perTask = Math.ceil(count / (rounds * pool.threads));
  const settings = { ...model, wants: { ...wants, codes: wants.codes || wants.statistics } };
  const parts: Coded[] = [];
  await runLimited(Math.ceil(count / perTask), 3 * pool.threads, async (task) => {
    const { size, data, mask, start } = partOfBatch(batch, task * perTask, perTask);
    const copy = { size, data: data.slice(), mask: mask?.slice(), start: start?.slice() };
    parts[task] = await ("forward" in settings
      ? pool.run("code", copy, settings)
      : pool.run("codeGreedily", copy, settings));
  });
  const coded = joinCoded(parts);
  return wants.statistics
    ? { ...coded, statistics: await statisticsOn(pool, batch, coded.codes as Float32Array) }
    : coded;
}
