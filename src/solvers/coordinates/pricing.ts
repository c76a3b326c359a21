/**
 * Finds κ = −Xᵀθ, the pull on every variable, for the certificate and to choose who joins the working set. Two safe
 * rules spare most products once θ settles. A pull cannot have grown by more than its column's length times the
 * distance that θ has moved. And a variable whose pull stays below its threshold over the whole ball that the
 * duality gap draws around θ is zero at the optimum: the gap-safe rule of Fercoq, Gramfort and Salmon 2015.
 */
import { dot, sum } from "../../core/numbers.js";
import { columnLengths } from "../../designs/design.js";
import type { Model } from "../model.js";

/** Beyond this share of the columns, a full product is as cheap, and gives a newer reference. */
const MOST_PICKED = 0.4;

export class Pricing {
  /** The number of products with the whole design so far. */
  passes = 0;
  readonly #model: Model;
  /** By variable: its threshold at λ = 1. */
  readonly #costs: Float64Array;
  /** The last full product. */
  #reference: { theta: Float64Array; kappa: Float64Array } | undefined;
  #lengths: Float64Array | undefined;
  readonly #isScreened: Uint8Array;
  readonly #picks: Int32Array;
  #lambda = 0;
  /** Whether the last pulls were all computed. */
  #wasFull = false;

  constructor(model: Model, costs: Float64Array) {
    this.#model = model;
    this.#costs = costs;
    this.#isScreened = new Uint8Array(costs.length);
    this.#picks = new Int32Array(costs.length);
  }

  /** What was screened out at one λ may return at the next. */
  begin(lambda: number): void {
    this.#lambda = lambda;
    this.#isScreened.fill(0);
  }

  /** A pull that is proved not to matter comes back as an estimate within its threshold. */
  pulls(theta: Float64Array): Float64Array {
    const updated = this.#update(theta);
    this.#wasFull = !updated;
    if (updated) return updated;
    const kappa = this.#model.correlate(theta);
    for (let j = 0; j < kappa.length; j++) kappa[j] = -kappa[j];
    this.#reference = { theta, kappa: kappa.slice() };
    this.passes++;
    return kappa;
  }

  /** The optimal dual point lies within `radius` of the feasible one, whose pulls are `scale` times κ. */
  screen(kappa: Float64Array, scale: number, radius: number): void {
    const lengths = this.#lengths;
    if (!lengths || !this.#wasFull) return;
    for (let j = 0; j < lengths.length; j++)
      if (scale * Math.abs(kappa[j]) + radius * lengths[j] < this.#lambda * this.#costs[j])
        this.#isScreened[j] = 1;
  }

  #update(theta: Float64Array): Float64Array | undefined {
    const { design, responses, means, hasIntercept } = this.#model;
    if (!this.#reference || !design.multiplySome || responses > 1) return undefined;
    this.#lengths ??= columnLengths(design, means);
    const { theta: before, kappa: known } = this.#reference;
    const share = dot(theta, before) / dot(before, before) || 0;
    let squares = 0;
    for (let i = 0; i < theta.length; i++) squares += (theta[i] - share * before[i]) ** 2;
    const count = this.#pick(known, share, Math.sqrt(squares));
    if (count > MOST_PICKED * design.columns) return undefined;
    const kappa = new Float64Array(known.length);
    for (let j = 0; j < design.columns; j++) {
      const threshold = this.#lambda * this.#costs[j];
      kappa[j] = Math.max(-threshold, Math.min(threshold, share * known[j]));
    }
    const picks = this.#picks.subarray(0, count);
    design.multiplySome(picks, theta, kappa);
    const total = hasIntercept ? sum(theta) : 0;
    for (const j of picks) kappa[j] = total * means[j] - kappa[j];
    return kappa;
  }

  /** Lists the variables whose pull may have reached its threshold. */
  #pick(known: Float64Array, share: number, distance: number): number {
    const [lengths, costs, picks, isScreened] = [
      this.#lengths as Float64Array,
      this.#costs,
      this.#picks,
      this.#isScreened,
    ];
    const lambda = this.#lambda;
    let count = 0;
    for (let j = 0; j < lengths.length; j++) {
      picks[count] = j;
      count +=
        Number(Math.abs(share * known[j]) + distance * lengths[j] >= lambda * costs[j]) & ~isScreened[j];
    }
    return count;
  }
}
