/** Applies a fitted model to new samples. */

import { checkLength, checkObject } from "../../src/core/checks.js";
import { InputError } from "../../src/core/errors.js";
import { byColumns, type Matrix, type MatrixLike, type SparseMatrix } from "../../src/core/matrix.js";
import { blockOf } from "../../src/core/numbers.js";
import { checkOptions } from "../../src/core/options.js";
import type { Design } from "../../src/designs/design.js";
import { toDesign } from "../../src/designs/sparse.js";
import { lossDeclarationOf } from "../../src/losses/catalogue.js";
import type { Label } from "../../src/losses/loss.js";
import { checkedOffset } from "../../src/losses/offset.js";
import type { FittedModel } from "../../src/solvers/fitted-model.js";
import type { Estimate } from "../../src/solvers/problem.js";

/** A model's predictions for some samples. */
export interface Prediction {
  /** X·w + b plus any offset, with a row for each sample and a column for each response. */
  readonly scores: Matrix;
  /** For the poisson loss, the expected counts, which are the exponentials of the scores. */
  readonly means?: Matrix;
  /** For a classifier, the predicted class of each sample, as one of the labels that it was fitted on. */
  readonly labels?: Label[];
  /** For the logistic and multinomial losses, the probabilities, with one column for each class. */
  readonly probabilities?: Matrix;
}

/** All the samples of one response after those of the one before. */
export function scoresOf(design: Design, { coefficients, intercepts }: Estimate): Float64Array {
  const { rows, columns } = design;
  const scores = new Float64Array(rows * intercepts.length);
  for (let k = 0; k < intercepts.length; k++) {
    design.multiply(blockOf(coefficients, k, columns), blockOf(scores, k, rows));
    for (let at = k * rows; at < (k + 1) * rows; at++) scores[at] += intercepts[k];
  }
  return scores;
}

/** The number of the class that a sample's scores point to. */
export function classOf(scores: Float64Array, sample: number, samples: number, offset = 0): number {
  if (scores.length === samples) return Number(scores[sample] + offset > 0);
  let best = 0;
  for (let k = 1; k * samples < scores.length; k++)
    if (scores[k * samples + sample] > scores[best * samples + sample]) best = k;
  return best;
}

function checkModel(model: FittedModel): void {
  if ("model" in Object(model) && !model.coefficients)
    throw new InputError("predict takes a model, but was given the whole result of fit. Pass its `model`.");
  checkObject("The model", model, "the `model` that fit returns", "coefficients");
  if (!Array.isArray(model.coefficients) || !model.coefficients[0]?.length)
    throw new InputError(
      "The model's coefficients must be a list of rows, one a response, as in the `model` that fit returns.",
    );
  checkLength("The model's intercepts", model.intercepts, model.coefficients.length);
}

/**
 * Applies a model to the rows of x, whose columns are in the order that it was fitted on. A model that was fitted
 * with an offset needs one here too.
 */
export function predict(
  model: FittedModel,
  x: MatrixLike | SparseMatrix,
  options: { offset?: ArrayLike<number> } = {},
): Prediction {
  checkModel(model);
  checkOptions("predict", options, ["offset"]);
  if (model.hasOffset && !options.offset)
    throw new InputError(
      "The model was fitted with an offset, so it needs one for each new sample too. Give zeros to leave it out.",
    );
  if (options.offset && !model.hasOffset)
    throw new InputError("The model was fitted with no offset, so it takes none.");
  const design = toDesign(x);
  const { rows, columns } = design;
  const { classes, loss, intercepts } = model;
  if (columns !== model.coefficients[0].length)
    throw new InputError(
      `The model has ${model.coefficients[0].length} features, but the data has ${columns} columns.`,
    );
  const scores = scoresOf(design, {
    coefficients: Float64Array.from(model.coefficients.flat()),
    intercepts: Float64Array.from(intercepts),
  });
  const offset = options.offset && checkedOffset(options.offset, rows);
  if (offset) for (let at = 0; at < scores.length; at++) scores[at] += offset[at % rows];
  const declared = lossDeclarationOf(loss);
  const bySample = (data: Float64Array): Matrix => ({
    rows,
    columns: data.length / rows,
    data: byColumns({ rows: data.length / rows, columns: rows, data }),
  });
  const mean = declared.task === "regression" && declared.mean;
  if (!classes) return { scores: bySample(scores), ...(mean && { means: bySample(scores.map(mean)) }) };
  const labels = Array.from({ length: rows }, (_, i) => classes[classOf(scores, i, rows)]);
  const probability = declared.task === "classification" && declared.probability;
  if (!probability) return { scores: bySample(scores), labels };
  const chances = new Float64Array(rows * classes.length).map((_, at) =>
    probability(scores, rows, at % rows, Math.floor(at / rows)),
  );
  return { scores: bySample(scores), labels, probabilities: bySample(chances) };
}
