/** Chooses a device and opens it. */
/// <reference lib="esnext.disposable" preserve="true" />

import { checkChoice, checkInteger, checkObject } from "../core/checks.js";
import { DeviceError, messageOf } from "../core/errors.js";
import { checkOptions } from "../core/options.js";
import { countCores } from "../core/platform.js";
import { cpuEngine } from "./cpu/cpu-engine.js";
import { INSTRUCTION_SETS } from "./cpu/native.js";
import { ThreadPool } from "./cpu/thread-pool.js";
import type { Engine } from "./engine.js";
import { type Adapter, findAdapters } from "./gpu/adapters.js";
import { lacksGpuDriver } from "./gpu/dawn.js";
import type { Meter } from "./gpu/meter.js";
import type { Pool } from "./pool.js";
import { routeBySize } from "./small-jobs.js";

/** @internal */
export { type AdapterSearch, findAdapters } from "./gpu/adapters.js";
/** @internal */
export type { Traffic } from "./gpu/meter.js";

export const DEVICES = ["auto", "gpu", "cpu"] as const;
const MAX_THREADS = 256;

/** The options of {@link openBackend}. */
export interface BackendOptions {
  /**
   * Where to compute. "auto", the default, uses a hardware GPU for all but small jobs, and the CPU if there is
   * none. "gpu" also accepts a software adapter.
   */
  device?: (typeof DEVICES)[number];
  /** The number of worker threads. The default is one for each core. */
  threads?: number;
  /** Called with a warning when the GPU is lost, and when the CPU takes over. The default is `console.warn`. */
  onWarning?: (message: string) => void;
}

/** What a backend runs on. */
export interface DeviceInfo {
  readonly kind: "gpu" | "cpu";
  readonly name: string;
  /** Whether this is a GPU emulated on the CPU, whose speed says nothing of a real one's. */
  readonly software: boolean;
  readonly threads: number;
}

/** An open device. Reuse it across jobs, and close it when they are done. */
export interface Backend extends AsyncDisposable {
  /** The device that is in use. It changes to the CPU if the GPU is lost and cannot be opened again. */
  readonly device: DeviceInfo;
  /** Stops the worker threads, and releases the GPU. */
  close(): Promise<void>;
  /** @internal */
  readonly engine: Engine;
  /** @internal */
  readonly pool: Pool;
  /**
   * @internal Whether the device "gpu" was asked for by name, so that work should go there even if the CPU is
   * faster.
   */
  readonly isGpuDemanded?: boolean;
  /** @internal Present on a GPU. */
  readonly meter?: Meter;
}

/** Some browsers lack the symbol; compilers then look for this one. */
const asyncDispose: typeof Symbol.asyncDispose = Symbol.asyncDispose ?? Symbol.for("Symbol.asyncDispose");

function cpuBackend(pool: ThreadPool): Backend {
  const { native } = pool.kernels;
  const name = `WebAssembly SIMD${native ? ` and ${INSTRUCTION_SETS[native.set]}` : ""}`;
  const device = { kind: "cpu", name, software: false, threads: pool.threads } as const;
  const close = (): Promise<void> => pool.close();
  return { device, pool, engine: cpuEngine(pool), close, [asyncDispose]: close };
}

/** @internal */
export async function gpuBackend(
  adapter: Adapter,
  cpu: Backend,
  warn: (message: string) => void,
  keepsSmallJobsOnCpu = false,
): Promise<Backend> {
  const { GpuRunner } = await import("./gpu/gpu-engine.js");
  let device: DeviceInfo = { ...cpu.device, kind: "gpu", name: adapter.name, software: adapter.software };
  const runner = new GpuRunner(await adapter.requestDevice(), {
    requestDevice: adapter.requestDevice,
    cpu: cpu.engine,
    onRetry: (cause) => warn(`The GPU was lost (${cause.trim()}). Trying again on a new device.`),
    onFallback(cause) {
      device = cpu.device;
      warn(`The GPU was lost and did not recover (${cause.trim()}). Going on with the CPU.`);
    },
  });
  const close = async (): Promise<void> => void (await Promise.all([runner.close(), cpu.close()]));
  return {
    get device() {
      return device;
    },
    pool: cpu.pool,
    engine: keepsSmallJobsOnCpu ? routeBySize(runner.engine, cpu.engine) : runner.engine,
    isGpuDemanded: !keepsSmallJobsOnCpu,
    meter: runner.meter,
    close,
    [asyncDispose]: close,
  };
}

async function chooseAdapter(device: (typeof DEVICES)[number]): Promise<Adapter | undefined> {
  if (device === "cpu" || (device === "auto" && lacksGpuDriver())) return undefined;
  const { adapters, problem } = await findAdapters();
  if (device === "auto") return adapters.find(({ software }) => !software);
  if (adapters.length > 0) return adapters[0];
  throw new DeviceError(
    `No GPU can be used: ${problem ?? "WebGPU found no adapter"}. Use the device "auto" or "cpu".`,
  );
}

/** @internal Runs `body` on the given backend, or else on one that is opened for it and closed after it. */
export async function withBackend<T>(
  given: Backend | undefined,
  body: (backend: Backend) => Promise<T>,
): Promise<T> {
  if (given) {
    checkObject("backend", given, "the result of openBackend", "engine");
    return body(given);
  }
  const backend = await openBackend();
  return body(backend).finally(() => backend.close());
}

/**
 * Opens a device for the jobs of `sparseflow/pipelines`. It rejects with a `DeviceError` if you ask for "gpu" and
 * there is none.
 */
export async function openBackend(options: BackendOptions = {}): Promise<Backend> {
  checkObject("The argument of openBackend", options, 'options such as { device: "gpu" }');
  checkOptions("openBackend", options, ["device", "threads", "onWarning"]);
  const {
    device = "auto",
    threads = Math.min(countCores(), MAX_THREADS),
    onWarning = console.warn,
  } = options;
  checkChoice("device", device, DEVICES);
  const cpu = cpuBackend(await ThreadPool.open(checkInteger("threads", threads, 1, MAX_THREADS)));
  const adapter = await chooseAdapter(device);
  if (!adapter) return cpu;
  return gpuBackend(adapter, cpu, onWarning, device === "auto").catch((error) => {
    const message = `The GPU ${adapter.name} did not open (${messageOf(error)}).`;
    if (device === "gpu") throw new DeviceError(`${message} Use the device "auto" or "cpu".`);
    onWarning(`${message} Using the CPU.`);
    return cpu;
  });
}
