/**
 * A persistent pool of threads that hold the kernels. Threads start when there is work for them. Each has
 * its next task waiting in its port, so it stays busy while the main thread is. A task that can be aborted has a
 * thread to itself, since the only way to stop it is to end that thread.
 */
import kernels from "embedded:kernels";
import nativeFile from "embedded:native";
import { DeviceError } from "../../core/errors.js";
import { decodeBase64 } from "../../core/webassembly.js";
import type { Pool, TaskInput, TaskName, TaskResult, TaskSettings } from "../pool.js";
import { LANES } from "./machine.js";
import { chooseNative } from "./native.js";
import type { Reply, Request } from "./tasks.js";
import { startThread, type Thread } from "./thread.js";
import { buffersOf } from "./transfer.js";
import type { Kernels } from "./worker.js";

const TASKS_PER_THREAD = 2;

interface Job {
  readonly request: Request;
  readonly isAbortable: boolean;
  resolve(result: never): void;
  reject(error: unknown): void;
}

interface Member {
  readonly thread: Thread;
  readonly jobs: Job[];
}

let compiled: Promise<WebAssembly.Module> | undefined;

export class ThreadPool implements Pool {
  readonly threads: number;
  readonly planesPerTask = LANES;
  readonly kernels: Kernels;
  readonly #members = new Set<Member>();
  readonly #waiting: Job[] = [];
  readonly #stopping = new Set<Promise<unknown>>();
  #closed = false;

  private constructor(threads: number, loaded: Kernels) {
    this.threads = threads;
    this.kernels = loaded;
  }

  static async open(threads: number): Promise<ThreadPool> {
    compiled ??= WebAssembly.compile(decodeBase64(kernels));
    const native = chooseNative(nativeFile, import.meta.url);
    return new ThreadPool(threads, { module: await compiled, native });
  }

  run<Name extends TaskName>(
    task: Name,
    input: TaskInput<Name>,
    settings: TaskSettings<Name>,
    signal?: AbortSignal,
  ): Promise<TaskResult<Name>> {
    let job: Job;
    const abort = (): void => this.#abort(job, signal?.reason);
    const result = new Promise<TaskResult<Name>>((resolve, reject) => {
      if (this.#closed) throw new DeviceError("This backend is closed. Open another with openBackend().");
      signal?.throwIfAborted();
      job = { request: { task, input, settings }, isAbortable: signal !== undefined, resolve, reject };
      signal?.addEventListener("abort", abort);
      this.#waiting.push(job);
      this.#dispatch();
    });
    return signal ? result.finally(() => signal.removeEventListener("abort", abort)) : result;
  }

  warmUp(): void {
    while (!this.#closed && this.#members.size < this.threads) this.#start();
  }

  async close(): Promise<void> {
    this.#closed = true;
    const error = new DeviceError("The backend was closed while it had work to do.");
    for (const job of this.#waiting.splice(0)) job.reject(error);
    for (const member of this.#members) this.#remove(member, error);
    await Promise.all(this.#stopping);
  }

  #start(): Member {
    const thread = startThread({
      onReply: (reply) => this.#settle(member, reply),
      onCrash: (cause) => {
        this.#remove(member, new DeviceError(`A worker thread failed: ${cause}`));
        this.#dispatch();
      },
    });
    const member: Member = { thread, jobs: [] };
    thread.post(this.kernels, []);
    this.#members.add(member);
    return member;
  }

  #remove(member: Member, error: unknown): void {
    this.#members.delete(member);
    for (const job of member.jobs.splice(0)) job.reject(error);
    const stopped = member.thread.stop().finally(() => this.#stopping.delete(stopped));
    this.#stopping.add(stopped);
  }

  #abort(job: Job, reason: unknown): void {
    const place = this.#waiting.indexOf(job);
    if (place >= 0) this.#waiting.splice(place, 1)[0].reject(reason);
    for (const member of this.#members) if (member.jobs.includes(job)) this.#remove(member, reason);
    // Tasks that share the signal leave the queue first, so that no thread is started for them.
    setTimeout(() => this.#dispatch());
  }

  #threadFor(job: Job): Member | undefined {
    const [best] = [...this.#members]
      .filter(({ jobs }) => !jobs[0]?.isAbortable)
      .sort((a, b) => a.jobs.length - b.jobs.length);
    if (best?.jobs.length !== 0 && this.#members.size < this.threads) return this.#start();
    // The last few jobs wait for whichever thread is free first, as they may differ much in length.
    const depth = this.#waiting.length >= this.threads && !job.isAbortable ? TASKS_PER_THREAD : 1;
    return best && best.jobs.length < depth ? best : undefined;
  }

  #dispatch(): void {
    while (this.#waiting.length > 0) {
      const member = this.#threadFor(this.#waiting[0]);
      if (!member) return;
      const job = this.#waiting.shift() as Job;
      member.thread.post(job.request, buffersOf(job.request.input));
      member.jobs.push(job);
      member.thread.setBusy(true);
    }
  }

  #settle(member: Member, reply: Reply): void {
    const job = member.jobs.shift();
    if (!job) return;
    member.thread.setBusy(member.jobs.length > 0);
    this.#dispatch();
    if ("failure" in reply) job.reject(new DeviceError(`A worker thread failed: ${reply.failure}`));
    else job.resolve(reply.result as never);
  }
}
