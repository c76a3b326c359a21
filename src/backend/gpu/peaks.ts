/** Measures a device's own limits. They are the roof of every kernel, and say when a job is worth sending there. */
import type { GpuContext } from "./context.js";
import { THREADS } from "./prox-jobs.js";

export interface Peaks {
  /** Floating-point operations a second, and bytes a second within the device and to and from the host. */
  readonly flops: number;
  readonly memoryBytes: number;
  readonly transferBytes: number;
  /** The seconds from sending a tiny job to having its result. */
  readonly roundTrip: number;
}

const ROUNDS = 32;
/** Four vectors of four take eight multiplications and additions in a round. */
const FLOPS_PER_THREAD = ROUNDS * 8 * 16 * 2;
/** A trial grows until it takes this long. */
const LONG_ENOUGH = 0.01;
/** 64 MiB in and as much out, which no cache holds. */
const MOST_QUADS = 2 ** 22;

async function timeOf(run: () => Promise<unknown>): Promise<number> {
  const start = performance.now();
  await run();
  return (performance.now() - start) / 1000;
}

/** The rate of something whose size can be chosen. */
export async function rateOf(
  first: number,
  run: (size: number) => Promise<unknown>,
  overhead = 0,
): Promise<number> {
  await run(first);
  for (let size = first; ; size *= 4) {
    const seconds = await timeOf(() => run(size));
    if (seconds < LONG_ENOUGH + 2 * overhead && size < 4096 * first) continue;
    const least = Math.min(seconds, await timeOf(() => run(size)));
    return size / Math.max(least - overhead, least / 2);
  }
}

export async function measurePeaks(gpu: GpuContext): Promise<Peaks> {
  const launch = (rounds: number, total: number): Promise<unknown> =>
    gpu.run(1, 1, (job) => {
      const quads = Math.min(total, MOST_QUADS);
      const buffers = { source: job.buffer(4 * quads), copied: job.buffer(4 * quads) };
      const kernel = { name: "peak", constants: { THREADS, ROUNDS: rounds } } as const;
      for (let done = 0; done < total; done += quads)
        job.dispatch(kernel, Math.ceil(quads / THREADS), { quads, factor: -0.5 }, buffers);
      return buffers.copied;
    });
  await Promise.all([launch(0, 1), launch(ROUNDS, 1)]);
  let roundTrip = Infinity;
  for (let i = 0; i < 3; i++) roundTrip = Math.min(roundTrip, await timeOf(() => launch(0, 1)));
  const data = new Float32Array(2 ** 21);
  const transfer = (): Promise<unknown> => gpu.run(1, data.length, (job) => job.upload([data]));
  await transfer();
  return {
    roundTrip,
    flops: FLOPS_PER_THREAD * (await rateOf(2 ** 12, (quads) => launch(ROUNDS, quads), roundTrip)),
    memoryBytes: 32 * (await rateOf(2 ** 16, (quads) => launch(0, quads), roundTrip)),
    transferBytes: (2 * data.byteLength) / (await timeOf(transfer)),
  };
}
