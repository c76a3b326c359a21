/** The weights of the samples in a loss. */
import { weightsOrOnes } from "../core/checks.js";
import { InputError } from "../core/errors.js";
import { sum } from "../core/numbers.js";

/** The options of every built-in loss. */
export interface LossOptions {
  /** How much each sample counts, 0 or more. A weight of 2 is the same as having the sample twice. */
  weights?: ArrayLike<number>;
  /** A known term that is added to each sample's prediction, such as the logarithm of its exposure. */
  offset?: ArrayLike<number>;
}

/** A checked copy. */
export function sampleWeights(given: ArrayLike<number> | undefined, samples: number): Float64Array {
  const weights = weightsOrOnes("weights", given, samples);
  const total = sum(weights);
  if (!(total > 0 && total < Infinity))
    throw new InputError(
      `The weights add up to ${total}. At least one must be above 0, and their sum must be finite.`,
    );
  return weights;
}

/** The weights of a loss that is a mean, which add up to 1. */
export function sampleShares(given: ArrayLike<number> | undefined, samples: number): Float64Array {
  const weights = sampleWeights(given, samples);
  const total = sum(weights);
  return weights.map((weight) => weight / total);
}
