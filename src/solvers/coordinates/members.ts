/** The variables of a working set, as arrays that the kernels read. Each has a place from 0 to `count`. */
import type { Arena } from "./arena.js";

/** What a variable costs: λ·(cost·|w| + ½·ridge·w²). */
export interface Terms {
  readonly cost: number;
  readonly ridge: number;
  readonly mayBeNegative: boolean;
}

export const UNPENALISED: Terms = { cost: 0, ridge: 0, mayBeNegative: true };

export class Members {
  /** The floats that each place takes. */
  static readonly FLOATS = 7;

  count = 0;
  readonly capacity: number;
  /** The caller's number for each variable. */
  readonly ids: Int32Array;
  readonly values: Float64Array;
  /** The loss's first and second derivatives along each variable. */
  readonly slopes: Float64Array;
  readonly curvatures: Float64Array;
  /** The costs and ridges, times the present λ. */
  readonly l1: Float64Array;
  readonly l2: Float64Array;
  readonly signed: Float64Array;
  /** Where each variable's response begins in a vector of predictions, in bytes. */
  readonly offsets: Int32Array;
  readonly #costs: Float64Array;
  readonly #ridges: Float64Array;
  readonly #arena: Arena;
  #lambda = 0;

  constructor(arena: Arena, capacity: number) {
    this.capacity = capacity;
    this.#arena = arena;
    this.ids = new Int32Array(capacity);
    this.#costs = new Float64Array(capacity);
    this.#ridges = new Float64Array(capacity);
    const arrays = Array.from({ length: 6 }, () => arena.floats(capacity));
    [this.values, this.slopes, this.curvatures, this.l1, this.l2, this.signed] = arrays;
    this.offsets = arena.integers(capacity);
    arena.kernels.setMembers(...arrays.map(({ byteOffset }) => byteOffset), this.offsets.byteOffset);
  }

  get lambda(): number {
    return this.#lambda;
  }

  set lambda(lambda: number) {
    this.#lambda = lambda;
    for (let place = 0; place < this.count; place++) this.#price(place);
  }

  /** Adds a variable at 0, and returns its place. `first` is the first prediction of its response. */
  add(id: number, first: number, { cost, ridge, mayBeNegative }: Terms): number {
    const place = this.count++;
    this.ids[place] = id;
    this.offsets[place] = 8 * first;
    this.values[place] = 0;
    this.signed[place] = Number(mayBeNegative);
    this.#costs[place] = cost;
    this.#ridges[place] = ridge;
    this.#price(place);
    return place;
  }

  /** Keeps the listed places, which must increase, and closes the gaps. */
  keep(places: Int32Array): void {
    const { ids, values, slopes, curvatures, l1, l2, signed, offsets } = this;
    for (const array of [values, slopes, curvatures, l1, l2, signed, this.#costs, this.#ridges])
      for (let to = 0; to < places.length; to++) array[to] = array[places[to]];
    for (const array of [ids, offsets])
      for (let to = 0; to < places.length; to++) array[to] = array[places[to]];
    this.count = places.length;
  }

  /** Whether a variable's term has a kink or a bound at 0. */
  stopsAtZero(place: number): boolean {
    return this.l1[place] > 0 || this.signed[place] === 0;
  }

  /** The penalty at a point in the arena. */
  penalty(point: Float64Array = this.values): number {
    return this.#arena.kernels.penaltyAt(point.byteOffset, this.count);
  }

  /** The duality gap on these variables alone, in absolute terms, as estimated from their slopes. */
  gap(loss: number): number {
    return this.#arena.kernels.estimateGap(this.count, loss);
  }

  #price(place: number): void {
    this.l1[place] = this.#lambda * this.#costs[place];
    this.l2[place] = this.#lambda * this.#ridges[place];
  }
}
