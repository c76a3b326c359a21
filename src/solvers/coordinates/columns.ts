/** The columns of a working set's variables, copied into the arena, and the products with them. */
import { roundUp } from "../../core/numbers.js";
import type { CompressedColumns } from "../../designs/design.js";
import type { Arena } from "./arena.js";
import type { Members } from "./members.js";

/** All vectors are arrays of the arena. */
export interface Columns {
  /** out += Σ weight · column */
  combine(weights: Float64Array, out: Float64Array): void;
  /** out = ⟨column, vector⟩, for the places from `first` on. */
  correlate(vector: Float64Array, out: Float64Array, first: number): void;
  /** Sets the curvatures of the places from `first` on, under the diagonal Hessian h. */
  curve(h: Float64Array, first: number): void;
  /** One pass of coordinate descent, which keeps `gradient` up to date. Returns Σ curvature · change². */
  sweep(gradient: Float64Array, h: Float64Array, isUnweighted: boolean): number;
  keep(places: Int32Array): void;
}

/** The block product reads this many columns past the last. */
const OVERRUN = 4;

export class DenseColumns implements Columns {
  readonly rows: number;
  /** The floats from one column to the next. */
  readonly stride: number;
  readonly data: Float64Array;
  readonly #arena: Arena;
  readonly #members: Members;
  readonly #weighted: Float64Array;

  static floatsFor(rows: number, capacity: number): number {
    return roundUp(rows, 2) * (capacity + OVERRUN + 1);
  }

  constructor(arena: Arena, members: Members, rows: number) {
    this.rows = rows;
    this.stride = roundUp(rows, 2);
    this.data = arena.floats(this.stride * (members.capacity + OVERRUN));
    this.#weighted = arena.floats(rows);
    this.#arena = arena;
    this.#members = members;
  }

  /** A view, to read or to fill. */
  column(place: number): Float64Array {
    return this.data.subarray(place * this.stride, place * this.stride + this.rows);
  }

  addressOf(place: number): number {
    return this.data.byteOffset + 8 * place * this.stride;
  }

  combine(weights: Float64Array, out: Float64Array): void {
    this.#arena.kernels.combineDense(
      this.data.byteOffset,
      8 * this.stride,
      this.rows,
      this.#members.count,
      weights.byteOffset,
      out.byteOffset,
    );
  }

  correlate(vector: Float64Array, out: Float64Array, first: number): void {
    this.#arena.kernels.correlateDense(
      this.data.byteOffset,
      8 * this.stride,
      this.rows,
      first,
      this.#members.count,
      vector.byteOffset,
      out.byteOffset,
    );
  }

  curve(h: Float64Array, first: number): void {
    const { kernels } = this.#arena;
    const { count, offsets, curvatures } = this.#members;
    const weighted = this.#weighted.byteOffset;
    for (let place = first; place < count; place++) {
      kernels.multiplyEach(weighted, this.addressOf(place), h.byteOffset + offsets[place], this.rows);
      curvatures[place] = kernels.dot(weighted, this.addressOf(place), this.rows);
    }
  }

  sweep(gradient: Float64Array, h: Float64Array): number {
    return this.#arena.kernels.sweepDense(
      this.data.byteOffset,
      8 * this.stride,
      this.rows,
      this.#members.count,
      gradient.byteOffset,
      h.byteOffset,
    );
  }

  keep(places: Int32Array): void {
    const { stride } = this;
    for (const [to, from] of places.entries())
      if (to !== from) this.data.copyWithin(to * stride, from * stride, (from + 1) * stride);
  }
}

export class SparseColumns implements Columns {
  readonly #arena: Arena;
  readonly #members: Members;
  readonly #starts: Int32Array;
  readonly #spans: Int32Array;
  readonly #means: Float64Array;
  readonly #masses: Float64Array;

  static floatsFor({ values }: CompressedColumns, capacity: number, responses: number): number {
    return 1.5 * values.length + 3 * capacity + 3 * responses;
  }

  constructor(arena: Arena, members: Members, matrix: CompressedColumns, rows: number, responses: number) {
    const { capacity } = members;
    const places = arena.integers(matrix.values.length);
    const values = arena.floats(matrix.values.length);
    for (let entry = 0; entry < places.length; entry++) places[entry] = 8 * matrix.rowOf[entry];
    values.set(matrix.values);
    this.#arena = arena;
    this.#members = members;
    this.#starts = matrix.starts;
    this.#spans = arena.integers(2 * capacity);
    this.#means = arena.floats(capacity);
    this.#masses = arena.floats(capacity);
    const arrays = [places, values, this.#spans, this.#means, this.#masses, arena.floats(3 * responses)];
    arena.kernels.setSparse(...arrays.map(({ byteOffset }) => byteOffset), rows, responses);
  }

  /** Gives a place the matrix's column j less a mean. With no j, the column is the constant −mean. */
  assign(place: number, j: number | undefined, mean: number): void {
    this.#spans[2 * place] = j === undefined ? 0 : this.#starts[j];
    this.#spans[2 * place + 1] = j === undefined ? 0 : this.#starts[j + 1];
    this.#means[place] = mean;
  }

  combine(weights: Float64Array, out: Float64Array): void {
    this.#arena.kernels.combineSparse(this.#members.count, weights.byteOffset, out.byteOffset);
  }

  correlate(vector: Float64Array, out: Float64Array, first: number): void {
    this.#arena.kernels.correlateSparse(first, this.#members.count, vector.byteOffset, out.byteOffset);
  }

  curve(h: Float64Array, first: number): void {
    this.#arena.kernels.curveSparse(first, this.#members.count, h.byteOffset);
  }

  sweep(gradient: Float64Array, h: Float64Array, isUnweighted: boolean): number {
    return this.#arena.kernels.sweepSparse(
      this.#members.count,
      gradient.byteOffset,
      h.byteOffset,
      Number(isUnweighted),
    );
  }

  keep(places: Int32Array): void {
    for (let to = 0; to < places.length; to++) {
      const from = places[to];
      this.#spans[2 * to] = this.#spans[2 * from];
      this.#spans[2 * to + 1] = this.#spans[2 * from + 1];
      this.#means[to] = this.#means[from];
      this.#masses[to] = this.#masses[from];
    }
  }
}
