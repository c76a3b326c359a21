/** How near each kernel comes to the device's own measured limits. */
import type { Launch, Peaks } from "../../src/backend/backend.js";

export interface KernelShare {
  readonly kernel: string;
  readonly seconds: number;
  readonly gflops: number;
  readonly gigabytesPerSecond: number;
  /** The larger of its shares of the peak arithmetic and of the peak memory speed, and which that is. */
  readonly share: number;
  readonly bound: "arithmetic" | "memory";
}

/** For each kernel that was timed, over all its launches. */
export function kernelShares(launches: readonly Launch[], peaks: Peaks): KernelShare[] {
  return [...new Set(launches.map(({ kernel }) => kernel.name))].flatMap((kernel) => {
    const own = launches.filter((launch) => launch.kernel.name === kernel);
    const [seconds, flops, bytes] = (["seconds", "flops", "bytes"] as const).map((key) =>
      own.reduce((sum, launch) => sum + (launch[key] ?? 0), 0),
    );
    if (!(seconds > 0 && flops + bytes > 0)) return [];
    const [arithmetic, memory] = [flops / peaks.flops, bytes / peaks.memoryBytes];
    return {
      kernel,
      seconds,
      gflops: flops / seconds / 1e9,
      gigabytesPerSecond: bytes / seconds / 1e9,
      share: Math.max(arithmetic, memory) / seconds,
      bound: arithmetic > memory ? "arithmetic" : "memory",
    };
  });
}
