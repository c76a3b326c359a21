/**
 * Puts jobs on a queue and waits for them. The file system is the only proof that one is done, and the queue is
 * polled, so no event can be missed. A job that has vanished without its result is simply submitted again.
 */
import { setTimeout as sleep } from "node:timers/promises";
import { Queue } from "bullmq";
import type { Redis } from "ioredis";
import { connect, describeQueue, type JobKind, QUEUES } from "./connection.js";
import type { JobData } from "./formats.js";

export interface Submission<Kind extends JobKind> {
  /** The same work has the same id, so submitting it twice adds it once. */
  readonly id: string;
  readonly data: JobData<Kind>;
}

export interface Waiting {
  /** Called before results are looked for. */
  refresh?(): Promise<void>;
  /** Looks for a job's result, and says whether it is there. */
  collect(index: number, warnings?: readonly string[]): Promise<boolean>;
  fail(index: number, cause: string): void;
  /** The longest pause between polls, in milliseconds. */
  readonly pause: number;
}

const JOB_OPTIONS = {
  attempts: 5,
  backoff: { type: "exponential", delay: 1000 },
  removeOnComplete: { age: 3600, count: 10_000 },
  removeOnFail: { age: 7 * 86_400 },
};
/** Jobs are taken in order, so only the oldest are watched. */
const WINDOW = 256;
const MOST_SUBMISSIONS = 5;
const PATIENCE = 5000;

export class Submitter<Kind extends JobKind> {
  readonly #redis: Redis;
  readonly #queue: Queue;
  readonly #onIdle: () => void;
  readonly #signal: AbortSignal | undefined;
  #lookAt = performance.now() + PATIENCE;

  private constructor(redis: Redis, kind: Kind, onIdle: () => void, signal?: AbortSignal) {
    this.#redis = redis;
    this.#queue = new Queue(QUEUES[kind], { connection: redis, defaultJobOptions: JOB_OPTIONS });
    this.#queue.on("error", () => {});
    this.#onIdle = onIdle;
    this.#signal = signal;
  }

  static async open<Kind extends JobKind>(
    kind: Kind,
    url: string,
    { onWarning, signal }: { onWarning?: (message: string) => void; signal?: AbortSignal },
  ): Promise<Submitter<Kind>> {
    const onIdle = (): void =>
      onWarning?.(`No worker is on ${describeQueue(url)}. Start one with sparseflow worker.`);
    return new Submitter(await connect(url, onWarning), kind, onIdle, signal);
  }

  /** A job that is waiting or running is left as it is, and one that has ended is run again. */
  async submit(jobs: readonly Submission<Kind>[]): Promise<void> {
    for (let first = 0; first < jobs.length; first += WINDOW) {
      const part = jobs.slice(first, first + WINDOW);
      await this.#unlessStopped(
        Promise.all(
          part.map(async ({ id }) => (await this.#queue.getJob(id))?.finishedOn && this.#queue.remove(id)),
        ),
      );
      await this.#unlessStopped(
        this.#queue.addBulk(part.map(({ id, data }) => ({ name: "job", data, opts: { jobId: id } }))),
      );
    }
  }

  async wait(jobs: readonly Submission<Kind>[], waiting: Waiting): Promise<void> {
    const submissions = new Map<number, number>();
    let [watched, next]: [number[], number] = [[], 0];
    for (
      let pause = 1;
      watched.length > 0 || next < jobs.length;
      pause = Math.min(1.3 * pause, waiting.pause)
    ) {
      while (watched.length < WINDOW && next < jobs.length) watched.push(next++);
      await this.#unlessStopped(sleep(pause));
      const states = await this.#unlessStopped(
        Promise.all(watched.map((index) => this.#queue.getJob(jobs[index].id))),
      );
      if (states.some((job) => !job || job.finishedOn)) await waiting.refresh?.();
      const left: number[] = [];
      for (const [i, index] of watched.entries()) {
        const job = states[i];
        const tries = submissions.get(index) ?? 1;
        if (job && !job.finishedOn) left.push(index);
        else if (await waiting.collect(index, job?.returnvalue?.warnings)) pause = waiting.pause / 8;
        else if (job && !job.returnvalue) waiting.fail(index, job.failedReason);
        else if (tries >= MOST_SUBMISSIONS)
          waiting.fail(
            index,
            "a worker did it, but its result is not here. Workers must share this file system, under the same paths.",
          );
        else {
          // A network file system may take a while to show a new file.
          await this.#unlessStopped(sleep(job ? 250 * tries : 0));
          await this.submit([jobs[index]]);
          submissions.set(index, tries + 1);
          left.push(index);
        }
      }
      watched = left;
      await this.#unlessStopped(this.#checkWorkers());
    }
  }

  /** Takes jobs off the queue, unless they are running. */
  async withdraw(jobs: readonly Submission<Kind>[]): Promise<void> {
    if (this.#redis.status === "ready") await Promise.all(jobs.map(({ id }) => this.#queue.remove(id)));
  }

  async close(): Promise<void> {
    this.#redis.disconnect();
    await Promise.race([this.#queue.close().catch(() => {}), sleep(500, undefined, { ref: false })]);
  }

  async #checkWorkers(): Promise<void> {
    if (performance.now() < this.#lookAt) return;
    this.#lookAt = Infinity;
    if ((await this.#queue.getWorkersCount().catch(() => 1)) === 0) this.#onIdle();
  }

  /** A command waits for ever on a server that is away, so the signal must be able to cut it short. */
  #unlessStopped<T>(work: Promise<T>): Promise<T> {
    const signal = this.#signal;
    return new Promise((resolve, reject) => {
      const stop = (): void => reject(signal?.reason);
      if (signal?.aborted) stop();
      signal?.addEventListener("abort", stop);
      work.then(resolve, reject).finally(() => signal?.removeEventListener("abort", stop));
    });
  }
}
