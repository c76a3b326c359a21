/** Takes jobs from the queues until it is stopped. */
import { once } from "node:events";
import { type Job, UnrecoverableError, Worker } from "bullmq";
import type { DeviceInfo } from "../../../src/backend/backend.js";
import { InputError, messageOf } from "../../../src/core/errors.js";
import type { ComputeProcess } from "./compute-process.js";
import { connect, type JobKind, QUEUES } from "./connection.js";
import type { JobOutcome } from "./jobs.js";

export interface WorkerOptions {
  /** How many jobs of each kind to have in hand. */
  readonly concurrency: number;
  /** A job goes to another worker when this one has been silent for so long. */
  readonly lockSeconds: number;
  /** Takes no more jobs, and returns when those in hand are done. */
  readonly signal: AbortSignal;
  onReady(device: DeviceInfo): void;
  onDone(outcome: JobOutcome): void;
  onWarning(message: string): void;
}

/** A job that takes down this many workers is given up. */
const MOST_STALLS = 5;

export async function runWorker(url: string, compute: ComputeProcess, options: WorkerOptions): Promise<void> {
  const { concurrency, lockSeconds, signal, onWarning } = options;
  const connection = await connect(url, onWarning);
  const take =
    (kind: JobKind) =>
    async (job: Job): Promise<JobOutcome> => {
      try {
        const outcome = await compute.run(kind, job.data);
        options.onDone(outcome);
        return outcome;
      } catch (error) {
        onWarning(messageOf(error));
        throw error instanceof InputError ? new UnrecoverableError(error.message) : error;
      }
    };
  try {
    const device = await compute.open().device;
    const settings = {
      connection,
      concurrency,
      lockDuration: 1000 * lockSeconds,
      stalledInterval: 500 * lockSeconds,
      maxStalledCount: MOST_STALLS,
    };
    const workers = Object.entries(QUEUES).map(([kind, name]) =>
      new Worker(name, take(kind as JobKind), settings).on("error", () => {}),
    );
    await Promise.all(workers.map((worker) => worker.waitUntilReady()));
    options.onReady(device);
    if (!signal.aborted) await once(signal, "abort");
    await Promise.all(workers.map((worker) => worker.close(connection.status !== "ready")));
  } finally {
    compute.close();
    connection.disconnect();
  }
}
