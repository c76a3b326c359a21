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

const TASKS = ["regression", "classification", "survival"];

/** By task, with least squares first. */
export const LOSS_DECLARATIONS: readonly Declared[] = Object.values<Declared>(registry).sort(
  (a, b) =>
    TASKS.indexOf(a.task) - TASKS.indexOf(b.task) ||
    Number(!!b.isSum) - Number(!!a.isSum) ||
    (a.name < b.name ? -1 : 1),
);
export const LOSS_NAMES = LOSS_DECLARATIONS.map(({ name }) => name);

/** A loss as data: labels for classification, and otherwise a matrix. */
export type LossSpec = {
  readonly name: LossName;
  readonly weights?: Float64Array;
  readonly offset?: Float64Array;
} & (
  | { readonly y: Matrix; readonly mask?: Matrix; readonly labels?: undefined }
  | { readonly labels: readonly Label[] }
);

export function lossDeclarationOf(name: LossName): Declared {
  return LOSS_DECLARATIONS[LOSS_NAMES.indexOf(checkChoice("loss", name, LOSS_NAMES))];
}

export function isRegression(name: LossName): boolean {
  return lossDeclarationOf(name).task === "regression";
}

/** What cross-validation measures under this loss. */
export function measureOf(name: LossName): string {
  const declared = lossDeclarationOf(name);
  return declared.task === "classification" ? `${name} loss` : declared.measure;
}

export function buildLoss(spec: LossSpec): Loss {
  const declared = lossDeclarationOf(spec.name);
  const options = { weights: spec.weights, offset: spec.offset };
  if (declared.task !== "classification" && "y" in spec)
    return declared.build(spec.y, { ...options, mask: spec.mask });
  if (declared.task === "classification" && spec.labels) return declared.build(spec.labels, options);
  throw new InputError(
    `The ${spec.name} loss needs ${declared.task === "classification" ? "labels" : "responses"}.`,
  );
}
