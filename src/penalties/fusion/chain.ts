/**
 * The prox of Σ |w_{j+1} − w_j| by dynamic programming, O(p) at worst: Johnson 2013. The derivative of the least
 * cost of the first j entries is piecewise linear and increasing. Each step clips it to ±λ, which removes knots
 * from its two ends and adds one at each.
 */
import { mean } from "../../core/numbers.js";

export function chainVariation(w: Float64Array): number {
  let sum = 0;
  for (let j = 1; j < w.length; j++) sum += Math.abs(w[j] - w[j - 1]);
  return sum;
}

/** The least λ at which the prox is constant. It may stop at any value above `enough`. */
export function flatteningLambda(u: Float64Array, enough = Infinity): number {
  const level = mean(u);
  let largest = 0;
  for (let j = 0, partial = 0; j < u.length - 1 && largest <= enough; j++) {
    partial += u[j] - level;
    largest = Math.max(largest, Math.abs(partial));
  }
  return largest;
}

export class ChainProx {
  /** For each knot, its place and the rise of the slope there. */
  #knots = new Float64Array();
  #ceilings = new Float64Array();

  /** In place. */
  shrink(w: Float64Array, lambda: number): void {
    if (flatteningLambda(w, lambda) <= lambda) {
      w.fill(mean(w));
      return;
    }
    const last = w.length - 1;
    if (this.#ceilings.length < w.length)
      [this.#knots, this.#ceilings] = [new Float64Array(4 * w.length + 4), new Float64Array(w.length)];
    const knots = this.#knots;
    const ceilings = this.#ceilings;
    let left = 2 * w.length + 2;
    let right = left - 2;
    for (let j = 0; j <= last; j++) {
      // Beyond the knots the derivative is x − u ∓ λ, or x − u for the first entry.
      const u = w[j];
      const outer = j === 0 ? 0 : lambda;
      let slope = 1;
      let offset = (j === last ? 0 : lambda) - u - outer;
      for (; left <= right && slope * knots[left] + offset < 0; left += 2) {
        slope += knots[left + 1];
        offset -= knots[left + 1] * knots[left];
      }
      w[j] = -offset / slope;
      if (j === last) break;
      let fall = 1;
      offset = outer - u - lambda;
      for (; left <= right && fall * knots[right] + offset > 0; right -= 2) {
        fall -= knots[right + 1];
        offset += knots[right + 1] * knots[right];
      }
      ceilings[j] = -offset / fall;
      left -= 2;
      right += 2;
      knots[left] = w[j];
      knots[left + 1] = slope;
      knots[right] = ceilings[j];
      knots[right + 1] = -fall;
    }
    for (let j = last - 1; j >= 0; j--) w[j] = Math.max(w[j], Math.min(ceilings[j], w[j + 1]));
  }
}
