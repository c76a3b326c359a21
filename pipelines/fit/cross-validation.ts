/** K-fold cross-validation of a path, with each fold a task of the worker pool. */
import type { PathSettings } from "../../src/backend/cpu/path-task.js";
import type { Pool } from "../../src/backend/pool.js";
import { runLimited } from "../../src/core/concurrency.js";
import { sum } from "../../src/core/numbers.js";
import type { Design } from "../../src/designs/design.js";
import { lossDeclarationOf } from "../../src/losses/catalogue.js";
import type { Solution } from "../../src/solvers/problem.js";
import { type FoldScore, heldOutScorers } from "./held-out.js";
import type { FitOptions } from "./options.js";
import { scoresOf } from "./predict.js";
import { lossOnRows, weightOf } from "./responses.js";
import { type Samples, selectRows } from "./samples.js";

/** How each λ did on held-out samples. */
export interface Validation {
  readonly folds: number;
  readonly lambdas: readonly number[];
  /**
   * For each λ, the loss on held-out samples, and its standard error. For the square loss that is the mean squared
   * error, and for the poisson and cox losses the mean deviance.
   */
  readonly loss: number[];
  readonly standardError: number[];
  /** For a classifier, the share of held-out samples that it gets wrong. */
  readonly errorRate?: number[];
  /** The position of the least loss. */
  readonly best: number;
  /** The position that the rule chose, which is `best` unless the rule is "1se". */
  readonly chosen?: number;
}

type Settings = PathSettings & { lambdas: readonly number[] };

/** `shares` are the folds' parts in the weight of all the samples. */
function summarise(
  results: FoldScore[][],
  shares: number[],
  { lambdas, loss: spec }: Settings,
  rule: FitOptions["rule"],
): Required<Pick<Validation, "chosen">> & Validation {
  const folds = results.length;
  const total = (key: keyof FoldScore): number[] =>
    lambdas.map((_, i) => sum(results.map((fold) => fold[i][key])));
  const loss = total("loss").map((value) => (Number.isNaN(value) ? Infinity : value));
  const standardError = loss.map((centre, i) =>
    Math.sqrt(
      sum(results.map((fold, k) => shares[k] * (fold[i].loss / shares[k] - centre) ** 2)) / (folds - 1),
    ),
  );
  const best = loss.indexOf(Math.min(...loss));
  const near = lambdas.filter((_, i) => loss[i] <= loss[best] + standardError[best]);
  const chosen = rule === "1se" ? lambdas.indexOf(Math.max(lambdas[best], ...near)) : best;
  return { folds, lambdas, loss, standardError, errorRate: spec.labels && total("mistakes"), best, chosen };
}

/** Also returns the path on all the samples, which runs beside the folds. `design` is x as the solver sees it. */
export async function crossValidate(
  pool: Pool,
  { x, design, heldOut }: { x: Samples; design: Design; heldOut: readonly number[][] },
  settings: Settings,
  { rule, signal, onProgress }: Pick<FitOptions, "rule" | "signal" | "onProgress">,
): Promise<{ validation: ReturnType<typeof summarise>; path: Solution[]; unconverged: number }> {
  const { lambdas, loss: spec } = settings;
  const all = Array.from({ length: x.rows }, (_, row) => row);
  const shares = heldOut.map((rows) => weightOf(spec, rows) / weightOf(spec, all));
  const scorers = heldOutScorers(spec);
  const results: FoldScore[][] = [];
  let path: Solution[] = [];
  let [done, unconverged] = [0, 0];
  // One task more than there are threads keeps them busy while this one scores.
  await runLimited(heldOut.length + 1, pool.threads + 1, async (task) => {
    const held = new Set(heldOut[task - 1]);
    const rows = all.filter((row) => !held.has(row));
    const score = task > 0 && scorers(heldOut[task - 1], rows);
    // Beside a sum, λ keeps its meaning only in proportion to the samples.
    const share = score && lossDeclarationOf(spec.name).isSum ? 1 - shares[task - 1] : 1;
    const own = {
      loss: lossOnRows(spec, rows),
      lambdas: lambdas.map((lambda) => lambda * share),
      refits: settings.refits && task > 0,
    };
    const { solutions } = await pool.run("path", selectRows(x, rows), { ...settings, ...own }, signal);
    unconverged += solutions.filter(({ converged }) => !converged).length;
    if (score) results[task - 1] = solutions.map((solution) => score(scoresOf(design, solution)));
    else path = solutions;
    onProgress?.(++done / (heldOut.length + 1));
  });
  return { validation: summarise(results, shares, settings, rule), path, unconverged };
}
