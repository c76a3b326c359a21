/** One pass of proximal steps on small batches of rows. Blocks come in a random order, and so do the rows of each. */
import { InputError } from "../../core/errors.js";
import { addScaled, blockOf, dot, squaredDistance } from "../../core/numbers.js";
import { Random } from "../../core/random.js";
import { addRow, rowProduct } from "../../designs/blocks.js";
import type { Blocks } from "../../designs/design.js";
import type { LossKernel } from "../../losses/loss.js";
import type { Problem } from "../problem.js";

const BATCH = 16;
/** The rows from which the curvature is estimated. */
const PROBED = 256;

/** A gradient θ for each prediction, and its product with the design. Steps follow the change from these. */
export interface Memory {
  readonly theta: Float64Array;
  readonly gradient: Float64Array;
}

/** Turns one sample's predictions into the loss's gradient there. Its entries of the loss lie `stride` apart. */
function differentiate(
  { kind, targets, weights }: LossKernel,
  z: Float64Array,
  sample: number,
  stride: number,
): void {
  let total = 0;
  if (kind === "softmax") {
    const top = z.reduce((most, value) => Math.max(most, value));
    for (let k = 0; k < z.length; k++) total += z[k] = Math.exp(z[k] - top);
  }
  for (let k = 0, at = sample; k < z.length; k++, at += stride) {
    const target = targets[at];
    if (kind === "logistic") z[k] = (-weights[at] * target) / (1 + Math.exp(target * z[k]));
    else z[k] = weights[at] * ((kind === "square" ? z[k] : z[k] / total) - target);
  }
}

export class Sweeper {
  /** The curvature of the whole loss, and the larger one that a batch's estimate of it may have. Both are guesses. */
  readonly curvature: number;
  readonly batchCurvature: number;
  readonly #problem: Problem;
  readonly #blocks: Blocks;
  readonly #kernel: LossKernel;
  readonly #random: Random;

  constructor(problem: Problem, seed: number) {
    const { model, loss, penalty } = problem;
    const { blocks, rows, columns } = model.design;
    if (!blocks)
      throw new InputError("A stochastic solver needs a dense matrix, or a design from blockDesign.");
    if (!loss.kernel)
      throw new InputError(
        `A stochastic solver takes the square, logistic and multinomial losses with no offset, but not ${loss.name}.`,
      );
    if (!penalty.convex || model.copies)
      throw new InputError(
        `A stochastic solver needs a convex penalty that is not latent, but has ${problem.wholePenalty.name}.`,
      );
    [this.#problem, this.#blocks, this.#kernel, this.#random] = [
      problem,
      blocks,
      loss.kernel,
      new Random(seed),
    ];
    const data = blocks.read(0);
    const probed = Array.from(this.#random.permutation(data.length / columns).subarray(0, PROBED), (row) =>
      addScaled(blockOf(data, row, columns), -1, model.means, new Float64Array(columns)),
    );
    const typical = model.columnPower / rows;
    let [vector, top] = [new Float64Array(columns).map(() => this.#random.normal()), 1];
    for (let step = 0; step < 10 && top > 0; step++) {
      const image = new Float64Array(columns);
      for (const row of probed) addScaled(image, dot(row, vector) / top / probed.length, row, image);
      [vector, top] = [image, Math.sqrt(dot(image, image))];
    }
    let longest = typical * columns;
    for (let row = 0; row < data.length / columns; row++)
      longest = Math.max(longest, squaredDistance(blockOf(data, row, columns), model.means));
    this.curvature = loss.curvature * rows * Math.max(top, typical);
    this.batchCurvature =
      this.curvature + (loss.curvature * rows * (longest + typical)) / Math.min(BATCH, blocks.blockRows);
  }

  /**
   * Moves x, and adds the mean of its iterates to `average`. `stepAt` is given the share of the pass that is done.
   * Returns false if the steps were so long that x overflowed.
   */
  sweep(
    x: Float64Array,
    lambda: number,
    stepAt: (done: number) => number,
    memory?: Memory,
    average?: Float64Array,
  ): boolean {
    const { rows, columns } = this.#problem.model.design;
    const change = new Float64Array(x.length);
    let seen = 0;
    for (const block of this.#random.permutation(this.#blocks.count)) {
      const data = this.#blocks.read(block);
      const order = this.#random.permutation(data.length / columns);
      for (let first = 0; first < order.length; first += BATCH) {
        const picks = order.subarray(first, first + BATCH);
        this.#measure(x, data, block * this.#blocks.blockRows, picks, change, memory?.theta);
        // A short batch takes a short step, so that every row counts the same.
        const step = (stepAt(seen / rows) * picks.length) / BATCH;
        addScaled(x, (-step * rows) / picks.length, change, x);
        if (memory) addScaled(x, -step, memory.gradient, x);
        if (memory) addScaled(memory.gradient, 1, change, memory.gradient);
        if (!(dot(x, x) < 1e200)) return false;
        this.#problem.shrink(x, step * lambda);
        if (average) addScaled(average, picks.length / rows, x, average);
        seen += picks.length;
      }
    }
    return true;
  }

  /** The gradient of some rows' terms, less what `theta` remembers of them, which it then replaces. */
  #measure(
    x: Float64Array,
    data: Float64Array,
    offset: number,
    picks: Int32Array,
    out: Float64Array,
    theta?: Float64Array,
  ): void {
    const { design, responses, hasIntercept, means, interceptScale, penalised } = this.#problem.model;
    const { rows, columns } = design;
    const [z, totals] = [new Float64Array(responses), new Float64Array(responses)];
    const intercepts = this.#problem.model.interceptsOf(x);
    out.fill(0);
    for (const pick of picks) {
      for (let k = 0; k < responses; k++)
        z[k] = rowProduct(data, pick * columns, x, k * columns, columns) + intercepts[k];
      differentiate(this.#kernel, z, offset + pick, rows);
      for (let k = 0, at = offset + pick; k < responses; k++, at += rows) {
        const change = theta ? z[k] - theta[at] : z[k];
        if (theta) theta[at] = z[k];
        totals[k] += change;
        addRow(data, pick * columns, change, out, k * columns, columns);
      }
    }
    for (let k = 0; hasIntercept && k < responses; k++) {
      addRow(means, 0, -totals[k], out, k * columns, columns);
      out[penalised + k] = interceptScale * totals[k];
    }
  }
}
