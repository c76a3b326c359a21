/** The data of the race against glmnet. */
import { readFileSync } from "node:fs";
import { Random } from "../../src/core/random.js";
import { type Matrix, type SparseMatrix, sparseDesign } from "../../src/index.js";
import { type LassoJob, loadDigits } from "../peers/lasso.js";
import { dataPath } from "../support/data.js";
import type { Context } from "../support/suite.js";

export interface Workload extends Omit<LassoJob, "lambdas"> {
  readonly name: string;
}

/** These files are plain: a header, and then numbers between commas. */
export function loadGenes(data: string, set: string): { x: Matrix; y: Float64Array } {
  const [rows, labels] = ["X.csv", "labels.csv"].map((file) =>
    readFileSync(dataPath(data, set, file), "utf8")
      .trim()
      .split("\n")
      .slice(1),
  );
  const values = Float64Array.from(rows.flatMap((row) => row.split(",").map(Number)));
  const classes = [...new Set(labels)].sort();
  return {
    x: { rows: rows.length, columns: values.length / rows.length, data: values },
    y: Float64Array.from(labels, (label) => classes.indexOf(label)),
  };
}

/** A million standard normal entries at random places. A hundred features explain nine tenths of the response. */
export function sparseRegression(): { x: SparseMatrix; y: Float64Array } {
  const random = new Random(0);
  const [rows, columns, entries] = [20_000, 50_000, 1_000_000];
  const x = {
    rows,
    columns,
    rowOf: new Int32Array(entries).map(() => random.integer(rows)),
    columnOf: new Int32Array(entries).map(() => random.integer(columns)),
    values: new Float64Array(entries).map(() => random.normal()),
  };
  const clean = new Float64Array(rows);
  sparseDesign(x).multiply(
    new Float64Array(columns).map((_, j) => (j < 100 ? random.normal() : 0)),
    clean,
  );
  const sigma = Math.sqrt(clean.reduce((sum, value) => sum + value * value, 0) / rows) / 3;
  return { x, y: clean.map((value) => value + sigma * random.normal()) };
}

export function* lassoWorkloads({ data, scratch }: Pick<Context, "data" | "scratch">): Generator<Workload> {
  const digits = loadDigits(scratch);
  if (digits) yield { name: "digits", loss: "square", ...digits };
  yield { name: "srbct", loss: "square", ...loadGenes(data, "srbct") };
  const tcga = loadGenes(data, "tcga-breast");
  yield { name: "tcga-breast", loss: "square", ...tcga };
  const folds = Float64Array.from(new Random(0).permutation(tcga.x.rows), (rank) => 1 + (rank % 10));
  yield { name: "tcga-breast, 10-fold logistic", loss: "logistic", ...tcga, folds };
  yield { name: "sparse", loss: "square", ...sparseRegression() };
}
