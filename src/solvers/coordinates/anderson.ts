/**
 * Anderson's extrapolation of a fixed-point iteration: the affine combination of the last iterates whose steps
 * most nearly cancel. Bertrand and Massias 2021 apply it to the sweeps of coordinate descent.
 */
import { GrowingCholesky } from "../../core/cholesky.js";
import { type Arena, copy } from "./arena.js";

/** The number of steps that are combined. */
export const DEPTH = 5;
/** A step this near the span of the earlier ones adds only rounding. */
const DEPENDENT = 1e-13;

export class Anderson {
  readonly #arena: Arena;
  /** The iterates, and a vector that depends linearly on each and so combines in the same way. */
  readonly #points: Float64Array[];
  readonly #images: Float64Array[];
  readonly #steps: Float64Array[];

  static floatsFor(capacity: number, imageLength: number): number {
    return (DEPTH + 1) * (2 * capacity + imageLength);
  }

  constructor(arena: Arena, capacity: number, imageLength: number) {
    const several = (length: number): Float64Array[] =>
      Array.from({ length: DEPTH + 1 }, () => arena.floats(length));
    this.#arena = arena;
    this.#points = several(capacity);
    this.#steps = several(capacity);
    this.#images = several(imageLength);
  }

  /** Records the iterate of number `index`, from 0 to `DEPTH`. */
  record(index: number, point: Float64Array, count: number, image: Float64Array): void {
    copy(point, this.#points[index], count);
    this.#images[index].set(image);
    if (index === 0) return;
    copy(point, this.#steps[index], count);
    this.#arena.addMultiple(this.#steps[index], this.#points[index - 1], -1, count);
  }

  /** Writes the combination of the recorded iterates. Returns false if there is none. */
  extrapolate(point: Float64Array, count: number, image: Float64Array): boolean {
    const arena = this.#arena;
    const factor = new GrowingCholesky(DEPTH);
    for (let i = 0; i < DEPTH; i++) {
      const step = this.#steps[DEPTH - i];
      const products = new Float64Array(i).map((_, k) => arena.dot(step, this.#steps[DEPTH - k], count));
      const square = arena.dot(step, step, count);
      const distance = square - factor.forward(products);
      if (!(distance > DEPENDENT * square)) break;
      factor.append(products, distance);
    }
    if (factor.size < 2) return false;
    const weights = new Float64Array(factor.size).fill(1);
    const total = factor.forward(weights);
    factor.backward(weights);
    point.fill(0, 0, count);
    image.fill(0);
    for (const [i, weight] of weights.entries()) {
      arena.addMultiple(point, this.#points[DEPTH - i], weight / total, count);
      arena.addMultiple(image, this.#images[DEPTH - i], weight / total, image.length);
    }
    return true;
  }
}
