/** f(z) = ½‖y − z‖², over the entries that are observed. */

import { checkCollection } from "../core/checks.js";
import { InputError } from "../core/errors.js";
import { byColumns, checkFiniteMatrix, type Matrix, type MatrixLike, toMatrix } from "../core/matrix.js";
import { checkOptions } from "../core/options.js";
import type { LossDeclaration } from "./declaration.js";
import type { Loss } from "./loss.js";

/** One value a sample, or a matrix of one row a sample and one column a response. */
export type Responses = ArrayLike<number> | MatrixLike;

export function toResponses(name: string, y: Responses): Matrix {
  checkCollection(name, y, "a list of numbers or a matrix");
  if ("data" in y || typeof y[0] === "object") return toMatrix(name, y as MatrixLike);
  return toMatrix(name, { rows: y.length, columns: 1, data: y as ArrayLike<number> });
}

/** Least squares. Where `mask`, of the shape of y, is 0, the entry is missing and may hold anything. */
export function square(y: Responses, options: { mask?: Responses } = {}): Loss {
  checkOptions("square", options, ["mask"]);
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
  const [targets, weights] = [byColumns(known), byColumns(seen).map((value) => (value ? 1 : 0))];
  return {
    name: "square",
    samples: rows,
    responses: columns,
    curvature: 1,
    kernel: { kind: "square", targets, weights },
    value(z) {
      let sum = 0;
      for (let i = 0; i < z.length; i++) sum += weights[i] * (z[i] - targets[i]) ** 2;
      return sum / 2;
    },
    gradient(z, out) {
      for (let i = 0; i < z.length; i++) out[i] = weights[i] * (z[i] - targets[i]);
    },
    conjugate: (theta) => theta.reduce((sum, t, i) => sum + t * (t / 2 + targets[i]), 0),
    metric(_, v, out) {
      for (let i = 0; i < v.length; i++) out[i] = weights[i] * v[i];
    },
    conjugateProx(theta, steps) {
      for (let i = 0; i < theta.length; i++)
        theta[i] = (weights[i] * (theta[i] - steps[i] * targets[i])) / (1 + steps[i]);
    },
  };
}

export const SQUARE = {
  name: "square",
  summary: "least squares, on one response or several",
  task: "regression",
  isSum: true,
  build: square,
} as const satisfies LossDeclaration;
