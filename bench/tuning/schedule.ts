/** Fits the three constants of one schedule of non-local passes, one after another. */
import { writeFileSync } from "node:fs";
import { passesOf, type Schedule } from "../../pipelines/denoise/nonlocal-filter.js";
import type { StackPass } from "../../src/backend/stacks.js";
import { climb } from "../support/scoring.js";

const RATIOS = [
  ["noiseFactor", 1.08],
  ["decay", 1.12],
  ["match", 1.6],
] as const;

export async function tuneSchedule(
  start: Schedule,
  sigma: number,
  scoreOf: (passes: StackPass[]) => Promise<number>,
): Promise<Schedule> {
  let [schedule, reached] = [start, 0];
  for (const [key, ratio] of RATIOS) {
    const best = await climb(
      schedule[key],
      ratio,
      async (value) =>
        (value === schedule[key] && reached) || scoreOf(passesOf({ ...schedule, [key]: value })),
    );
    [schedule, reached] = [{ ...schedule, [key]: best.value }, best.score];
  }
  console.log(`σ = ${sigma}: ${reached.toFixed(3)} dB`);
  return schedule;
}

export function writeTable(path: string, table: object): void {
  writeFileSync(
    path,
    JSON.stringify(table, (_, value) => (typeof value === "number" ? Number(value.toPrecision(3)) : value)),
  );
}
