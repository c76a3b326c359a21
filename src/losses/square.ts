/** f(z) = ½‖y − z‖², over the entries that are observed. */

import { checkCollection } from "../core/checks.js";
import { InputError } from "../core/errors.js";
import { byColumns, checkFiniteMatrix, type Matrix, type MatrixLike, toMatrix } from "../core/matrix.js";
import { maxAbs } from "../core/numbers.js";
import { checkOptions } from "../core/options.js";
import type { LossDeclaration } from "./declaration.js";
import { diagonalHessian, type Loss } from "./loss.js";
import { checkedOffset } from "./offset.js";
import { type LossOptions, sampleWeights } from "./sample-weights.js";

/** One value for each sample, or a matrix with a row for each sample and a column for each response. */
export type Responses = ArrayLike<number> | MatrixLike;

export function toResponses(name: string, y: Responses): Matrix {
  checkCollection(name, y, "a list of numbers or a matrix");
  if ("data" in y || typeof y[0] === "object") return toMatrix(name, y as MatrixLike);
  return toMatrix(name, { rows: y.length, columns: 1, data: y as ArrayLike<number> });
}

/**
 * The least-squares loss ½‖y − z‖². `mask` has the shape of y, and is 0 where an entry is missing and may hold
 * anything.
 */
export function square(y: Responses, options: LossOptions & { mask?: Responses } = {}): Loss {
  checkOptions("square", options, ["mask", "weights", "offset"]);
  const { mask } = options;
  const given = toResponses("y", y);
  const { rows, columns } = given;
  const seen = mask
    ? toResponses("the mask", mask)
    : { rows, columns, data: new Float64Array(rows * columns).fill(1) };
  if (seen.rows !== rows || seen.columns !== columns)
    throw new InputError(`The mask is ${seen.rows} × ${seen.columns}, but y is ${rows} × ${columns}.`);
  const known = { rows, columns, data: given.data.map((value, i) => (seen.data[i] ? value : 0)) };
  checkFiniteMatrix("y", known);
  const bySample = sampleWeights(options.weights, rows);
  const offset = options.offset && checkedOffset(options.offset, rows);
  const weights = byColumns(seen).map((value, at) => (value ? bySample[at % rows] : 0));
  const targets = byColumns(known).map((value, at) => value - (offset?.[at % rows] ?? 0));
  return {
    name: "square",
    samples: rows,
    responses: columns,
    curvature: maxAbs(weights) || 1,
    kernel: { kind: "square", targets, weights },
    value(z) {
      let sum = 0;
      for (let i = 0; i < z.length; i++) sum += weights[i] * (z[i] - targets[i]) ** 2;
      return sum / 2;
    },
    gradient(z, out) {
      for (let i = 0; i < z.length; i++) out[i] = weights[i] * (z[i] - targets[i]);
    },
    conjugate(theta) {
      let sum = 0;
      for (let i = 0; i < theta.length; i++)
        sum += theta[i] * (theta[i] / (2 * weights[i] || 2) + targets[i]);
      return sum;
    },
    ...diagonalHessian((_, i) => weights[i], true),
    conjugateProx(theta, steps) {
      for (let i = 0; i < theta.length; i++)
        theta[i] = (weights[i] * (theta[i] - steps[i] * targets[i])) / (weights[i] + steps[i]);
    },
  };
}

export const SQUARE = {
  name: "square",
  summary: "least squares, on one response or several",
  task: "regression",
  isSum: true,
  takesMask: true,
  measure: "mean squared error",
  build: square,
} as const satisfies LossDeclaration;
