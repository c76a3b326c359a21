/** Draws a trained denoiser's atoms, and the curve of its training. */
import type { Image } from "../../src/core/image.js";
import { transpose } from "../../src/core/matrix.js";
import { type Denoiser, layoutOf, valuesOf } from "../../src/learning/denoiser.js";
import type { CurvePoint } from "../../src/learning/training.js";
import { dctBasis } from "../../src/transforms/dct.js";
import { drawCharts } from "../charts/line-chart.js";
import { drawDictionary } from "../learn/picture.js";

const ACROSS = 32;

/** The atoms of A, one step after another. For a colour model they are those of its colour steps, in RGB. */
export function drawDenoiser(denoiser: Denoiser): Image {
  const { planes, side } = denoiser.steps[denoiser.steps.length - 1];
  const [area, basis] = [side * side, dctBasis(planes)];
  const entries = layoutOf(denoiser)
    .parts.filter((_, i) => denoiser.steps[i].planes === planes && denoiser.steps[i].side === side)
    .flatMap(({ analysis }) => [
      ...transpose({ ...analysis, data: valuesOf(denoiser.weights, analysis) }).data,
    ]);
  const data = Float32Array.from(entries, (_, at) => {
    const channel = Math.floor(at / area) % planes;
    let sum = 0;
    for (let plane = 0; plane < planes; plane++)
      sum += basis[plane * planes + channel] * entries[at + (plane - channel) * area];
    return sum;
  });
  const rows = data.length / (planes * area);
  const across = rows % ACROSS === 0 ? ACROSS : ACROSS / 2;
  return drawDictionary({
    atoms: { rows, columns: planes * area, data },
    patch: { side, channels: planes },
    grid: [across, rows / across],
  });
}

export function drawCurve(curve: readonly CurvePoint[]): string {
  // New steps start with an error that would flatten the rest of the curve.
  const shown = curve.length > 2 && curve[0].error > 1.3 * curve[1].error ? curve.slice(1) : curve;
  return drawCharts([
    {
      title: "Validation",
      x: { label: "Iteration" },
      y: { label: "Squared error over the noise's variance" },
      lines: [{ name: "Held-out crops", points: shown.map(({ iteration, error }) => [iteration, error]) }],
    },
  ]);
}
