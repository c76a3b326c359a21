/** The losses of the registry by name, for files, flags and worker threads. */
import { checkChoice } from "../core/checks.js";
import { InputError } from "../core/errors.js";
import type { Matrix } from "../core/matrix.js";
import type { LossDeclaration } from "./declaration.js";
import type { Label, Loss } from "./loss.js";
import * as registry from "./registry.js";

/**
 * The losses, as `fit` and model files name them.
 * @useDeclaredType
 */
export type LossName = (typeof registry)[keyof typeof registry]["name"];

type Declared = LossDeclaration & { readonly name: LossName };

/** Those for regression come first. */
export const LOSS_DECLARATIONS: readonly Declared[] = Object.values<Declared>(registry).sort(
  (a, b) => Number(b.task === "regression") - Number(a.task === "regression") || (a.name < b.name ? -1 : 1),
);
export const LOSS_NAMES = LOSS_DECLARATIONS.map(({ name }) => name);

/** A loss as data: responses for regression, and labels for classification. */
export type LossSpec =
  | { readonly name: LossName; readonly y: Matrix; readonly mask?: Matrix; readonly labels?: undefined }
  | { readonly name: LossName; readonly labels: readonly Label[] };

export function lossDeclarationOf(name: LossName): Declared {
  return LOSS_DECLARATIONS[LOSS_NAMES.indexOf(checkChoice("loss", name, LOSS_NAMES))];
}

export function isRegression(name: LossName): boolean {
  return lossDeclarationOf(name).task === "regression";
}

export function buildLoss(spec: LossSpec): Loss {
  const declared = lossDeclarationOf(spec.name);
  if (declared.task === "regression" && "y" in spec) return declared.build(spec.y, { mask: spec.mask });
  if (declared.task === "classification" && spec.labels) return declared.build(spec.labels);
  throw new InputError(
    `The ${spec.name} loss needs ${declared.task === "regression" ? "responses" : "labels"}.`,
  );
}
