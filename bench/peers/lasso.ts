/** Calls glmnet, from the R of $RSCRIPT (default Rscript), and scikit-learn as black boxes on a standardised path. */
import { execFileSync } from "node:child_process";
import { mkdtempSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import type { Matrix, SparseMatrix } from "../../src/index.js";
import { encodeNpy } from "../../src/io/npy.js";
import { isInstalled } from "../support/process.js";
import { hasModule, runPython } from "./python.js";

const RSCRIPT = process.env.RSCRIPT ?? "Rscript";

export interface LassoJob {
  readonly x: Matrix | SparseMatrix;
  readonly y: Float64Array;
  readonly loss: "square" | "logistic";
  /** In our units, where the square loss is a sum. */
  readonly lambdas: readonly number[];
  readonly folds?: Float64Array;
}

export interface PeerPath {
  readonly seconds: number;
  readonly startUp?: number;
  /** Each λ's intercept and then its coefficients, in the original units. */
  readonly estimates: Float64Array;
}

export interface LassoPeer {
  readonly name: string;
  /** The thresholds to try in turn for a gap of 1e-6. */
  readonly thresholds: readonly number[];
  readonly usualThreshold: number;
  takes(job: LassoJob): boolean;
  run(threshold: number, runs: number): PeerPath;
}

const vector = (values: ArrayLike<number>) => ({ shape: [values.length], data: Float64Array.from(values) });

function writeJob(scratch: string, { x, y, loss, lambdas, folds }: LassoJob): string {
  const folder = mkdtempSync(join(scratch, "lasso-"));
  const arrays = {
    shape: [x.rows, x.columns],
    ...("rowOf" in x ? { values: x.values, rowOf: x.rowOf, columnOf: x.columnOf } : { values: x.data }),
    ...(folds && { folds }),
    y,
    lambdas: lambdas.map((lambda) => (loss === "square" ? lambda / x.rows : lambda)),
  };
  for (const [name, values] of Object.entries(arrays))
    writeFileSync(join(folder, `${name}.npy`), Buffer.concat(encodeNpy(vector(values))));
  return folder;
}

const powers = (first: number, last: number): number[] =>
  Array.from({ length: last - first + 1 }, (_, i) => 10 ** -(first + i));

/** Those that are installed and can do the job. */
export function lassoPeers(scratch: string, job: LassoJob): LassoPeer[] {
  const folder = writeJob(scratch, job);
  const glmnet: LassoPeer = {
    name: "glmnet",
    thresholds: powers(11, 22),
    usualThreshold: 0,
    takes: () => isInstalled(RSCRIPT, "-e", "library(glmnet)"),
    run(threshold, runs) {
      const family = job.loss === "square" ? "gaussian" : "binomial";
      const output = execFileSync(
        RSCRIPT,
        ["bench/peers/glmnet.R", folder, family, `${threshold}`, `${runs}`],
        {
          encoding: "utf8",
          env: { ...process.env, OMP_NUM_THREADS: "1", OPENBLAS_NUM_THREADS: "1" },
        },
      );
      const [startUp, seconds] = output.trim().split(/\s+/).map(Number);
      return {
        startUp,
        seconds,
        estimates: new Float64Array(new Uint8Array(readFileSync(join(folder, "result.bin"))).buffer),
      };
    },
  };
  const sklearn: LassoPeer = {
    name: "scikit-learn",
    thresholds: powers(7, 12),
    usualThreshold: 1e-4,
    // On the sparse matrix it takes minutes for each threshold.
    takes: ({ loss, x }) => loss === "square" && !("rowOf" in x) && hasModule("sklearn"),
    run(threshold, runs) {
      const { seconds, result } = runPython(folder, "sklearn_lasso.py", {
        settings: vector([threshold, runs]),
      });
      return { seconds, estimates: Float64Array.from(result) };
    },
  };
  return [glmnet, sklearn].filter((peer) => peer.takes(job));
}

/** The 1,797 digits of 8×8 pixels that come with scikit-learn, and their values. */
export function loadDigits(scratch: string): { x: Matrix; y: Float64Array } | undefined {
  if (!hasModule("sklearn")) return undefined;
  const all = Float64Array.from(
    runPython(mkdtempSync(join(scratch, "digits-")), "sklearn_lasso.py", {}).result,
  );
  const rows = all.length / 65;
  return { x: { rows, columns: 64, data: all.slice(0, 64 * rows) }, y: all.slice(64 * rows) };
}
