/**
 * ‖e‖₁ + Σ ‖e_square‖∞ over all 3 × 3 squares, for foregrounds that leave most of a frame empty. After soft
 * thresholding, a square that holds no more than λ in all is zero in the prox, and its pixels then count for nothing
 * in the other squares. A few O(n) passes of that rule leave the flow only the pixels in question. It is still exact.
 *
 * Squares may hang over the edge. Otherwise a corner would be in one square and not nine, and its noise would show.
 */
import { positivePart, sumAbs } from "../../src/core/numbers.js";
import { OverlapProx } from "../../src/penalties/overlap/prox.js";
import { definePenalty, type Penalty } from "../../src/penalties/penalty.js";
import { Groups } from "../../src/structure/groups.js";
import type { Shape } from "../../src/transforms/grid.js";

export const SIDE = 3;
/** The passes end when one clears less than this share of the squares that were left. */
const WORTHWHILE = 0.1;

class Squares {
  readonly #shape: Shape;
  /** Places are in the frame with a margin of empty pixels. These are the frame's own pixels. */
  readonly #places: Int32Array;
  /** From a square's corner to each of its pixels. */
  readonly #steps: Int32Array;
  /** The corners of all squares, and of those still in question. */
  readonly #corners: Int32Array;
  readonly #open: Int32Array;
  /** By place: a size, and the number of its first variable in the flow. */
  readonly #sizes: Float64Array;
  readonly #numbers: Int32Array;

  constructor(shape: Shape) {
    const { width, height } = shape;
    const margin = SIDE - 1;
    const stride = width + 2 * margin;
    const rectangle = (first: number, across: number, down: number): Int32Array => {
      const places = new Int32Array(across * down);
      for (let y = 0; y < down; y++)
        for (let x = 0; x < across; x++) places[y * across + x] = first + y * stride + x;
      return places;
    };
    this.#shape = shape;
    this.#places = rectangle(margin * stride + margin, width, height);
    this.#steps = rectangle(0, SIDE, SIDE);
    this.#corners = rectangle(0, width + margin, height + margin);
    this.#open = new Int32Array(this.#corners.length);
    this.#sizes = new Float64Array(stride * (height + 2 * margin));
    this.#numbers = new Int32Array(this.#sizes.length);
  }

  value(e: Float64Array): number {
    const [sizes, places, steps, corners] = [this.#sizes, this.#places, this.#steps, this.#corners];
    const { channels } = this.#shape;
    let sum = sumAbs(e);
    if (sum === 0) return 0;
    for (let pixel = 0, i = 0; pixel < places.length; pixel++) {
      let size = 0;
      for (let c = 0; c < channels; c++, i++) size = Math.max(size, Math.abs(e[i]));
      sizes[places[pixel]] = size;
    }
    for (let k = 0; k < corners.length; k++) {
      let largest = 0;
      for (let s = 0; s < steps.length; s++) {
        const size = sizes[corners[k] + steps[s]];
        if (size > largest) largest = size;
      }
      sum += largest;
    }
    return sum;
  }

  shrink(e: Float64Array, lambda: number): void {
    this.#threshold(e, lambda);
    this.#open.set(this.#corners);
    let [count, before] = [this.#open.length, Infinity];
    while (count < (1 - WORTHWHILE) * before) [count, before] = [this.#clearSquares(count, lambda), count];
    const samples = this.#numberSamples();
    const rest = new Float64Array(samples.length);
    for (let j = 0; j < samples.length; j++) rest[j] = e[samples[j]];
    e.fill(0);
    if (samples.length === 0) return;
    new OverlapProx(this.#groupsOf(count, samples.length)).shrink(rest, lambda, false);
    for (let j = 0; j < samples.length; j++) e[samples[j]] = rest[j];
  }

  /** Soft thresholding, which sets each pixel's size to the ℓ1 norm of what it keeps. */
  #threshold(e: Float64Array, lambda: number): void {
    const [sizes, places] = [this.#sizes, this.#places];
    const { channels } = this.#shape;
    for (let pixel = 0, i = 0; pixel < places.length; pixel++) {
      let size = 0;
      for (let c = 0; c < channels; c++, i++) {
        const kept = positivePart(e[i] - lambda) - positivePart(-e[i] - lambda);
        e[i] = kept;
        size += Math.abs(kept);
      }
      sizes[places[pixel]] = size;
    }
  }

  /** One pass over the open squares. Returns how many stay open. */
  #clearSquares(count: number, lambda: number): number {
    const [sizes, steps, open] = [this.#sizes, this.#steps, this.#open];
    let kept = 0;
    for (let k = 0; k < count; k++) {
      const corner = open[k];
      let sum = 0;
      for (let s = 0; s < steps.length; s++) sum += sizes[corner + steps[s]];
      if (sum > lambda) open[kept++] = corner;
      else if (sum > 0) for (let s = 0; s < steps.length; s++) sizes[corner + steps[s]] = 0;
    }
    return kept;
  }

  /** Lists the samples of the pixels that are left. */
  #numberSamples(): number[] {
    const [sizes, places, numbers] = [this.#sizes, this.#places, this.#numbers];
    const { channels } = this.#shape;
    const samples: number[] = [];
    for (let pixel = 0; pixel < places.length; pixel++) {
      if (sizes[places[pixel]] === 0) continue;
      numbers[places[pixel]] = samples.length;
      for (let c = 0; c < channels; c++) samples.push(pixel * channels + c);
    }
    return samples;
  }

  /** The open squares, as groups of those samples. */
  #groupsOf(count: number, size: number): Groups {
    const [sizes, numbers, steps] = [this.#sizes, this.#numbers, this.#steps];
    const { channels } = this.#shape;
    const [starts, items] = [new Int32Array(count + 1), new Int32Array(count * steps.length * channels)];
    let groups = 0;
    let at = 0;
    for (let k = 0; k < count; k++) {
      for (let s = 0; s < steps.length; s++) {
        const place = this.#open[k] + steps[s];
        for (let c = 0; sizes[place] > 0 && c < channels; c++) items[at++] = numbers[place] + c;
      }
      if (at > starts[groups]) starts[++groups] = at;
    }
    const parts = { starts: starts.subarray(0, groups + 1), items: items.subarray(0, at) };
    return new Groups(size, parts, new Float64Array(groups).fill(1));
  }
}

export function overlappingSquares(shape: Shape): Penalty {
  const squares = new Squares(shape);
  return definePenalty(
    {
      name: "overlap-linf",
      size: shape.width * shape.height * shape.channels,
      convex: true,
      value: (e) => squares.value(e),
      shrink: (e, lambda) => squares.shrink(e, lambda),
    },
    {},
  );
}
