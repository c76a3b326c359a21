/**
 * The contract of a backend's worker threads. `Engine` covers what both devices can do. Work that only a CPU can
 * do, such as a network flow, LARS or a path of fits, goes to the pool, whichever device is open.
 */
import type { TASKS, TaskName } from "./cpu/tasks.js";

export type { TaskName };
export type TaskInput<Name extends TaskName> = Parameters<(typeof TASKS)[Name]>[1];
export type TaskSettings<Name extends TaskName> = Parameters<(typeof TASKS)[Name]>[2];
export type TaskResult<Name extends TaskName> = ReturnType<(typeof TASKS)[Name]>;

export interface Pool {
  /** The most tasks that run at once. */
  readonly threads: number;
  /** A thread filters this many planes in the time of one, so planes are best sent in multiples of it. */
  readonly planesPerTask: number;
  /**
   * Runs one of the tasks that `cpu/tasks.ts` lists. The arrays in `input` move to the thread, so the caller must
   * not use them again, while `settings` are copied. Tasks start in the order of the calls.
   *
   * When `signal` aborts, the task stops at once and rejects with the signal's reason. Other tasks go on.
   */
  run<Name extends TaskName>(
    task: Name,
    input: TaskInput<Name>,
    settings: TaskSettings<Name>,
    signal?: AbortSignal,
  ): Promise<TaskResult<Name>>;
  /** Starts every thread now, so that they load while the caller does something else. */
  warmUp(): void;
}
