/** Draws a fit's path of coefficients, and its validation curve if it has one. */

import { identity } from "../../src/core/adjacency.js";
import { measureOf } from "../../src/losses/catalogue.js";
import { type Chart, drawCharts } from "../charts/line-chart.js";
import type { FitResult } from "./fit.js";

const [MOST_DRAWN, MOST_NAMED] = [300, 8];

export function drawFit({ model, path = [], validation, lambda }: FitResult): string {
  const features = model.coefficients[0].length;
  const chosen = path.find((solution) => solution.lambda === lambda) ?? path[path.length - 1];
  const weight = (at: number): number =>
    Math.abs(chosen.coefficients[at]) + 1e-6 * Math.abs(path[path.length - 1].coefficients[at]);
  const drawn = [...identity(chosen.coefficients.length)]
    .filter((at) => path.some(({ coefficients }) => coefficients[at] !== 0))
    .sort((a, b) => weight(b) - weight(a));
  const nameOf = (at: number): string => {
    const response =
      model.coefficients.length > 1
        ? ` (${(model.classes ?? model.responseNames)?.[Math.floor(at / features)] ?? Math.floor(at / features)})`
        : "";
    return `${model.featureNames?.[at % features] ?? at % features}${response}`;
  };
  const axis = { x: { label: "λ", log: true, reversed: true }, mark: validation && lambda };
  const charts: Chart[] = [
    {
      ...axis,
      title: `Path of ${model.penalty}`,
      y: { label: "coefficient" },
      lines: drawn.slice(0, MOST_DRAWN).map((at, rank) => ({
        name: rank < MOST_NAMED ? nameOf(at) : undefined,
        points: path.map((solution) => [solution.lambda, solution.coefficients[at]]),
      })),
    },
  ];
  if (validation) {
    const { lambdas, loss, standardError, errorRate, folds } = validation;
    const along = (value: (i: number) => number): [number, number][] => lambdas.map((x, i) => [x, value(i)]);
    const lines = [
      {
        name: measureOf(model.loss),
        points: along((i) => loss[i]),
      },
      ...(errorRate ? [{ name: "error rate", points: along((i) => errorRate[i]) }] : []),
      ...[-1, 1].map((sign) => ({ points: along((i) => loss[i] + sign * standardError[i]) })),
    ];
    charts.push({
      ...axis,
      title: `${folds}-fold cross-validation, ± one standard error`,
      y: { label: "on held-out samples" },
      lines,
    });
  }
  return drawCharts(charts);
}
