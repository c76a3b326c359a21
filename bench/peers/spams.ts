/** Calls SPAMS as a black box, where the Python of $PYTHON (default python3) can import it. */
import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { hasModule, runPython } from "./python.js";

export interface SpamsJob {
  readonly penalty: string;
  readonly lambda: number;
  readonly runs: number;
  /** With this, the job is fistaGraph on the arrays `design` (by columns) and `y`, starting from `input`. */
  readonly tolerance?: number;
  readonly arrays: Readonly<Record<string, ArrayLike<number>>>;
}

export interface SpamsCodingJob extends Pick<SpamsJob, "lambda" | "arrays"> {
  readonly method: "lars" | "omp" | "learn";
  readonly size: number;
}

/** Undefined if SPAMS is not installed. */
function runScript(
  scratch: string,
  script: string,
  { arrays, ...job }: Pick<SpamsJob, "arrays">,
): { seconds: number; result: ArrayLike<number> } | undefined {
  if (!hasModule("spams")) return undefined;
  writeFileSync(join(scratch, "job.json"), JSON.stringify(job));
  const vectors = Object.entries(arrays).map(([name, values]) => [
    name,
    { shape: [values.length], data: Float64Array.from(values) },
  ]);
  return runPython(scratch, script, Object.fromEntries(vectors));
}

export function spamsProx(
  scratch: string,
  job: SpamsJob,
): { seconds: number; prox: ArrayLike<number> } | undefined {
  const run = runScript(scratch, "spams_prox.py", job);
  return run && { seconds: run.seconds, prox: run.result };
}

export function spamsCoding(scratch: string, job: SpamsCodingJob): ReturnType<typeof runScript> {
  return runScript(scratch, "spams_coding.py", job);
}
