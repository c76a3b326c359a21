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

/** Undefined if SPAMS is not installed. */
export function spamsProx(
  scratch: string,
  { arrays, ...job }: SpamsJob,
): { seconds: number; prox: ArrayLike<number> } | undefined {
  if (!isInstalled(PYTHON, "-c", "import spams")) return undefined;
  writeFileSync(join(scratch, "job.json"), JSON.stringify(job));
  for (const [name, values] of Object.entries(arrays)) {
    writeFileSync(
      join(scratch, `${name}.npy`),
      Buffer.concat(encodeNpy({ shape: [values.length], data: Float64Array.from(values) })),
    );
  }
  const env = { ...process.env, OMP_NUM_THREADS: "1", OPENBLAS_NUM_THREADS: "1" };
  const output = execFileSync(PYTHON, ["bench/peers/spams_prox.py", scratch], { encoding: "utf8", env });
  return {
    seconds: Number(output.trim().split("\n").at(-1)),
    prox: decodeNpy(readFileSync(join(scratch, "prox.npy"))).data,
  };
}
