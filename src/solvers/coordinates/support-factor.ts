/**
 * Newton's method on the variables that are not zero, with their signs held. That problem is linear, so one solve
 * ends it, however badly the columns are conditioned. Its Cholesky factor is updated as variables join and leave.
 */
import type { Arena } from "./arena.js";
import type { Members } from "./members.js";

/**
 * This share is added to the diagonal. Where columns depend on each other, the step then runs along their null
 * direction until a variable reaches zero, as a simplex pivot would.
 */
const DAMPING = 1e-12;

export class SupportFactor {
  readonly #arena: Arena;
  readonly #members: Members;
  readonly #gram: Float64Array;
  readonly #stride: number;
  readonly #factor: Float64Array;
  readonly #direction: Float64Array;
  readonly #change: Float64Array;
  /** By column of the factor: its member's place, and what is left of its slope. */
  readonly #places: Int32Array;
  readonly #rest: Float64Array;
  /** By place. */
  readonly #isHeld: Uint8Array;
  #size = 0;
  /** The λ of the ridge terms on the factor's diagonal, if it has any. */
  #ridgeLambda: number | undefined;

  static floatsFor(stride: number): number {
    return stride * (stride + 2);
  }

  constructor(arena: Arena, members: Members, gram: Float64Array, stride: number) {
    this.#arena = arena;
    this.#members = members;
    this.#gram = gram;
    this.#stride = stride;
    this.#factor = arena.floats(stride * stride);
    this.#direction = arena.floats(stride);
    this.#change = arena.floats(stride);
    this.#places = new Int32Array(stride);
    this.#rest = new Float64Array(stride);
    this.#isHeld = new Uint8Array(stride);
  }

  clear(): void {
    this.#size = 0;
    this.#ridgeLambda = undefined;
    this.#isHeld.fill(0);
  }

  keep(places: Int32Array): void {
    const renumbered = new Int32Array(this.#members.count).fill(-1);
    for (const [to, from] of places.entries()) renumbered[from] = to;
    for (let i = this.#size - 1; i >= 0; i--) if (renumbered[this.#places[i]] < 0) this.#remove(i);
    this.#isHeld.fill(0);
    for (let i = 0; i < this.#size; i++) {
      this.#places[i] = renumbered[this.#places[i]];
      this.#isHeld[this.#places[i]] = 1;
    }
  }

  /** The multiplications that `step` would spend on updating the factor. */
  cost(): number {
    const { count, lambda } = this.#members;
    if ((this.#ridgeLambda ?? lambda) !== lambda) this.clear();
    let [wanted, kept] = [0, 0];
    for (let place = 0; place < count; place++) {
      if (!this.#isFree(place)) continue;
      wanted++;
      kept += this.#isHeld[place];
    }
    return (wanted ** 3 - kept ** 3) / 6 + ((this.#size - kept) * this.#size ** 2) / 2;
  }

  /** Moves to the minimum over the support. A variable that reaches zero on the way stays there. */
  step(): void {
    const { count, values, slopes, l1, l2 } = this.#members;
    const [places, rest, change] = [this.#places, this.#rest, this.#change];
    this.#update();
    for (let i = 0; i < this.#size; i++) {
      const w = values[places[i]];
      rest[i] = -(slopes[places[i]] + Math.sign(w) * l1[places[i]] + w * l2[places[i]]);
    }
    change.fill(0, 0, count);
    while (this.#advance());
    for (let place = 0; place < count; place++) {
      const row = this.#gram.byteOffset + 8 * place * this.#stride;
      if (change[place] !== 0) this.#arena.kernels.addMultiple(slopes.byteOffset, row, change[place], count);
    }
  }

  /** Follows Newton's direction. Returns whether a variable stopped it short. */
  #advance(): boolean {
    const members = this.#members;
    const { values } = members;
    const [size, places, rest, direction] = [this.#size, this.#places, this.#rest, this.#direction];
    direction.set(rest.subarray(0, size));
    this.#arena.kernels.solveWithFactor(
      this.#factor.byteOffset,
      8 * this.#stride,
      size,
      direction.byteOffset,
    );
    let length = 1;
    let blocking = -1;
    for (let i = 0; i < size; i++) {
      const w = values[places[i]];
      if (!Number.isFinite(direction[i])) return false;
      if (w * (w + length * direction[i]) > 0 || !members.stopsAtZero(places[i])) continue;
      length = w === 0 ? 0 : -w / direction[i];
      blocking = i;
    }
    for (let i = 0; i < size; i++) {
      const move = i === blocking ? -values[places[i]] : length * direction[i];
      values[places[i]] += move;
      this.#change[places[i]] += move;
      rest[i] *= 1 - length;
    }
    if (blocking >= 0) this.#remove(blocking);
    return blocking >= 0;
  }

  #isFree(place: number): boolean {
    const members = this.#members;
    return members.curvatures[place] > 0 && (members.values[place] !== 0 || !members.stopsAtZero(place));
  }

  #update(): void {
    for (let i = this.#size - 1; i >= 0; i--) if (!this.#isFree(this.#places[i])) this.#remove(i);
    for (let place = 0; place < this.#members.count; place++)
      if (!this.#isHeld[place] && this.#isFree(place)) this.#append(place);
  }

  #append(place: number): void {
    const { curvatures, l2, lambda } = this.#members;
    const [size, products] = [this.#size, this.#direction];
    for (let i = 0; i < size; i++) products[i] = this.#gram[place * this.#stride + this.#places[i]];
    const least = DAMPING * curvatures[place];
    const square = curvatures[place] + l2[place] + least;
    this.#arena.kernels.appendToFactor(
      this.#factor.byteOffset,
      8 * this.#stride,
      size,
      products.byteOffset,
      square,
      least,
    );
    if (l2[place] > 0) this.#ridgeLambda = lambda;
    this.#places[this.#size++] = place;
    this.#isHeld[place] = 1;
  }

  #remove(index: number): void {
    this.#arena.kernels.removeFromFactor(this.#factor.byteOffset, 8 * this.#stride, this.#size, index);
    this.#isHeld[this.#places[index]] = 0;
    this.#places.copyWithin(index, index + 1, this.#size);
    this.#rest.copyWithin(index, index + 1, this.#size--);
  }
}
