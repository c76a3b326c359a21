/** Calls SPAMS as a black box, where the Python of $PYTHON (default python3) can import it. */
import { execFileSync } from "node:child_process";
import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { decodeNpy, encodeNpy } from "../../src/io/npy.js";
import { isInstalled } from "../process.js";

const PYTHON = process.env.PYTHON ?? "python3";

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
  if (!isInstalled(PYTHON, "-c", "import spams")) return undefined;
  writeFileSync(join(scratch, "job.json"), JSON.stringify(job));
  for (const [name, values] of Object.entries(arrays)) {
    writeFileSync(
      join(scratch, `${name}.npy`),
      Buffer.concat(encodeNpy({ shape: [values.length], data: Float64Array.from(values) })),
    );
  }
  const env = { ...process.env, OMP_NUM_THREADS: "1", OPENBLAS_NUM_THREADS: "1" };
  const output = execFileSync(PYTHON, [`bench/peers/${script}`, scratch], { encoding: "utf8", env });
  return {
    seconds: Number(output.trim().split("\n").at(-1)),
    result: decodeNpy(readFileSync(join(scratch, "result.npy"))).data,
  };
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
