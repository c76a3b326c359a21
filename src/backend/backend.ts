/** Chooses a device and opens it. */
/// <reference lib="esnext.disposable" preserve="true" />

import { checkChoice, checkInteger, checkObject } from "../core/checks.js";
import { DeviceError, messageOf } from "../core/errors.js";
import { checkOptions } from "../core/options.js";
import { countCores } from "../core/platform.js";
import { type Load, measureThread } from "./calibration.js";
import { type CalibrationCache, storedCalibration } from "./calibration-cache.js";
import { cpuEngine } from "./cpu/cpu-engine.js";
import { INSTRUCTION_SETS } from "./cpu/native.js";
import { ThreadPool } from "./cpu/thread-pool.js";
import { DeviceChoice } from "./device-choice.js";
import type { Engine } from "./engine.js";
import { type Adapter, findAdapters } from "./gpu/adapters.js";
import { lacksGpuDriver } from "./gpu/dawn.js";
import type { Meter } from "./gpu/meter.js";
import type { Peaks } from "./gpu/peaks.js";
import type { Pool } from "./pool.js";
import { routeBySize } from "./small-jobs.js";

/** @internal */
export { type AdapterSearch, findAdapters } from "./gpu/adapters.js";
/** @internal */
export type { Launch, Traffic } from "./gpu/meter.js";
/** @internal */
export type { Load, Peaks };

export const DEVICES = ["auto", "gpu", "cpu"] as const;
const MAX_THREADS = 256;

/** The options of {@link openBackend}. */
export interface BackendOptions {
  /**
   * Where to compute. "auto", the default, uses a hardware GPU for the jobs that it is expected to
   * finish sooner, and otherwise the CPU. "gpu" also accepts a software adapter.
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
  /** The device that is in use. Under "auto" it is the GPU once a job has gone there. After a lost GPU it is the CPU. */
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
  /** @internal */
  measurePeaks?(): Promise<Peaks | undefined>;
  /** @internal Present under "auto" with a GPU. The engine above is then the CPU's. */
  forJob?(load: Load | undefined): Promise<Backend>;
  /** @internal The name of the GPU that "auto" may use. */
  readonly standbyGpu?: string;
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

type Warn = (message: string) => void;

/** @internal `isTrusted` skips the known-answer test. */
export async function gpuBackend(
  adapter: Adapter,
  cpu: Backend,
  warn: Warn,
  isTrusted = false,
): Promise<Backend> {
  const { GpuRunner } = await import("./gpu/gpu-engine.js");
  let device: DeviceInfo = { ...cpu.device, kind: "gpu", name: adapter.name, software: adapter.software };
  const runner = await GpuRunner.open({
    requestDevice: adapter.requestDevice,
    cpu: cpu.engine,
    isTrusted,
    onRetry: (cause) => warn(`The GPU was lost (${cause.trim()}). Trying again on a new device.`),
    onFallback(cause) {
      device = cpu.device;
      warn(`The GPU was lost and did not recover (${cause.trim()}). Going on with the CPU.`);
    },
  }).catch((error) => {
    throw new DeviceError(
      `The GPU ${adapter.name} cannot be used: ${messageOf(error).trim().replace(/\.$/, "")}.`,
    );
  });
  const close = async (): Promise<void> => void (await Promise.all([runner.close(), cpu.close()]));
  return {
    get device() {
      return device;
    },
    pool: cpu.pool,
    engine: runner.engine,
    isGpuDemanded: true,
    meter: runner.meter,
    measurePeaks: () => runner.measurePeaks(),
    close,
    [asyncDispose]: close,
  };
}

/** @internal Where the device "auto" finds its GPU, and what it has measured of it before. */
export interface GpuSource {
  find(): Promise<Adapter | undefined>;
  readonly cache: CalibrationCache;
}

const HARDWARE: GpuSource = {
  find: async () => (await findAdapters()).adapters.find(({ software }) => !software),
  cache: storedCalibration,
};

/** @internal The GPU opens now only if it has never been measured. */
export async function automaticBackend(
  cpu: Backend,
  { find, cache }: GpuSource,
  warn: Warn,
): Promise<Backend> {
  let known = cache.read();
  let opening: Promise<Backend | undefined> | undefined;
  let used: Backend | undefined;
  const open = async (): Promise<Backend | undefined> => {
    const start = performance.now();
    let gpu: Backend | undefined;
    try {
      const adapter = await find();
      gpu = adapter && (await gpuBackend(adapter, { ...cpu, close: async () => {} }, warn));
      if (gpu?.device.name === known?.adapter) return gpu;
      const startUp = (performance.now() - start) / 1000;
      const peaks = await gpu?.measurePeaks?.();
      known = gpu &&
        peaks && {
          ...peaks,
          adapter: gpu.device.name,
          startUp,
          threadFlops: await measureThread(cpu.engine),
        };
    } catch (error) {
      warn(`${messageOf(error)} Using the CPU.`);
      known = undefined;
    }
    cache.write(known);
    return gpu;
  };
  if (!known) opening = open();
  await opening;
  const choice = new DeviceChoice(cpu.pool.threads);
  const close = async (): Promise<void> => {
    known = undefined;
    await Promise.all([(await opening)?.close(), cpu.close()]);
  };
  return {
    ...cpu,
    get device() {
      return (used ?? cpu).device;
    },
    get standbyGpu() {
      return known?.adapter;
    },
    async forJob(load) {
      if (!(load && known && choice.prefersGpu(load, known))) return cpu;
      opening ??= open();
      const gpu = await opening;
      // Opening may have found another adapter, or none.
      if (!(gpu?.device.kind === "gpu" && known && choice.prefersGpu(load, known))) return cpu;
      used = gpu;
      return { ...gpu, engine: routeBySize(gpu.engine, cpu.engine), isGpuDemanded: false };
    },
    close,
    [asyncDispose]: close,
  };
}

/** @internal The backend that a job of this size should run on. With no size it stays on the CPU under "auto". */
export async function backendFor(backend: Backend, load: Load | undefined): Promise<Backend> {
  return (await backend.forJob?.(load)) ?? backend;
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

/** @internal As `withBackend`, for one job whose size is known beforehand. */
export function withBackendFor<T>(
  given: Backend | undefined,
  load: Load | undefined,
  body: (backend: Backend) => Promise<T>,
): Promise<T> {
  return withBackend(given, async (backend) => body(await backendFor(backend, load)));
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
  if (device === "auto" && !lacksGpuDriver()) return automaticBackend(cpu, HARDWARE, onWarning);
  if (device !== "gpu") return cpu;
  try {
    const { adapters, problem = "WebGPU found no adapter" } = await findAdapters();
    if (adapters.length === 0) throw new DeviceError(`No GPU can be used: ${problem}.`);
    return await gpuBackend(adapters[0], cpu, onWarning);
  } catch (error) {
    throw new DeviceError(`${messageOf(error)} Use the device "auto" or "cpu".`);
  }
}
