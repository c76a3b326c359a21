/** Applies a fitted model to new samples. */

import { checkLength, checkObject } from "../../src/core/checks.js";
import { InputError } from "../../src/core/errors.js";
import { byColumns, type Matrix, type MatrixLike, type SparseMatrix } from "../../src/core/matrix.js";
import { blockOf } from "../../src/core/numbers.js";
import type { Design } from "../../src/designs/design.js";
import { toDesign } from "../../src/designs/sparse.js";
import { lossDeclarationOf } from "../../src/losses/catalogue.js";
import type { Label } from "../../src/losses/loss.js";
import type { FittedModel } from "../../src/solvers/fitted-model.js";
import type { Estimate } from "../../src/solvers/problem.js";

/** What a model says of some samples. */
export interface Prediction {
  /** X·w + b: one row a sample, and one column a response. */
  readonly scores: Matrix;
  /** For a classifier, in the labels that it was fitted on. */
  readonly labels?: Label[];
  /** For the logistic and multinomial losses: one column a class. */
  readonly probabilities?: Matrix;
}

/** All the samples of one response after those of the one before. */
export function scoresOf(design: Design, { coefficients, intercepts }: Estimate): Float64Array {
  const { rows, columns } = design;
  const scores = new Float64Array(rows * intercepts.length);
  for (let k = 0; k < intercepts.length; k++)
    design.multiply(blockOf(coefficients, k, columns), blockOf(scores, k, rows));
  return scores.map((score, at) => score + intercepts[Math.floor(at / rows)]);
}

/** The number of the class that a sample's scores point to. */
export function classOf(scores: Float64Array, sample: number, samples: number): number {
  if (scores.length === samples) return Number(scores[sample] > 0);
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

/** Applies a model to the rows of x, whose columns are in the order that it was fitted on. */
export function predict(model: FittedModel, x: MatrixLike | SparseMatrix): Prediction {
  checkModel(model);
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
  const bySample = (data: Float64Array): Matrix => ({
    rows,
    columns: data.length / rows,
    data: byColumns({ rows: data.length / rows, columns: rows, data }),
  });
  if (!classes) return { scores: bySample(scores) };
  const labels = Array.from({ length: rows }, (_, i) => classes[classOf(scores, i, rows)]);
  const declared = lossDeclarationOf(loss);
  const probability = declared.task === "classification" && declared.probability;
  if (!probability) return { scores: bySample(scores), labels };
  const chances = new Float64Array(rows * classes.length).map((_, at) =>
    probability(scores, rows, at % rows, Math.floor(at / rows)),
  );
  return { scores: bySample(scores), labels, probabilities: bySample(chances) };
}
