/** Runs a peer's script on one thread, with the Python of $PYTHON (default python3). Arrays pass as .npy files. */
import { execFileSync } from "node:child_process";
import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { decodeNpy, encodeNpy } from "../../src/io/npy.js";
import { isInstalled } from "../support/process.js";

const PYTHON = process.env.PYTHON ?? "python3";

export function hasModule(name: string): boolean {
  return isInstalled(PYTHON, "-c", `import ${name}`);
}

/** The lines that a script of this folder prints. */
export function printedBy(script: string, ...args: string[]): string[] {
  const env = { ...process.env, OMP_NUM_THREADS: "1", OPENBLAS_NUM_THREADS: "1" };
  return execFileSync(PYTHON, [`bench/peers/${script}`, ...args], { encoding: "utf8", env })
    .trim()
    .split("\n");
}

/** The script is given the folder. It writes result.npy there, and prints its time last. */
export function runPython(
  scratch: string,
  script: string,
  arrays: Readonly<Record<string, Parameters<typeof encodeNpy>[0]>>,
): { seconds: number; result: ArrayLike<number> } {
  for (const [name, array] of Object.entries(arrays))
    writeFileSync(join(scratch, `${name}.npy`), Buffer.concat(encodeNpy(array)));
  return {
    seconds: Number(printedBy(script, scratch).at(-1)),
    result: decodeNpy(readFileSync(join(scratch, "result.npy"))).data,
  };
}
