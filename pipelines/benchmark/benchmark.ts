/** Times each operation at growing sizes in plain TypeScript, in SIMD on one thread and on all, and in WGSL. */
import { quantile } from "d3-array";
import type { Peaks, Traffic } from "../../src/backend/backend.js";
import { type Backend, type DeviceInfo, openBackend } from "../../src/backend/backend.js";
import type { Engine } from "../../src/backend/engine.js";
import { checkChoice, checkNonNegative } from "../../src/core/checks.js";
import { DeviceError } from "../../src/core/errors.js";
import { median } from "../../src/core/numbers.js";
import type { Watch } from "../watch.js";
import { CASES, type Case, TREE, type Workload } from "./cases.js";
import { type KernelShare, kernelShares } from "./kernel-shares.js";
import { plainBackend } from "./plain.js";

export const RUNNERS = ["plain", "simd", "threads", "gpu", "baseline"] as const;
export type Runner = (typeof RUNNERS)[number];

/** Another library's way to run some of the cases on the GPU. */
export interface Baseline {
  readonly cases: readonly string[];
  /** The operations that those cases call. */
  readonly engine: Partial<Engine>;
  /** Its name, with what is known of how it ran. */
  describe(): string;
}

export interface BenchmarkOptions extends Watch {
  /** The names of the cases to run. The default is all. */
  cases?: readonly string[];
  /** About how long the whole run may take. The default is 60. */
  seconds?: number;
  /** "cpu" leaves the GPU out, and "gpu" insists on one. By default any adapter is timed, a software one too. */
  device?: "auto" | "gpu" | "cpu";
  threads?: number;
  baseline?: Baseline;
}

export interface Timing {
  readonly case: string;
  readonly size: number;
  readonly runner: Runner;
  /** The median, and half the interquartile range over it, of this many runs after a warm-up. */
  readonly seconds: number;
  readonly spread: number;
  readonly runs: number;
  readonly gflops: number;
  readonly gigabytesPerSecond: number;
  /** Of one more run, on the GPU. */
  readonly traffic?: Omit<Traffic, "launches">;
  readonly kernels?: readonly KernelShare[];
}

export interface Benchmark {
  readonly cpu: DeviceInfo;
  readonly gpu?: DeviceInfo;
  /** What the GPU reaches in kernels that do nothing else. */
  readonly peaks?: Peaks;
  readonly baseline?: string;
  readonly timings: readonly Timing[];
  /** By case: its unit, and the size from which the GPU beat all the threads, or null if it did not. */
  readonly cases: readonly {
    readonly name: string;
    readonly unit: string;
    readonly gpuWinsFrom: number | null;
  }[];
}

/** The relative difference in length. A hard threshold may flip on rounding. */
const AGREEMENT = 2e-3;
const [FEWEST_RUNS, MOST_RUNS] = [3, 15];

function differenceOf(a: ArrayLike<number>, b: ArrayLike<number>): number {
  let [gaps, squares] = [0, 0];
  for (let i = 0; i < a.length; i++) {
    gaps += (a[i] - b[i]) ** 2;
    squares += a[i] ** 2;
  }
  return a.length === b.length ? Math.sqrt(gaps / squares) : Infinity;
}

async function time(
  work: Workload,
  backend: Backend,
  allowance: number,
  peaks: Peaks | undefined,
): Promise<Omit<Timing, "case" | "size" | "runner">> {
  const times: number[] = [];
  for (
    let spent = 0;
    times.length < (allowance > 0 ? FEWEST_RUNS : 1) || (times.length < MOST_RUNS && spent < allowance);
    spent += times[times.length - 1]
  ) {
    const start = performance.now();
    await work.run(backend);
    times.push((performance.now() - start) / 1000);
  }
  const seconds = median(times);
  const measured = await backend.meter?.measure(() => work.run(backend));
  const { launches = [], ...traffic } = measured ?? {};
  return {
    seconds,
    spread: ((quantile(times, 0.75) as number) - (quantile(times, 0.25) as number)) / 2 / seconds,
    runs: times.length,
    gflops: work.flops / seconds / 1e9,
    gigabytesPerSecond: work.bytes / seconds / 1e9,
    ...(measured &&
      peaks && { traffic: traffic as Timing["traffic"], kernels: kernelShares(launches, peaks) }),
  };
}

/** A runner drops out when the next size would take it past its share of the time. */
async function sweep(
  { name, sizes, prepare }: Case,
  backends: ReadonlyMap<Runner, Backend>,
  share: number,
  peaks: Peaks | undefined,
  signal?: AbortSignal,
): Promise<Timing[]> {
  const timings: Timing[] = [];
  const running = new Map(backends);
  for (const size of sizes) {
    if (running.size === 0) break;
    const work = await prepare(size, backends.get("threads") as Backend);
    const expected = await work.run(running.get("plain") ?? (backends.get("threads") as Backend));
    for (const [runner, backend] of running) {
      signal?.throwIfAborted();
      const difference = differenceOf(expected, await work.run(backend));
      if (!(difference <= AGREEMENT))
        throw new DeviceError(
          `The results of ${name} at size ${size} do not agree: ${runner} is off by a relative ${difference.toExponential(1)}. Please report this, with the output of sparseflow info.`,
        );
      const timing = await time(work, backend, share / 20, peaks);
      timings.push({ case: name, size, runner, ...timing });
      if (4 * (FEWEST_RUNS + 2) * timing.seconds > share) running.delete(runner);
    }
  }
  return timings;
}

function gpuWinsFrom(timings: readonly Timing[]): number | null {
  const races = timings
    .filter(({ runner }) => runner === "gpu")
    .map(({ size, seconds }) => {
      const rival = timings.findLast((other) => other.runner === "threads" && other.size <= size) as Timing;
      return { size, isWon: seconds / size < rival.seconds / rival.size };
    });
  return races[races.findLastIndex(({ isWon }) => !isWon) + 1]?.size ?? null;
}

export async function benchmark(options: BenchmarkOptions = {}): Promise<Benchmark> {
  const { seconds = 60, device = "auto", threads, baseline, onProgress, signal } = options;
  const names = CASES.map(({ name }) => name);
  const chosen = (options.cases ?? names).map(
    (name) => CASES[names.indexOf(checkChoice("case", name, names))],
  );
  checkNonNegative("seconds", seconds);
  const [one, all] = await Promise.all(
    [1, threads].map((count) => openBackend({ device: "cpu", threads: count })),
  );
  let gpu: Backend | undefined;
  try {
    if (device !== "cpu")
      gpu = await openBackend({ device: "gpu", threads }).catch((error) =>
        device === "gpu" ? Promise.reject(error) : undefined,
      );
    const backends = new Map<Runner, Backend>([
      ["plain", plainBackend(one, TREE)],
      ["simd", one],
      ["threads", all],
    ]);
    const [adapter, peaks] = [gpu?.device, await gpu?.measurePeaks?.()];
    if (gpu) backends.set("gpu", gpu);
    const byCase: Timing[][] = [];
    for (const entry of chosen) {
      const runners = new Map(backends);
      if (entry.lacksPlain) runners.delete("plain");
      if (baseline?.cases.includes(entry.name))
        runners.set("baseline", { ...all, engine: { ...all.engine, ...baseline.engine } });
      byCase.push(await sweep(entry, runners, seconds / chosen.length / runners.size, peaks, signal));
      onProgress?.(byCase.length / chosen.length);
    }
    if (gpu?.device.kind === "cpu")
      throw new DeviceError("The GPU was lost during the benchmark, so its figures would be the CPU's.");
    return {
      cpu: all.device,
      gpu: adapter,
      peaks,
      baseline: baseline?.describe(),
      timings: byCase.flat(),
      cases: chosen.map(({ name, unit }, i) => ({ name, unit, gpuWinsFrom: gpuWinsFrom(byCase[i]) })),
    };
  } finally {
    await Promise.all([one, all, gpu].map((backend) => backend?.close()));
  }
}
