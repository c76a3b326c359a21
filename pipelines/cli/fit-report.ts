/** What `sparseflow fit` prints. */
import { blockOf } from "../../src/core/numbers.js";
import { measureOf } from "../../src/losses/catalogue.js";
import { l0 } from "../../src/penalties/l0.js";
import type { Estimate } from "../../src/solvers/problem.js";
import type { FitResult } from "../fit/fit.js";
import type { Selection } from "../fit/selection.js";

type Reported = Omit<FitResult, "solver"> & { readonly solver: string };

const SHOWN = 20;

export const short = (value: number): string => String(Number(value.toPrecision(4)));

function section<T>(title: string, items: readonly T[] | undefined, describe: (item: T) => string): string[] {
  if (!items) return [];
  const rest = items.length > SHOWN ? [`  and ${items.length - SHOWN} more, which --json lists`] : [];
  return [
    "",
    `${title}: ${items.length}`,
    ...items.slice(0, SHOWN).map((item) => `  ${describe(item)}`),
    ...rest,
  ];
}

function some(names: readonly string[], separator: string): string {
  return (
    names.slice(0, 12).join(separator) + (names.length > 12 ? `${separator}… (${names.length} in all)` : "")
  );
}

/** With one response the coefficients are one list, and with several a list for each. */
export function fitJson(
  { model, path, pathModels = [], ...result }: Reported,
  { features, ...structure }: Selection,
): object {
  const { loss, penalty, classes, featureNames, responseNames, coefficients, intercepts } = model;
  const unwrap = <T>(items: readonly T[]): T | readonly T[] => (items.length === 1 ? items[0] : items);
  const listed = ({ coefficients: all, intercepts: own }: Estimate): object => ({
    intercept: unwrap([...own]),
    // The lists of a whole path are large, so they are made only if they are printed.
    coefficients: { toJSON: () => unwrap(coefficients.map(({ length }, k) => [...blockOf(all, k, length)])) },
  });
  return {
    loss,
    penalty,
    classes,
    ...result,
    featureNames,
    responseNames,
    intercept: unwrap(intercepts),
    coefficients: unwrap(coefficients),
    selected: features,
    ...structure,
    path: path?.map(({ lambda, objective, gap, converged, iterations, coefficients }, step) => ({
      lambda,
      objective,
      gap,
      converged,
      iterations,
      nonZeros: l0().value(coefficients),
      ...listed(pathModels[step]),
    })),
  };
}

export function fitLines(result: Reported, { features, groups, paths, components }: Selection): string[] {
  const { model, validation, path, lambda, objective, gap, measure, iterations, solver, converged } = result;
  const lines = [
    `${model.loss} loss with ${model.penalty} at λ = ${short(lambda)}: objective ${Number(objective.toPrecision(8))}`,
  ];
  lines.push(
    `${converged ? "Converged" : "Not converged"} after ${iterations} iterations of ${solver}, with a relative ${measure.replace("-", " ")} of ${gap.toPrecision(2)}.`,
  );
  if (validation) {
    const { folds, loss, standardError, errorRate, best, chosen = best, lambdas } = validation;
    const mistakes = errorRate ? `, and ${(100 * errorRate[chosen]).toFixed(1)}% wrong` : "";
    lines.push(
      `${folds}-fold cross-validation: ${measureOf(model.loss)} ${short(loss[chosen])} ± ${short(standardError[chosen])}${mistakes}.`,
    );
    if (chosen !== best)
      lines.push(
        `That is within one standard error of the least, ${short(loss[best])} at λ = ${short(lambdas[best])}.`,
      );
  } else if (path) {
    lines.push(
      "",
      "λ            non-zeros  objective",
      ...path.map(
        (step) =>
          `${short(step.lambda).padEnd(13)}${String(l0().value(step.coefficients)).padEnd(11)}${short(step.objective)}`,
      ),
    );
  }
  const { classes, responseNames, coefficients } = model;
  const columns =
    coefficients.length > 1
      ? (classes ?? responseNames)?.join(", ")
      : classes && `positive for ${classes[1]}`;
  const width = Math.max(0, ...features.slice(0, SHOWN).map(({ name }) => name.length));
  return [
    ...lines,
    ...section(
      `Selected features of ${coefficients[0].length}${columns ? ` (${columns})` : ""}`,
      features,
      (feature) =>
        `${feature.name.padEnd(width)} ${feature.coefficients.map((value) => short(value).padStart(11)).join("")}`,
    ),
    ...section("Groups", groups, ({ name, size, selected }) => `${name} (${selected} of ${size})`),
    ...section("Connected components", components, (names) => some(names, ", ")),
    ...section("Paths", paths, (names) => some(names, " → ")),
  ];
}
