/** What LARS and OMP need of a least-squares problem: Xᵀy, and the columns of XᵀX as they ask for them. */
import { checkFinite, checkLength } from "../core/checks.js";
import { GrowingCholesky } from "../core/cholesky.js";
import { InputError } from "../core/errors.js";
import { checkFiniteMatrix, type MatrixLike, toMatrix } from "../core/matrix.js";
import { blockOf } from "../core/numbers.js";
import { readColumn } from "../designs/design.js";
import { type DesignLike, toDesign } from "../designs/sparse.js";

/** A design and a response, or XᵀX and Xᵀy, which is faster for many responses on one design. */
export type LeastSquares =
  | { readonly design: DesignLike; readonly y: ArrayLike<number> }
  | { readonly gram: MatrixLike; readonly correlations: ArrayLike<number> };

export interface Gram {
  readonly correlations: Float64Array;
  /** At least the rank. */
  readonly rank: number;
  column(j: number): Float64Array;
}

export function gramOf(problem: LeastSquares): Gram {
  if ("gram" in problem) {
    const gram = toMatrix("the Gram matrix", problem.gram);
    if (gram.rows !== gram.columns)
      throw new InputError(`The Gram matrix is ${gram.rows} × ${gram.columns}, but it must be square.`);
    checkFiniteMatrix("the Gram matrix", gram);
    checkLength("correlations", problem.correlations, gram.rows);
    checkFinite("correlations", problem.correlations);
    return {
      correlations: Float64Array.from(problem.correlations),
      rank: gram.rows,
      column: (j) => blockOf(gram.data, j, gram.rows),
    };
  }
  if (problem.y === undefined) {
    const advice =
      "loss" in problem ? ' For a loss and a penalty, use solvePath with the solver "lars", or fista.' : "";
    throw new InputError(`y is missing: lars and omp take { design, y } or { gram, correlations }.${advice}`);
  }
  const design = toDesign(problem.design);
  checkLength("y", problem.y, design.rows);
  checkFinite("y", problem.y);
  const correlate = (vector: Float64Array): Float64Array => {
    const out = new Float64Array(design.columns);
    design.multiplyTransposed(vector, out);
    return out;
  };
  return {
    correlations: correlate(Float64Array.from(problem.y)),
    rank: Math.min(design.rows, design.columns),
    column: (j) => correlate(readColumn(design, j, new Float64Array(design.rows))),
  };
}

/** A column whose squared distance from the others is below this share of its own length is among them. */
const DEPENDENT = 1e-11;

/** Linearly independent columns, with the factor of their Gram matrix. */
export class ActiveColumns {
  readonly indices: number[] = [];
  readonly #gram: Gram;
  readonly #columns: Float64Array[] = [];
  readonly #cholesky: GrowingCholesky;

  constructor(gram: Gram, most: number = gram.rank) {
    this.#gram = gram;
    this.#cholesky = new GrowingCholesky(Math.min(most, gram.rank));
  }

  /** Returns false, and adds nothing, if the column depends on the others. */
  add(j: number): boolean {
    if (this.indices.length === this.#cholesky.capacity) return false;
    const column = this.#gram.column(j);
    const products = Float64Array.from(this.indices, (other) => column[other]);
    const distance = column[j] - this.#cholesky.forward(products);
    if (!(distance > DEPENDENT * column[j])) return false;
    this.#cholesky.append(products, distance);
    this.indices.push(j);
    this.#columns.push(column);
    return true;
  }

  remove(position: number): void {
    this.#cholesky.remove(position);
    this.indices.splice(position, 1);
    this.#columns.splice(position, 1);
  }

  /** The weights on the active columns whose products with those columns are `target(j)`. */
  solve(target: (j: number) => number): Float64Array {
    const weights = Float64Array.from(this.indices, target);
    this.#cholesky.forward(weights);
    this.#cholesky.backward(weights);
    return weights;
  }

  /** The products of that combination with every column. */
  products(weights: Float64Array): Float64Array {
    const out = new Float64Array(this.#gram.correlations.length);
    for (const [k, column] of this.#columns.entries())
      for (let j = 0; j < out.length; j++) out[j] += weights[k] * column[j];
    return out;
  }

  scatter(weights: Float64Array): Float64Array {
    const out = new Float64Array(this.#gram.correlations.length);
    for (const [k, j] of this.indices.entries()) out[j] = weights[k];
    return out;
  }
}
