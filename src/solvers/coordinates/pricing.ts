/**
 * Finds κ = −Xᵀθ, the pull on the variables, for the certificate and to choose who joins the working set. Two safe
 * rules spare most products once θ settles. A pull cannot have grown by more than its column's length times the
 * distance that θ has moved. And a variable whose pull stays below its threshold over the whole ball that the
 * duality gap draws around θ is zero at the optimum: the gap-safe rule of Fercoq, Gramfort and Salmon 2015.
 *
 * Only the choice of the candidates reads every variable. All that follows reads the candidates alone.
 */
import { identity } from "../../core/adjacency.js";
import { dot, sum } from "../../core/numbers.js";
import { columnLengths } from "../../designs/design.js";
import type { Model } from "../model.js";

/** Beyond this share of the columns, a full product is as cheap, and gives a newer reference. */
const MOST_PICKED = 0.4;
/** The passes over the samples around one pricing cost as much as the products with this many columns. */
const OVERHEAD = 100;

/** Lists the variables whose pull may have reached its threshold, and returns how many they are. */
function pick(
  known: Float64Array,
  lengths: Float64Array,
  costs: Float64Array,
  share: number,
  distance: number,
  picks: Int32Array,
): number {
  let count = 0;
  for (let j = 0; j < lengths.length; j++) {
    picks[count] = j;
    count += +(Math.abs(share * known[j]) + distance * lengths[j] >= costs[j]);
  }
  return count;
}

export class Pricing {
  /** The work so far, in products with the whole design. */
  passes = 0;
  /** The variables whose pull was last computed. The others are proved to be within their thresholds. */
  candidates: Int32Array;
  /** By variable: its pull if it is a candidate, and otherwise 0. */
  readonly kappa: Float64Array;
  readonly #model: Model;
  /** By variable: its threshold at λ = 1. */
  readonly #costs: Float64Array;
  /** The last full product. */
  #reference: Float64Array | undefined;
  readonly #known: Float64Array;
  #lengths: Float64Array | undefined;
  readonly #isScreened: Uint8Array;
  #hasScreened = false;
  readonly #picks: Int32Array;
  readonly #everyone: Int32Array;
  #lambda = 0;

  constructor(model: Model, costs: Float64Array) {
    this.#model = model;
    this.#costs = costs;
    this.kappa = new Float64Array(model.size);
    this.#known = new Float64Array(model.size);
    this.#isScreened = new Uint8Array(costs.length);
    this.#picks = new Int32Array(costs.length);
    this.candidates = this.#everyone = identity(costs.length);
  }

  /** What was screened out at one λ may return at the next. */
  begin(lambda: number): void {
    this.#lambda = lambda;
    if (this.#hasScreened) this.#isScreened.fill(0);
    this.#hasScreened = false;
  }

  /** Sets `candidates` and `kappa`, and returns the latter. */
  pulls(theta: Float64Array): Float64Array {
    if (!this.#update(theta)) {
      this.#reference = theta.map((value) => -value);
      this.#known.set(this.#model.correlate(this.#reference, this.kappa));
      this.candidates = this.#everyone;
    }
    this.passes += (this.candidates.length + OVERHEAD) / this.#costs.length;
    return this.kappa;
  }

  /** The largest pull over its cost, if that is above λ. `sign` is 0 where variables may not be negative. */
  dualNorm(sign: number): number {
    const { kappa, candidates } = this;
    const costs = this.#costs;
    let largest = this.#lambda;
    for (let k = 0; k < candidates.length; k++) {
      const j = candidates[k];
      if (Math.abs(kappa[j]) > largest * costs[j] && (sign < 0 || kappa[j] > 0))
        largest = Math.abs(kappa[j]) / costs[j];
    }
    return largest;
  }

  /** The optimal dual point lies within `radius` of the feasible one, whose pulls are `scale` times κ. */
  screen(scale: number, radius: number): void {
    const lengths = this.#lengths;
    if (!lengths || this.candidates !== this.#everyone) return;
    this.#hasScreened = true;
    for (let j = 0; j < lengths.length; j++)
      if (scale * Math.abs(this.kappa[j]) + radius * lengths[j] < this.#lambda * this.#costs[j])
        this.#isScreened[j] = 1;
  }

  /** Returns false if it takes a full product. */
  #update(theta: Float64Array): boolean {
    const { design, responses, means, hasIntercept } = this.#model;
    const [before, kappa, lambda] = [this.#reference, this.kappa, this.#lambda];
    if (!before || !design.multiplySome || responses > 1) return false;
    this.#lengths ??= columnLengths(design, means);
    const share = dot(theta, before) / dot(before, before) || 0;
    let squares = 0;
    for (let i = 0; i < theta.length; i++) squares += (theta[i] - share * before[i]) ** 2;
    const distance = Math.sqrt(squares);
    const count = pick(
      this.#known,
      this.#lengths,
      this.#costs,
      share / lambda,
      distance / lambda,
      this.#picks,
    );
    let picks = this.#picks.subarray(0, count);
    if (this.#hasScreened) picks = picks.filter((j) => !this.#isScreened[j]);
    if (picks.length > MOST_PICKED * design.columns) return false;
    design.multiplySome(picks, theta, kappa.fill(0));
    const total = hasIntercept ? sum(theta) : 0;
    for (let k = 0; k < picks.length; k++) kappa[picks[k]] = total * means[picks[k]] - kappa[picks[k]];
    this.candidates = picks;
    return true;
  }
}
