/**
 * A worker's jobs run in a process of their own. Nothing that they do can then delay the renewal of their locks,
 * and one that crashes it costs only a retry. It is a process and not a thread because Dawn is not safe in one.
 */
import { type ChildProcess, fork } from "node:child_process";
import { type BackendOptions, type DeviceInfo, openBackend } from "../../../src/backend/backend.js";
import { InputError, messageOf, SparseflowError } from "../../../src/core/errors.js";
import type { JobKind } from "./connection.js";
import { type JobOutcome, JobRunner } from "./jobs.js";

export interface ComputeSettings extends Pick<BackendOptions, "device" | "threads"> {
  readonly roots: readonly string[];
  readonly memory: number;
}

type Request = { readonly id: number } & (
  | { readonly settings: ComputeSettings }
  | { readonly kind: JobKind; readonly data: unknown }
);
type Reply =
  | { readonly warning: string }
  | { readonly id: number; readonly value?: unknown; readonly error?: string; readonly isFinal?: boolean };

/** The script and the arguments that end up calling `serveCompute`. */
export type Launch = readonly [script: string, ...args: string[]];

export class ComputeProcess {
  readonly #launch: Launch;
  readonly #settings: ComputeSettings;
  readonly #onWarning: (message: string) => void;
  readonly #calls = new Map<number, { resolve(value: never): void; reject(error: Error): void }>();
  #running: { child: ChildProcess; device: Promise<DeviceInfo> } | undefined;
  #ids = 0;

  constructor(launch: Launch, settings: ComputeSettings, onWarning: (message: string) => void) {
    this.#launch = launch;
    this.#settings = settings;
    this.#onWarning = onWarning;
  }

  /** Starts the process if it is not running. */
  open(): { child: ChildProcess; device: Promise<DeviceInfo> } {
    if (this.#running) return this.#running;
    const [script, ...args] = this.#launch;
    const child = fork(script, args, { stdio: ["ignore", "ignore", "inherit", "ipc"] });
    child.on("message", (reply: Reply) => this.#settle(reply));
    child.on("error", () => {});
    child.on("close", (status, signal) => {
      this.#running = undefined;
      for (const id of [...this.#calls.keys()])
        this.#settle({
          id,
          error: `The worker's computing process ended (${signal ?? `status ${status}`}).`,
        });
    });
    this.#running = { child, device: this.#call(child, { settings: this.#settings }) };
    return this.#running;
  }

  /** An InputError means that another try would fail too. */
  async run(kind: JobKind, data: unknown): Promise<JobOutcome> {
    const { child, device } = this.open();
    await device;
    return this.#call(child, { kind, data });
  }

  close(): void {
    if (this.#running?.child.connected) this.#running.child.disconnect();
  }

  #call<T>(child: ChildProcess, request: object): Promise<T> {
    return new Promise((resolve, reject) => {
      const id = this.#ids++;
      this.#calls.set(id, { resolve, reject });
      child.send({ id, ...request }, (error) => error && this.#settle({ id, error: messageOf(error) }));
    });
  }

  #settle(reply: Reply): void {
    if ("warning" in reply) {
      this.#onWarning(reply.warning);
      return;
    }
    const call = this.#calls.get(reply.id);
    this.#calls.delete(reply.id);
    if (reply.error === undefined) call?.resolve(reply.value as never);
    else call?.reject(new (reply.isFinal ? InputError : SparseflowError)(reply.error));
  }
}

/** A file that cannot be opened may be a passing fault of a shared file system. One that cannot be used is not. */
function isFinal(error: unknown): boolean {
  return error instanceof InputError && !("syscall" in Object(error.cause));
}

export function serveCompute(): void {
  const send = (reply: Reply): void => void process.send?.(reply, () => {});
  let runner: JobRunner;
  const answer = async (request: Request): Promise<unknown> => {
    if ("kind" in request) return runner.run(request.kind, request.data);
    const { roots, memory, ...choice } = request.settings;
    const backend = await openBackend({ ...choice, onWarning: (warning) => send({ warning }) });
    runner = new JobRunner(backend, roots, memory);
    return backend.device;
  };
  process.on("message", (request: Request) => {
    const { id } = request;
    answer(request).then(
      (value) => send({ id, value }),
      (error) => send({ id, error: messageOf(error), isFinal: isFinal(error) }),
    );
  });
  // The worker decides when to stop, and this process never outlives it.
  for (const signal of ["SIGINT", "SIGTERM"]) process.on(signal, () => {});
  process.on("disconnect", () => process.exit());
}
