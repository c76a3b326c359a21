/**
 * The quadratic model as the Gram matrix XᵀHX of a small working set: the covariance updates of Friedman, Hastie and
 * Tibshirani 2010. A sweep costs the square of the set's size, whatever the number of samples. Sweeps find the
 * support, and Newton's method on it takes over as soon as they have cost what it would.
 */
import { roundUp } from "../../core/numbers.js";
import type { NewtonLoss } from "../../losses/loss.js";
import type { Arena } from "./arena.js";
import type { DenseColumns } from "./columns.js";
import type { Members } from "./members.js";
import { type Goal, type Quadratic, STANDSTILL } from "./quadratic.js";
import { SupportFactor } from "./support-factor.js";

/** How many new rows share one pass over the columns. */
const BLOCK = 16;
/** Newton's method is worth this many sweeps before any has been made. */
const CREDIT = 10;
/** Evaluating a loss on one prediction costs about this many multiplications. */
const LOSS_COST = 200;
/** A fresh Hessian needs about this many steps at one λ. */
const USUAL_STEPS = 2;

/** An odd number of cache lines, so that a column of the matrix does not fall into one set of the cache. */
const strideFor = (capacity: number): number => roundUp(capacity + 4, 16) + 8;

export class GramQuadratic implements Quadratic {
  readonly isExact: boolean;
  readonly #arena: Arena;
  readonly #members: Members;
  readonly #columns: DenseColumns;
  readonly #loss: NewtonLoss;
  readonly #stride: number;
  readonly #gram: Float64Array;
  readonly #factor: SupportFactor;
  /** The gradient at which the Hessian was taken, and the Hessian's diagonal. */
  readonly #anchor: Float64Array;
  readonly #diagonal: Float64Array;
  readonly #block: Float64Array;
  readonly #spread: Float64Array;
  readonly #product: Float64Array;
  /** The multiplications that extra steps have cost since the Hessian was taken. */
  #wasted = 0;

  static floatsFor({ samples, responses }: NewtonLoss, capacity: number): number {
    const stride = strideFor(capacity);
    return (
      stride * stride + SupportFactor.floatsFor(stride) + BLOCK * (samples + 1) + 2 * samples * responses
    );
  }

  constructor(arena: Arena, members: Members, columns: DenseColumns, loss: NewtonLoss, capacity: number) {
    const predictions = loss.samples * loss.responses;
    this.isExact = loss.hessian.isConstant;
    this.#arena = arena;
    this.#members = members;
    this.#columns = columns;
    this.#loss = loss;
    this.#stride = strideFor(capacity);
    this.#gram = arena.floats(this.#stride ** 2);
    this.#factor = new SupportFactor(arena, members, this.#gram, this.#stride);
    this.#anchor = new Float64Array(predictions);
    this.#spread = new Float64Array(predictions);
    this.#diagonal = arena.floats(predictions);
    this.#product = arena.floats(predictions);
    this.#block = arena.floats(BLOCK * columns.stride);
  }

  renew(theta: Float64Array): void {
    this.#anchor.set(theta);
    this.#loss.hessian.diagonal(theta, this.#diagonal);
    this.#factor.clear();
    this.#wasted = 0;
    this.extend(0);
  }

  isStale(steps: number): boolean {
    if (this.isExact || steps < USUAL_STEPS) return false;
    const { count } = this.#members;
    const { samples, responses } = this.#loss;
    this.#wasted += samples * (4 * count + LOSS_COST * responses) + 10 * count ** 2;
    return this.#wasted >= (count ** 2 * (samples + count)) / 2;
  }

  extend(first: number): void {
    const { count, curvatures } = this.#members;
    const [gram, stride] = [this.#gram, this.#stride];
    for (let start = first; start < count; start += BLOCK) {
      const end = Math.min(count, start + BLOCK);
      if (this.#loss.responses === 1) this.#multiplyBlock(start, end);
      else for (let place = start; place < end; place++) this.#multiplyOne(place);
      for (let other = 0; other < end; other++) {
        for (let place = Math.max(start, other + 1); place < end; place++)
          gram[other * stride + place] = gram[place * stride + other];
      }
      for (let place = start; place < end; place++)
        curvatures[place] = Math.max(0, gram[place * (stride + 1)]);
    }
  }

  keep(places: Int32Array): void {
    const [gram, stride] = [this.#gram, this.#stride];
    this.#factor.keep(places);
    for (let row = 0; row < places.length; row++) {
      const from = places[row] * stride;
      for (let to = 0; to < places.length; to++) gram[row * stride + to] = gram[from + places[to]];
    }
  }

  minimise(_: Float64Array, { loss, gap, mostSweeps }: Goal): number {
    const members = this.#members;
    const { count } = members;
    for (let sweeps = 1, credit = CREDIT; ; sweeps++) {
      if (this.#factor.cost() <= credit++ * count ** 2) {
        this.#factor.step();
        credit = CREDIT;
      }
      const moved = this.#arena.kernels.sweepGram(count, this.#gram.byteOffset, 8 * this.#stride);
      if (!(moved > STANDSTILL * loss) || members.gap(loss) <= gap || sweeps >= mostSweeps) return sweeps;
    }
  }

  /** The rows from `start` to `end`, up to the diagonal. */
  #multiplyBlock(start: number, end: number): void {
    const { kernels } = this.#arena;
    const [columns, stride, block] = [this.#columns, this.#stride, this.#block];
    for (let place = start; place < end; place++) {
      const at = (place - start) * columns.stride;
      if (this.#loss.hessian.isDiagonal)
        kernels.multiplyEach(
          block.byteOffset + 8 * at,
          columns.addressOf(place),
          this.#diagonal.byteOffset,
          columns.rows,
        );
      else this.#loss.metric(this.#anchor, columns.column(place), block.subarray(at, at + columns.rows));
      this.#gram.fill(0, place * stride, place * stride + end);
    }
    const out = this.#gram.byteOffset + 8 * start * stride;
    kernels.gramOfDense(
      block.byteOffset,
      end - start,
      columns.addressOf(0),
      end,
      8 * columns.stride,
      out,
      8 * stride,
    );
  }

  /** One row, where the members belong to several responses. */
  #multiplyOne(place: number): void {
    const columns = this.#columns;
    const { offsets } = this.#members;
    this.#spread.fill(0).set(columns.column(place), offsets[place] / 8);
    this.#loss.metric(this.#anchor, this.#spread, this.#product);
    for (let other = 0; other <= place; other++) {
      const isCoupled = offsets[other] === offsets[place] || !this.#loss.hessian.isDiagonal;
      this.#gram[place * this.#stride + other] = isCoupled
        ? this.#arena.kernels.dot(
            columns.addressOf(other),
            this.#product.byteOffset + offsets[other],
            columns.rows,
          )
        : 0;
    }
  }
}
