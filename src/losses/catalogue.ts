/** The losses by name, for files, flags and worker threads. */
import { checkChoice } from "../core/checks.js";
import { InputError } from "../core/errors.js";
import type { Matrix } from "../core/matrix.js";
import { hinge } from "./hinge.js";
import { logistic, weightedLogistic } from "./logistic.js";
import type { Label, Loss } from "./loss.js";
import { multinomial } from "./multinomial.js";
import { square } from "./square.js";

const CLASSIFIERS = { logistic, "weighted-logistic": weightedLogistic, multinomial, hinge };

/**
 * The losses, as `fit` and model files name them.
 * @useDeclaredType
 */
export type LossName = "square" | keyof typeof CLASSIFIERS;
export const LOSS_NAMES = ["square", ...Object.keys(CLASSIFIERS)] as LossName[];

/** A loss as data. */
export type LossSpec =
  | { readonly name: "square"; readonly y: Matrix; readonly mask?: Matrix }
  | { readonly name: keyof typeof CLASSIFIERS; readonly labels: readonly Label[] };

export function buildLoss(spec: LossSpec): Loss {
  checkChoice("loss", spec.name, LOSS_NAMES);
  if (spec.name === "square") return square(spec.y, spec);
  if (!spec.labels) throw new InputError(`The ${spec.name} loss needs labels.`);
  return CLASSIFIERS[spec.name](spec.labels);
}
