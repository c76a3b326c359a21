/** Measures a model's predictions against the truth. */
import { identity } from "../../src/core/adjacency.js";
import { InputError } from "../../src/core/errors.js";
import { byColumns, type Matrix, type MatrixLike, type SparseMatrix } from "../../src/core/matrix.js";
import { blockOf, dot, sum } from "../../src/core/numbers.js";
import { checkOptions } from "../../src/core/options.js";
import { buildLoss, lossDeclarationOf } from "../../src/losses/catalogue.js";
import type { Label } from "../../src/losses/loss.js";
import { toSurvival } from "../../src/losses/risk-sets.js";
import { type LossOptions, sampleShares } from "../../src/losses/sample-weights.js";
import type { Responses } from "../../src/losses/square.js";
import type { FittedModel } from "../../src/solvers/fitted-model.js";
import { type Prediction, predict } from "./predict.js";
import { lossSpecOf } from "./responses.js";

/** How well a model predicts. Each loss gives the measures that suit it, as weighted means over the samples. */
export interface ModelScore {
  readonly samples: number;
  /**
   * For regression: the mean squared error of the expected response, and the share of the variance that it
   * explains.
   */
  readonly meanSquaredError?: number;
  readonly rSquared?: number;
  /** For the poisson and cox losses. */
  readonly deviance?: number;
  /**
   * For classification: the share of the labels that are right, and with probabilities the mean of −log p of the
   * true class.
   */
  readonly accuracy?: number;
  readonly logLoss?: number;
  /** For two classes, the area under the ROC curve. */
  readonly auc?: number;
  /**
   * For the cox loss, Harrell's C: of the pairs whose order is known, the share in which the higher score fails
   * first.
   */
  readonly concordance?: number;
}

/**
 * Harrell's C, with a tie in the scores as a half. A Fenwick tree holds the weight at risk at each rank of the
 * score.
 */
function concordanceOf(
  scores: Float64Array,
  times: Float64Array,
  events: Float64Array,
  shares: Float64Array,
): number | undefined {
  const ranks = new Map([...new Set(scores.slice().sort())].map((score, rank) => [score, rank + 1]));
  const tree = new Float64Array(ranks.size + 1);
  const upTo = (rank: number): number => (rank > 0 ? tree[rank] + upTo(rank & (rank - 1)) : 0);
  const order = identity(scores.length).sort((a, b) => times[b] - times[a] || events[a] - events[b]);
  let [right, pairs] = [0, 0];
  for (let at = 0, entered = 0; at < order.length; at++) {
    const i = order[at];
    if (!events[i]) continue;
    // Two events at one time have no order.
    for (; times[order[entered]] > times[i] || !events[order[entered]]; entered++) {
      const other = order[entered];
      for (let k = ranks.get(scores[other]) as number; k < tree.length; k += k & -k) tree[k] += shares[other];
    }
    const rank = ranks.get(scores[i]) as number;
    right += (shares[i] * (upTo(rank - 1) + upTo(rank))) / 2;
    pairs += shares[i] * upTo(ranks.size);
  }
  return pairs > 0 ? right / pairs : undefined;
}

function scoreLabels(
  classes: readonly Label[],
  { labels, scores, probabilities }: Prediction,
  truth: readonly Label[],
  shares: Float64Array,
): Omit<ModelScore, "samples"> {
  const codeOf = new Map(classes.map((label, code) => [String(label), code]));
  const codes = Float64Array.from(truth, (label) => {
    const code = codeOf.get(String(label));
    if (code !== undefined) return code;
    throw new InputError(
      `The label ${JSON.stringify(label)} is not one of the model's classes: ${classes.slice(0, 10).join(", ")}.`,
    );
  });
  const mean = (term: (i: number) => number): number =>
    sum(shares.map((share, i) => share && share * term(i)));
  const chanceOf = (i: number): number => (probabilities as Matrix).data[i * classes.length + codes[i]];
  return {
    accuracy: Math.min(
      1,
      mean((i) => Number(labels?.[i] === classes[codes[i]])),
    ),
    ...(probabilities && { logLoss: mean((i) => -Math.log(Math.max(chanceOf(i), Number.MIN_VALUE))) }),
    ...(scores.columns === 1 && {
      auc: concordanceOf(
        scores.data,
        codes.map(() => 0),
        codes,
        shares,
      ),
    }),
  };
}

function scoreMeans(means: Matrix, y: Matrix, shares: Float64Array): Omit<ModelScore, "samples"> {
  const [expected, truth] = [byColumns(means), byColumns(y)];
  let [error, variance] = [0, 0];
  for (let k = 0; k < y.columns; k++) {
    const values = blockOf(truth, k, y.rows);
    const centre = dot(shares, values);
    error += dot(
      shares,
      values.map((value, i) => (value - expected[k * y.rows + i]) ** 2),
    );
    variance += dot(
      shares,
      values.map((value) => (value - centre) ** 2),
    );
  }
  return { meanSquaredError: error / y.columns, rSquared: variance > 0 ? 1 - error / variance : undefined };
}

/** Applies a model to the rows of x, and compares its predictions with y, which is in the form that `fit` takes. */
export function scoreModel(
  model: FittedModel,
  x: MatrixLike | SparseMatrix,
  y: Responses | ArrayLike<Label>,
  options: LossOptions = {},
): ModelScore {
  checkOptions("scoreModel", options, ["weights", "offset"]);
  const prediction = predict(model, x, { offset: options.offset });
  const { scores, means = scores } = prediction;
  const samples = scores.rows;
  const spec = lossSpecOf({ loss: model.loss, y, weights: options.weights }, samples);
  const shares = sampleShares(spec.weights, samples);
  if (spec.labels) return { samples, ...scoreLabels(model.classes ?? [], prediction, spec.labels, shares) };
  const loss = buildLoss(spec);
  if (loss.responses !== scores.columns)
    throw new InputError(`The model predicts ${scores.columns} responses, but y has ${loss.responses}.`);
  const { task, isSum } = lossDeclarationOf(model.loss);
  const deviance = isSum ? {} : { deviance: (2 * loss.value(byColumns(scores))) / loss.responses };
  if (task !== "survival") return { samples, ...scoreMeans(means, spec.y, shares), ...deviance };
  const { times, events } = toSurvival(spec.y);
  return { samples, ...deviance, concordance: concordanceOf(scores.data, times, events, shares) };
}
