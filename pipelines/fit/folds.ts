/** Splits the samples into the folds of a cross-validation. */
import { checkInteger, checkLength } from "../../src/core/checks.js";
import { InputError } from "../../src/core/errors.js";
import { Random } from "../../src/core/random.js";
import { type LossSpec, lossDeclarationOf } from "../../src/losses/catalogue.js";
import { encodeLabels } from "../../src/losses/labels.js";
import type { Label } from "../../src/losses/loss.js";
import type { FitOptions } from "./options.js";

/** What each fold should have its share of: the classes, or the events and the censored times. */
function strataOf(spec: LossSpec): ArrayLike<number> | undefined {
  if (spec.labels) return encodeLabels(spec.labels).codes;
  return lossDeclarationOf(spec.name).task === "survival"
    ? spec.y.data.filter((_, at) => at % 2 === 1)
    : undefined;
}

function deal(
  spec: LossSpec,
  counted: readonly number[],
  samples: number,
  folds: number,
  seed: number,
): number[][] {
  const isCounted = new Set(counted);
  const order = [...new Random(seed).permutation(samples)].filter((row) => isCounted.has(row));
  const strata = strataOf(spec);
  if (strata) order.sort((a, b) => strata[a] - strata[b]);
  return Array.from({ length: folds }, (_, fold) => order.filter((_, i) => i % folds === fold));
}

function gather(labels: ArrayLike<Label>, counted: readonly number[], samples: number): number[][] {
  checkLength("folds", labels, samples);
  const folds = new Map<Label, number[]>();
  for (const row of counted) {
    const label = labels[row];
    if (typeof label !== "string" && !Number.isFinite(label))
      throw new InputError(
        `The fold of sample ${row} is ${label}, but it must be a finite number or a word.`,
      );
    if (!folds.has(label)) folds.set(label, []);
    folds.get(label)?.push(row);
  }
  if (folds.size < 2)
    throw new InputError("Every sample is in the same fold, but cross-validation needs at least two.");
  return [...folds.values()];
}

/** Every class must be left to train on, whichever fold is held out. */
function checkClasses(labels: readonly Label[], folds: readonly number[][]): void {
  const seenIn = new Map<Label, { folds: Set<number>; samples: number }>();
  for (const [fold, rows] of folds.entries()) {
    for (const row of rows) {
      const seen = seenIn.get(labels[row]) ?? { folds: new Set(), samples: 0 };
      seenIn.set(labels[row], { folds: seen.folds.add(fold), samples: seen.samples + 1 });
    }
  }
  for (const [label, seen] of seenIn) {
    if (seen.folds.size > 1) continue;
    const problem =
      seen.samples === 1
        ? "has one sample, and cross-validation needs two. Remove it"
        : "is all in one fold, so the other folds could not learn it. Change the folds";
    throw new InputError(`The class ${JSON.stringify(label)} ${problem}, or give a λ.`);
  }
}

/** The rows that each fold holds out. A sample of weight 0 is in none. */
export function foldsOf(
  spec: LossSpec,
  samples: number,
  { folds, seed = 0 }: Pick<FitOptions, "folds" | "seed">,
): number[][] {
  const counted = Array.from({ length: samples }, (_, row) => row).filter((row) => spec.weights?.[row] !== 0);
  const { length } = counted;
  const heldOut =
    typeof folds === "object" && folds
      ? gather(folds, counted, samples)
      : deal(
          spec,
          counted,
          samples,
          checkInteger(
            `With ${length} samples, the number of folds`,
            folds ?? Math.min(5, length),
            2,
            length,
          ),
          checkInteger("seed", seed, 0, 2 ** 32 - 1),
        );
  if (spec.labels) checkClasses(spec.labels, heldOut);
  return heldOut;
}
