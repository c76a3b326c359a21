import { median } from "../../src/core/numbers.js";
import { Random } from "../../src/core/random.js";

/** The yardstick's time on the machine where the recorded figures of the peers were taken. */
const RECORDED_YARDSTICK = 0.26;

/** The median time in seconds, after `warmUps` runs that do not count. */
export function timeOf(body: () => unknown, runs: number, warmUps = 1): number {
  const times = Array.from({ length: warmUps + runs }, () => {
    const start = performance.now();
    body();
    return (performance.now() - start) / 1000;
  });
  return median(times.slice(warmUps));
}

let yardstick: number | undefined;

/** A recorded time, scaled to this machine by the time to sort 2²¹ numbers. */
export function scaled(seconds: number): number {
  if (yardstick === undefined) {
    const random = new Random(0);
    const values = new Float64Array(2 ** 21).map(() => random.uniform());
    yardstick = timeOf(() => values.slice().sort(), 3);
  }
  return (seconds * yardstick) / RECORDED_YARDSTICK;
}

export function formatTime(seconds: number): string {
  return seconds < 1
    ? `${Number((1000 * seconds).toPrecision(3))} ms`
    : `${Number(seconds.toPrecision(3))} s`;
}

/** As `timeOf`, for work that is awaited. */
export async function timeOfAsync(body: () => Promise<unknown>, runs: number, warmUps = 1): Promise<number> {
  const times: number[] = [];
  for (let run = 0; run < warmUps + runs; run++) {
    const start = performance.now();
    await body();
    times.push((performance.now() - start) / 1000);
  }
  return median(times.slice(warmUps));
}
