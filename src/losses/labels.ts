/** Class labels of any kind, as numbers from 0. */
import { checkCollection } from "../core/checks.js";
import { InputError } from "../core/errors.js";
import type { Label } from "./loss.js";
import { sampleShares } from "./sample-weights.js";

export interface Encoded {
  /** Numbers by value, and words by their code points. */
  readonly classes: Label[];
  readonly codes: Int32Array;
}

export function encodeLabels(labels: ArrayLike<Label>): Encoded {
  checkCollection("The labels", labels, "a list of numbers or words");
  const list = Array.from(labels);
  const bad = list.findIndex((label) => typeof label !== "string" && !Number.isFinite(label));
  if (bad >= 0)
    throw new InputError(`Label ${bad} is ${list[bad]}; a label must be a finite number or a word.`);
  const classes = [...new Set(list)].sort((a, b) => (a < b ? -1 : 1));
  if (classes.length < 2)
    throw new InputError(`Classification needs at least 2 classes, but the labels have ${classes.length}.`);
  const codeOf = new Map(classes.map((label, code) => [label, code]));
  return { classes, codes: Int32Array.from(list, (label) => codeOf.get(label) as number) };
}

/** Each class's total weight. A class of no weight has no finite intercept, so it is refused. */
export function classWeights({ classes, codes }: Encoded, weights: Float64Array): Float64Array {
  const totals = new Float64Array(classes.length);
  for (const [i, code] of codes.entries()) totals[code] += weights[i];
  if (totals.includes(0))
    throw new InputError(
      `Every sample of the class ${JSON.stringify(classes[totals.indexOf(0)])} has weight 0.`,
    );
  return totals;
}

/** Two classes as signs, with each sample's share of the weight: of all samples, or of its class. */
export function encodeSigns(
  name: string,
  labels: ArrayLike<Label>,
  balanced: boolean,
  given: ArrayLike<number> | undefined,
): { classes: Label[]; signs: Float64Array; weights: Float64Array } {
  const { classes, codes } = encodeLabels(labels);
  if (classes.length > 2) {
    throw new InputError(
      `The ${name} loss needs 2 classes, but the labels have ${classes.length} (${classes.slice(0, 5).join(", ")}${classes.length > 5 ? ", …" : ""}). Use multinomial.`,
    );
  }
  const weights = sampleShares(given, codes.length);
  const sizes = classWeights({ classes, codes }, weights);
  return {
    classes,
    signs: Float64Array.from(codes, (code) => 2 * code - 1),
    weights: balanced ? weights.map((weight, i) => weight / sizes[codes[i]]) : weights,
  };
}

/** p·log p for a probability, Infinity for anything else, and a little forgiveness for rounding. */
export function negativeEntropy(p: number): number {
  return p > 0 ? p * Math.log(p) : p > -1e-12 ? 0 : Infinity;
}
