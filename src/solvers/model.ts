/**
 * The linear map from a solver's variables to the predictions. The variables are each response's
 * coefficients in turn, and then any intercepts.
 *
 * With an intercept the columns are centred on the fly, and the intercept's own column is as long as a
 * typical one. That changes no optimum, and keeps the problem as well conditioned as the centred one.
 */
import { blockOf, dot, sum } from "../core/numbers.js";
import { Random } from "../core/random.js";
import { CONSTANT, type Design, readColumn } from "../designs/design.js";
import type { Loss } from "../losses/loss.js";
import type { Copies } from "../penalties/copies.js";

const POWER_STEPS = 30;
/** Power iteration approaches the norm from below. */
const POWER_MARGIN = 1.1;

/** Of a constant column, centring leaves only the rounding of numbers of some `magnitude`. That becomes 0. */
function centre(column: Float64Array, mean: number, magnitude: number): void {
  let squares = 0;
  for (let i = 0; i < column.length; i++) {
    column[i] -= mean;
    squares += column[i] * column[i];
  }
  if (squares <= CONSTANT * column.length * magnitude * magnitude) column.fill(0);
}

export class Model {
  readonly design: Design;
  readonly responses: number;
  readonly hasIntercept: boolean;
  /** The number of penalised variables, and of all. */
  readonly penalised: number;
  readonly size: number;
  readonly means: Float64Array;
  /** The mean squared length of a centred column, and each entry of the intercept's column. */
  readonly columnPower: number;
  readonly interceptScale: number;
  /** For a latent penalty, the variables are copies that add up to the coefficients. */
  readonly copies: Copies | undefined;
  readonly #coefficients: Float64Array;
  #squaredNorm: number | undefined;

  constructor(design: Design, loss: Loss, intercept: boolean, copies?: Copies) {
    const { responses, ignoresShift } = loss;
    const hasIntercept = intercept && !ignoresShift;
    const { rows, columns } = design;
    this.design = design;
    this.responses = responses;
    this.hasIntercept = hasIntercept;
    this.copies = copies;
    this.#coefficients = new Float64Array(columns * responses);
    this.penalised = copies?.index.length ?? columns * responses;
    this.size = this.penalised + (hasIntercept ? responses : 0);
    this.means = new Float64Array(columns);
    if (hasIntercept || ignoresShift)
      design.multiplyTransposed(new Float64Array(rows).fill(1 / rows), this.means);
    const random = new Random(0);
    const probe = new Float64Array(columns).map(() => (random.uniform() < 0.5 ? -1 : 1));
    const image = new Float64Array(rows);
    design.multiply(probe, image);
    const shift = dot(this.means, probe);
    const power = image.reduce((sum, value) => sum + (value - shift) ** 2, 0);
    this.columnPower = (power > 1e-20 * dot(image, image) ? power : dot(image, image)) / columns || 1;
    this.interceptScale = Math.sqrt(this.columnPower / rows);
  }

  /** A view that the next call may overwrite. */
  coefficientsOf(x: Float64Array): Float64Array {
    const penalised = x.subarray(0, this.penalised);
    return this.copies?.sum(penalised, this.#coefficients) ?? penalised;
  }

  interceptsOf(x: Float64Array): Float64Array {
    if (!this.hasIntercept) return new Float64Array(this.responses);
    const w = this.coefficientsOf(x);
    return x
      .subarray(this.penalised)
      .map((offset, k) => this.interceptScale * offset - dot(this.means, blockOf(w, k, this.design.columns)));
  }

  variablesOf(coefficients: Float64Array, intercepts: ArrayLike<number>): Float64Array {
    const x = new Float64Array(this.size);
    x.set(this.copies?.share(coefficients, x.subarray(0, this.penalised)) ?? coefficients);
    for (let k = 0; k < this.size - this.penalised; k++) {
      x[this.penalised + k] =
        (intercepts[k] + dot(this.means, blockOf(coefficients, k, this.design.columns))) /
        this.interceptScale;
    }
    return x;
  }

  predict(
    x: Float64Array,
    out: Float64Array = new Float64Array(this.design.rows * this.responses),
  ): Float64Array {
    const { rows, columns } = this.design;
    const w = this.coefficientsOf(x);
    for (let k = 0; k < this.responses; k++) {
      this.design.multiply(blockOf(w, k, columns), blockOf(out, k, rows));
      if (!this.hasIntercept) continue;
      const intercept = this.interceptScale * x[this.penalised + k] - dot(this.means, blockOf(w, k, columns));
      for (let i = k * rows; i < (k + 1) * rows; i++) out[i] += intercept;
    }
    return out;
  }

  /** `predict` of a few penalised variables, for a model with one response and no copies. */
  combine(variables: ArrayLike<number>, weights: ArrayLike<number>, out: Float64Array): void {
    const { design, means } = this;
    const spread = design.combineSome ? undefined : this.#coefficients.fill(0);
    let [shift, magnitude] = [0, 0];
    for (let k = 0; k < variables.length; k++) {
      shift += weights[k] * means[variables[k]];
      magnitude += Math.abs(weights[k] * means[variables[k]]);
      if (spread) spread[variables[k]] = weights[k];
    }
    if (spread) design.multiply(spread, out);
    else design.combineSome?.(variables, weights, out);
    if (magnitude > 0) centre(out, shift, magnitude);
  }

  /** The transpose of `predict`. */
  correlate(theta: Float64Array, out: Float64Array = new Float64Array(this.size)): Float64Array {
    const { rows, columns } = this.design;
    const target = this.copies ? this.#coefficients : out;
    for (let k = 0; k < this.responses; k++) {
      const [residual, block] = [blockOf(theta, k, rows), blockOf(target, k, columns)];
      this.design.multiplyTransposed(residual, block);
      if (!this.hasIntercept) continue;
      const total = sum(residual);
      for (let j = 0; j < columns; j++) block[j] -= total * this.means[j];
      out[this.penalised + k] = this.interceptScale * total;
    }
    this.copies?.spread(target, out.subarray(0, this.penalised));
    return out;
  }

  /** Writes the column of one variable within its response, and returns that response. */
  column(variable: number, out: Float64Array): number {
    if (variable >= this.penalised) {
      out.fill(this.interceptScale);
      return variable - this.penalised;
    }
    const coefficient = this.copies?.index[variable] ?? variable;
    const j = coefficient % this.design.columns;
    readColumn(this.design, j, out);
    centre(out, this.means[j], this.means[j]);
    return Math.floor(coefficient / this.design.columns);
  }

  /** A little more than the largest squared singular value. */
  get squaredNorm(): number {
    if (this.#squaredNorm !== undefined) return this.#squaredNorm;
    const random = new Random(1);
    let x: Float64Array = new Float64Array(this.size).map(() => random.normal());
    let growth = Math.sqrt(dot(x, x));
    for (let i = 0; i < POWER_STEPS && growth > 0; i++) {
      x = this.correlate(this.predict(x.map((value) => value / growth)));
      growth = Math.sqrt(dot(x, x));
    }
    this.#squaredNorm = POWER_MARGIN * growth || 1;
    return this.#squaredNorm;
  }
}
