/** Runs the exact tier on the worker pool, which is where flow penalties run on either device. */
import { runLimited } from "../core/concurrency.js";
import type { ExactResult, ExactSettings, ExactSignals } from "./cpu/exact-task.js";
import type { Pool } from "./pool.js";

/** Several tasks a thread even out their lengths. Each carries a copy of the structure. */
const TASKS_PER_THREAD = 4;
const MOST_NUMBERS = 2 ** 20;

let keys = 0;

/** Replaces each signal by its prox. */
export type ExactProx = <Data extends Float32Array | Float64Array>(
  signals: ExactSignals<Data>,
  onProgress?: (fraction: number) => void,
) => Promise<Omit<ExactResult<Data>, "warnings">>;

/** Every thread may give the same warning, so only those of the first thread that warns reach `onWarning`. */
export function exactProxOn(
  pool: Pool,
  unkeyed: Omit<ExactSettings, "key">,
  onWarning: (message: string) => void = console.warn,
): ExactProx {
  const settings = { ...unkeyed, key: keys++ };
  let hasWarned = false;
  return async ({ size, data, estimates }, onProgress) => {
    const count = data.length / size;
    const perTask = Math.ceil(Math.min(count / (TASKS_PER_THREAD * pool.threads), MOST_NUMBERS / size));
    const tasks = Math.ceil(count / perTask);
    const measures: Omit<ExactResult, "data" | "warnings">[] = [];
    let done = 0;
    await runLimited(tasks, 3 * pool.threads, async (task) => {
      const [start, end] = [task * perTask * size, (task + 1) * perTask * size];
      const {
        data: part,
        warnings,
        ...rest
      } = await pool.run(
        "exactProx",
        { size, data: data.slice(start, end), estimates: estimates?.slice(start, end) },
        settings,
      );
      if (!hasWarned) for (const warning of warnings) onWarning(warning);
      hasWarned ||= warnings.length > 0;
      data.set(part, start);
      measures[task] = rest;
      onProgress?.(++done / tasks);
    });
    return {
      data,
      values: measures.flatMap(({ values }) => values),
      dualNorms: measures.flatMap(({ dualNorms }) => dualNorms),
    };
  };
}
