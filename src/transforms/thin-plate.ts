/**
 * The smoothest values for a set of missing pixels: those that minimise ‖Δu‖², as a thin plate does.
 * This is biharmonic filling. Conjugate gradients with a multigrid preconditioner touch
 * only the missing pixels and their rim, and take about as many steps for a wide hole as for a narrow one.
 */
import { addScaled, dot } from "../core/numbers.js";
import { neighbourOf, PixelSet } from "../core/pixel-set.js";
import { SplineLevels } from "./spline-levels.js";

/** It stops when what is left to gain is this share of the energy, or, where that tends to 0, of the first one. */
const [TOLERANCE, FLOOR] = [1e-6, 1e-12];
const MOST_STEPS = 500;

function rimOf(set: PixelSet): PixelSet {
  return new PixelSet(set.width, set.height, (add) => {
    for (let i = 0; i < 4 * set.size; i++) {
      const pixel = neighbourOf(set, set.pixels[i >> 2], i & 3);
      if (!set.has(pixel)) add(pixel);
    }
  });
}

/** out = −Δu, at the first `count` places. */
function negativeLaplacian(links: Int32Array, u: Float64Array, count: number, out: Float64Array): void {
  for (let i = 0, at = 0; i < count; i++, at += 4)
    out[i] = 4 * u[i] - u[links[at]] - u[links[at + 1]] - u[links[at + 2]] - u[links[at + 3]];
}

export class ThinPlate {
  readonly #missing: PixelSet;
  readonly #rim: PixelSet;
  /** The places of each pixel's neighbours. The missing pixels come first, then the rim, then one for all others. */
  readonly #links: Int32Array;
  readonly #levels: SplineLevels;

  /** At least one pixel must be missing, and one known. */
  constructor(missing: PixelSet) {
    const rim = rimOf(missing);
    const count = missing.size + rim.size;
    this.#missing = missing;
    this.#rim = rim;
    this.#levels = new SplineLevels(missing);
    this.#links = new Int32Array(4 * count);
    for (let i = 0; i < 4 * count; i++) {
      const pixel = neighbourOf(missing, this.#pixelAt(i >> 2), i & 3);
      if (missing.has(pixel)) this.#links[i] = missing.rank(pixel);
      else this.#links[i] = rim.has(pixel) ? missing.size + rim.rank(pixel) : count;
    }
  }

  #pixelAt(place: number): number {
    const { size, pixels } = this.#missing;
    return place < size ? pixels[place] : this.#rim.pixels[place - size];
  }

  /** Writes −Δu, where u is `level` at every missing pixel. Returns the energy of that u. */
  #start(valueAt: (pixel: number) => number, level: number, out: Float64Array): number {
    const missing = this.#missing;
    const heightAt = (pixel: number): number => (missing.has(pixel) ? 0 : valueAt(pixel) - level);
    let energy = 0;
    for (let i = 0; i < out.length - 1; i++) {
      const pixel = this.#pixelAt(i);
      const own = heightAt(pixel);
      for (let side = 0; side < 4; side++) out[i] += own - heightAt(neighbourOf(missing, pixel, side));
      energy += out[i] * out[i];
    }
    return energy;
  }

  /** The values of the missing pixels, in their order. `valueAt` is asked only for known pixels. */
  fill(valueAt: (pixel: number) => number): Float64Array {
    const { size } = this.#missing;
    const count = size + this.#rim.size;
    const level = this.#rim.pixels.reduce((sum, pixel) => sum + valueAt(pixel), 0) / this.#rim.size;
    const [direction, bent] = [0, 0].map(() => new Float64Array(count + 1));
    const [u, residual, work] = [0, 0, 0].map(() => new Float64Array(size));
    const step = direction.subarray(0, size);
    let energy = this.#start(valueAt, level, bent);
    const floor = FLOOR * energy;
    negativeLaplacian(this.#links, bent, size, work);
    addScaled(residual, -1, work, residual);
    for (let i = 0, before = Infinity; i < MOST_STEPS; i++) {
      this.#levels.precondition(residual, work);
      const left = dot(residual, work);
      if (left <= TOLERANCE * Math.max(energy, floor)) break;
      addScaled(work, left / before, step, step);
      negativeLaplacian(this.#links, direction, count, bent);
      negativeLaplacian(this.#links, bent, size, work);
      const length = left / dot(step, work);
      addScaled(u, length, step, u);
      addScaled(residual, -length, work, residual);
      energy -= length * left;
      before = left;
    }
    for (let i = 0; i < size; i++) u[i] += level;
    return u;
  }
}
