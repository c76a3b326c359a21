/** K-fold cross-validation of a path, one fold a task of the worker pool. */

import type { PathSettings } from "../../src/backend/cpu/path-task.js";
import type { Pool } from "../../src/backend/pool.js";
import { runLimited } from "../../src/core/concurrency.js";
import { InputError } from "../../src/core/errors.js";
import { byColumns } from "../../src/core/matrix.js";
import { mean } from "../../src/core/numbers.js";
import { Random } from "../../src/core/random.js";
import { toDesign } from "../../src/designs/sparse.js";
import { buildLoss, type LossSpec, lossDeclarationOf } from "../../src/losses/catalogue.js";
import { encodeLabels } from "../../src/losses/labels.js";
import type { Solution } from "../../src/solvers/problem.js";
import { classOf, scoresOf } from "./predict.js";
import { denseRows, type Samples, selectRows } from "./samples.js";

/** How each λ did on held-out samples. */
export interface Validation {
  readonly folds: number;
  readonly lambdas: readonly number[];
  /** For each λ, the loss on held-out samples (for the square loss, the mean squared error), and its standard error. */
  readonly loss: number[];
  readonly standardError: number[];
  /** For a classifier, the share of held-out samples that it gets wrong. */
  readonly errorRate?: number[];
  /** The position of the least loss. */
  readonly best: number;
}

/** A score that every classification loss takes for certainty. */
const CERTAIN = 1000;

/** Deals the samples out in a seeded order, class by class, so that each fold has its share of each class. */
function dealFolds(spec: LossSpec, samples: number, folds: number, seed: number): number[][] {
  const order = [...new Random(seed).permutation(samples)];
  if (spec.labels) {
    const { classes, codes } = encodeLabels(spec.labels);
    const lone = classes.find((_, code) => codes.indexOf(code) === codes.lastIndexOf(code));
    if (lone !== undefined)
      throw new InputError(
        `The class ${JSON.stringify(lone)} has one sample, and cross-validation needs two. Remove it, or give a λ.`,
      );
    order.sort((a, b) => codes[a] - codes[b]);
  }
  return Array.from({ length: folds }, (_, fold) => order.filter((_, i) => i % folds === fold));
}

function lossOnRows(spec: LossSpec, rows: readonly number[]): LossSpec {
  if (spec.labels) return { ...spec, labels: rows.map((row) => spec.labels[row]) };
  return { ...spec, y: denseRows(spec.y, rows), mask: spec.mask && denseRows(spec.mask, rows) };
}

/** Returns the loss and the mistakes of one fold's scores, found by making all other samples perfect. */
function scorerFor(
  spec: LossSpec,
): (rows: readonly number[], scores: Float64Array) => { loss: number; mistakes: number } {
  const loss = buildLoss(spec);
  const { samples, responses } = loss;
  const codes = spec.labels && encodeLabels(spec.labels).codes;
  const isRight = (at: number): boolean =>
    codes?.[at % samples] === (responses === 1 ? 1 : Math.floor(at / samples));
  const targets = spec.labels
    ? undefined
    : byColumns(spec.y).map((value) => (Number.isFinite(value) ? value : 0));
  const observed = spec.labels ? 0 : (spec.mask?.data.filter(Boolean) ?? spec.y.data).length;
  const perfect = codes
    ? new Float64Array(samples * responses).map((_, at) => (isRight(at) ? CERTAIN : -CERTAIN))
    : (targets as Float64Array);
  const scale = codes ? 1 : 2 / (observed || 1);
  return (rows, scores) => {
    const all = perfect.slice();
    for (const [at, score] of scores.entries())
      all[Math.floor(at / rows.length) * samples + rows[at % rows.length]] = score;
    return {
      loss: scale * loss.value(all),
      mistakes: rows.filter((row, i) => codes && classOf(scores, i, rows.length) !== codes[row]).length,
    };
  };
}

export interface FoldOptions {
  readonly folds: number;
  readonly seed: number;
  onProgress?(fraction: number): void;
}

/** Also returns the path on all the samples, which runs beside the folds. */
export async function crossValidate(
  pool: Pool,
  x: Samples,
  settings: PathSettings & { lambdas: readonly number[] },
  { folds, seed, onProgress }: FoldOptions,
): Promise<{ validation: Validation; path: Solution[]; unconverged: number }> {
  const { lambdas, loss: spec } = settings;
  const all = Array.from({ length: x.rows }, (_, row) => row);
  const heldOut = [[], ...dealFolds(spec, x.rows, folds, seed)];
  const paths: Solution[][] = [];
  let done = 0;
  await runLimited(heldOut.length, pool.threads, async (fold) => {
    const left = new Set(heldOut[fold]);
    const rows = all.filter((row) => !left.has(row));
    // Beside a sum, λ keeps its meaning only in proportion to the samples.
    const share = lossDeclarationOf(spec.name).isSum ? rows.length / x.rows : 1;
    const own = {
      loss: lossOnRows(spec, rows),
      lambdas: lambdas.map((lambda) => lambda * share),
      refits: settings.refits && fold > 0,
    };
    paths[fold] = await pool.run("path", selectRows(x, rows), { ...settings, ...own });
    onProgress?.(++done / heldOut.length);
  });

  const score = scorerFor(spec);
  const results = heldOut.slice(1).map((rows, fold) => {
    const design = toDesign(selectRows(x, rows));
    return paths[fold + 1].map((solution) => score(rows, scoresOf(design, solution)));
  });
  const total = (key: "loss" | "mistakes"): number[] =>
    lambdas.map((_, i) => results.reduce((sum, fold) => sum + fold[i][key], 0));
  const loss = total("loss");
  const standardError = loss.map((centre, i) =>
    Math.sqrt(
      mean(results.map((fold, k) => ((fold[i].loss * x.rows) / heldOut[k + 1].length - centre) ** 2)) /
        (folds - 1),
    ),
  );
  const errorRate = spec.labels && total("mistakes").map((count) => count / x.rows);
  return {
    validation: { folds, lambdas, loss, standardError, errorRate, best: loss.indexOf(Math.min(...loss)) },
    path: paths[0],
    unconverged: paths.flat().filter(({ converged }) => !converged).length,
  };
}
