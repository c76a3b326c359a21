/**
 * Ω(w) = Σ_i η_i |w|₍ᵢ₎, with magnitudes and weights both in falling order: SLOPE, of Bogdan et al. 2015.
 * The prox sorts, takes λη off, and averages neighbours until the order is restored. It is exact, in O(p log p).
 */
import { describeValue, weightsOrOnes } from "../core/checks.js";
import { InputError } from "../core/errors.js";
import { dot } from "../core/numbers.js";
import type { PenaltyDeclaration } from "./declaration.js";
import { defineNorm } from "./norm.js";
import type { Norm, PenaltyOptions } from "./penalty.js";

/** The options of {@link slope}. Give at most one of `weights` and `fdr`. */
export interface SlopeOptions extends PenaltyOptions {
  /** One weight for each variable, in decreasing order. The first multiplies the largest magnitude. */
  weights?: ArrayLike<number>;
  /** Sets the weights Φ⁻¹(1 − i·fdr / 2p) of Benjamini and Hochberg. It is between 0 and 1, and 0.1 by default. */
  fdr?: number;
}

/** The normal tail beyond x over the density at x, by a series near 0 and by a continued fraction beyond. */
function millsRatio(x: number): number {
  let sum = 0;
  if (x > 2.5) {
    for (let k = 80; k > 0; k--) sum = k / (x + sum);
    return 1 / (x + sum);
  }
  for (let k = 3, term = x; Math.abs(term) > 1e-18; term *= (x * x) / k, k += 2) sum += term;
  return Math.sqrt(Math.PI / 2) * Math.exp((x * x) / 2) - sum;
}

/** Newton's method on the logarithm of the tail, which is concave. Each weight starts from the one before. */
function weightsFor(fdr: number, size: number): Float64Array {
  let x = 0;
  return new Float64Array(size).map((_, i) => {
    const wanted = Math.log(((i + 1) * fdr) / (2 * size)) + Math.log(2 * Math.PI) / 2;
    for (let step = 0, move = 1; step < 50 && Math.abs(move) > 1e-9; step++) {
      const ratio = millsRatio(x);
      move = (Math.log(ratio) - (x * x) / 2 - wanted) * ratio;
      x += move;
    }
    return Math.max(0, x);
  });
}

function checkedWeights(given: ArrayLike<number>): Float64Array {
  if (!(given?.[0] > 0)) throw new InputError("The weights of slope must be a list that starts above 0.");
  const weights = weightsOrOnes("weights", given, given.length);
  const rise = weights.findIndex((weight, i) => weight > weights[i - 1]);
  if (rise < 0) return weights;
  throw new InputError(
    `The weights of slope must not rise, but weights[${rise}] is above the one before it.`,
  );
}

function falling(w: Float64Array): Float64Array {
  return w.map(Math.abs).sort().reverse();
}

function dualNorm(weights: Float64Array, magnitudes: Float64Array): number {
  const sorted = falling(magnitudes);
  let [largest, sum, allowed] = [0, 0, 0];
  for (let i = 0; i < sorted.length; i++) {
    sum += sorted[i];
    allowed += weights[i];
    largest = Math.max(largest, sum / allowed);
  }
  return largest;
}

/** The weights for one number of variables, and the prox's scratch memory. */
class SortedShrinker {
  readonly weights: Float64Array;
  readonly #order: Int32Array;
  /** A stack of runs of the order that share one magnitude: that magnitude, and where each run starts. */
  readonly #levels: Float64Array;
  readonly #starts: Int32Array;

  constructor(weights: Float64Array) {
    this.weights = weights;
    this.#order = new Int32Array(weights.length);
    this.#levels = new Float64Array(weights.length);
    this.#starts = new Int32Array(weights.length + 1);
  }

  shrink(w: Float64Array, lambda: number): void {
    const order = this.#sortSurvivors(w, lambda * this.weights[w.length - 1]);
    const [levels, starts] = [this.#levels, this.#starts];
    let runs = 0;
    for (let i = 0; i < order.length; i++) {
      let level = Math.abs(w[order[i]]) - lambda * this.weights[i];
      for (; runs > 0 && levels[runs - 1] < level; runs--) {
        const share = (starts[runs] - starts[runs - 1]) / (i + 1 - starts[runs - 1]);
        level = share * levels[runs - 1] + (1 - share) * level;
      }
      levels[runs++] = level;
      starts[runs] = i + 1;
    }
    for (let run = 0; run < runs; run++) {
      for (let i = starts[run]; i < starts[run + 1]; i++)
        w[order[i]] = levels[run] > 0 ? Math.sign(w[order[i]]) * levels[run] : 0;
    }
  }

  /** A magnitude below the least threshold ends as zero whatever the others are, so it is not sorted. */
  #sortSurvivors(w: Float64Array, least: number): Int32Array {
    let count = 0;
    for (let j = 0; j < w.length; j++) {
      if (Math.abs(w[j]) > least) this.#order[count++] = j;
      else w[j] = 0;
    }
    return this.#order.subarray(0, count).sort((a, b) => Math.abs(w[b]) - Math.abs(w[a]));
  }
}

/** The sorted ℓ1 norm: a lasso whose threshold falls from the largest magnitude to the smallest. */
export function slope(options: SlopeOptions = {}): Norm {
  const { weights, fdr = 0.1 } = options;
  if (weights !== undefined && options.fdr !== undefined)
    throw new InputError("Give slope its weights or an fdr, and not both.");
  if (!(typeof fdr === "number" && fdr > 0 && fdr < 1))
    throw new InputError(`fdr must be between 0 and 1, but is ${describeValue(fdr)}.`);
  let shrinker = new SortedShrinker(weights === undefined ? new Float64Array() : checkedWeights(weights));
  const shrinkerFor = ({ length }: Float64Array): SortedShrinker => {
    if (shrinker.weights.length !== length) shrinker = new SortedShrinker(weightsFor(fdr, length));
    return shrinker;
  };
  return defineNorm(
    {
      ...SLOPE,
      options: ["weights"],
      size: weights?.length,
      value: (w) => dot(shrinkerFor(w).weights, falling(w)),
      shrink: (w, lambda) => shrinkerFor(w).shrink(w, lambda),
      dualNorm: (magnitudes) => dualNorm(shrinkerFor(magnitudes).weights, magnitudes),
    },
    options,
  );
}

export const SLOPE = {
  name: "slope",
  summary: "the sorted l1 norm, which limits the share of false discoveries",
  convex: true,
  separable: false,
  parameters: {
    fdr: {
      noun: "A false discovery rate",
      placeholder: "rate",
      help: "the false discovery rate that sets the weights of slope (default: 0.1)",
    },
  },
  build: slope,
} as const satisfies PenaltyDeclaration;
