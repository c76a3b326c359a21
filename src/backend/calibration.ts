/** What the device "auto" knows of a GPU and the CPU beside it, and the time that it expects a job to take on each. */
import type { Engine } from "./engine.js";
import { type Peaks, rateOf } from "./gpu/peaks.js";

export interface Calibration extends Peaks {
  readonly adapter: string;
  /** The seconds that it took to find the GPU, open it and test it. */
  readonly startUp: number;
  /** Floating-point operations a second of one CPU thread, in a matrix product. */
  readonly threadFlops: number;
}

/** The size of a job. Its operations are those that a matrix product would do in the time that the CPU takes. */
export interface Load {
  readonly flops: number;
  /** The same for the algorithm that a GPU would run, if that is another. */
  readonly gpuFlops?: number;
  /** What the host must hand over and take back, and the read-backs that it must wait for one by one. */
  readonly bytes: number;
  readonly trips: number;
  /** The most threads that the CPU can use for it. The default is all. */
  readonly threads?: number;
}

/**
 * No real card has been timed, so these lean toward the CPU: the share of its peak that a kernel is taken to reach, the
 * seconds to compile a job's kernels, and the factor by which the GPU must be expected to win.
 */
const [SHARE_OF_PEAK, COMPILING, MARGIN] = [0.08, 0.5, 1.5];

export function cpuSecondsFor(load: Load, { threadFlops }: Calibration, threads: number): number {
  return load.flops / threadFlops / Math.min(threads, load.threads ?? threads);
}

/** With a margin, and without start-up. */
export function gpuSecondsFor({ flops, gpuFlops = flops, bytes, trips }: Load, known: Calibration): number {
  return (
    MARGIN * (gpuFlops / known.flops / SHARE_OF_PEAK + bytes / known.transferBytes + trips * known.roundTrip)
  );
}

export function openingSeconds({ startUp }: Calibration): number {
  return MARGIN * (startUp + COMPILING);
}

const SIDE = 128;

export async function measureThread(cpu: Engine): Promise<number> {
  // So few signals make one task.
  const matrix = { rows: SIDE, columns: SIDE, data: new Float32Array(SIDE * SIDE).fill(1) };
  const signals = { size: SIDE, data: new Float32Array(512 * SIDE).fill(1) };
  const run = async (times: number): Promise<void> => {
    for (let i = 0; i < times; i++) await cpu.multiply(signals, matrix);
  };
  return 2 * signals.data.length * SIDE * (await rateOf(16, run));
}
