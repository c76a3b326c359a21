/**
 * A persistent pool of threads that hold the kernels. Threads start when there is work for them. Each has
 * its next task waiting in its port, so it stays busy while the main thread is.
 */
import kernels from "embedded:kernels";
import { DeviceError } from "../../core/errors.js";
import { decodeBase64 } from "../../core/webassembly.js";
import type { Reply, Request, TASKS, TaskName } from "./tasks.js";
import { startThread, type Thread } from "./thread.js";
import { buffersOf } from "./transfer.js";

const TASKS_PER_THREAD = 2;

interface Job {
  readonly request: Request;
  resolve(result: never): void;
  reject(error: Error): void;
}

interface Member {
  readonly thread: Thread;
  readonly jobs: Job[];
}

let compiled: Promise<WebAssembly.Module> | undefined;

export class Pool {
  readonly threads: number;
  readonly #module: WebAssembly.Module;
  readonly #members = new Set<Member>();
  readonly #waiting: Job[] = [];
  #closed = false;

  private constructor(threads: number, module: WebAssembly.Module) {
    this.threads = threads;
    this.#module = module;
  }

  static async open(threads: number): Promise<Pool> {
    compiled ??= WebAssembly.compile(decodeBase64(kernels));
    return new Pool(threads, await compiled);
  }

  /** The arrays in `input` move to the thread; `settings` are copied. */
  run<Name extends TaskName>(
    task: Name,
    input: Parameters<(typeof TASKS)[Name]>[1],
    settings: Parameters<(typeof TASKS)[Name]>[2],
  ): Promise<ReturnType<(typeof TASKS)[Name]>> {
    return new Promise((resolve, reject) => {
      if (this.#closed) throw new DeviceError("This backend is closed. Open another with openBackend().");
      this.#waiting.push({ request: { task, input, settings }, resolve, reject });
      this.#dispatch();
    });
  }

  /** Starts every thread now, so that they load while the caller does something else. */
  warmUp(): void {
    while (!this.#closed && this.#members.size < this.threads) this.#start();
  }

  async close(): Promise<void> {
    this.#closed = true;
    const error = new DeviceError("The backend was closed while it had work to do.");
    for (const job of this.#waiting.splice(0)) job.reject(error);
    await Promise.all([...this.#members].map((member) => this.#remove(member, error)));
  }

  #start(): Member {
    const thread = startThread({
      onReply: (reply) => this.#settle(member, reply),
      onCrash: (cause) => {
        void this.#remove(member, new DeviceError(`A worker thread failed: ${cause}`));
        this.#dispatch();
      },
    });
    const member: Member = { thread, jobs: [] };
    thread.post(this.#module, []);
    this.#members.add(member);
    return member;
  }

  #remove(member: Member, error: Error): Promise<unknown> {
    this.#members.delete(member);
    for (const job of member.jobs.splice(0)) job.reject(error);
    return member.thread.stop();
  }

  #leastBusy(): Member | undefined {
    const [best] = [...this.#members].sort((a, b) => a.jobs.length - b.jobs.length);
    if (best?.jobs.length !== 0 && this.#members.size < this.threads) return this.#start();
    // The last few jobs wait for whichever thread is free first, as they may differ much in length.
    const depth = this.#waiting.length >= this.threads ? TASKS_PER_THREAD : 1;
    return best.jobs.length < depth ? best : undefined;
  }

  #dispatch(): void {
    while (this.#waiting.length > 0) {
      const member = this.#leastBusy();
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
