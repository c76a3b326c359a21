/** Notices noise that changes through a stack, as it does with depth or bleaching, which one model cannot serve. */
import { type DenoiseOptions, diagnoseFor } from "../denoise.js";
import { type NoiseModel, sigmaOf } from "../noise/description.js";
import type { Sample } from "./sample.js";

/** The start, the middle and the end of the stack are compared, if each has enough pixels for an estimate. */
const [PARTS, LEAST_PIXELS] = [3, 2 ** 12];
/** Estimates of one level in different scenes differ by less. */
const MOST_RATIO = 1.6;

function partsOf({ planes, ...image }: Sample): Omit<Sample, "planes">[] {
  const distinct = [...new Set(planes)].sort((a, b) => a - b);
  const [count, length] = [Math.min(PARTS, distinct.length), image.data.length / planes.length];
  return Array.from({ length: count }, (_, part) => {
    const windows = [...planes.keys()].filter(
      (i) => Math.floor((count * distinct.indexOf(planes[i])) / distinct.length) === part,
    );
    const data = image.data.slice(0, windows.length * length);
    for (const [to, from] of windows.entries())
      data.set(image.data.subarray(from * length, (from + 1) * length), to * length);
    return { ...image, height: (windows.length * image.height) / planes.length, data };
  });
}

/** A warning, if the level was estimated and differs between planes by more than their brightness explains. */
export function driftWarning(sample: Sample, model: NoiseModel, options: DenoiseOptions): string | undefined {
  if (options.sigma !== undefined || model.sensors || model.space.curve) return undefined;
  const parts = partsOf(sample).filter(({ width, height }) => width * height >= LEAST_PIXELS);
  if (parts.length < 2) return undefined;
  const models = parts.map((part) => diagnoseFor(part, options).model);
  const least = Math.min(...models.map((own) => own.bound ?? sigmaOf(own)));
  const most = Math.max(...models.map(sigmaOf));
  if (least === 0 || most <= MOST_RATIO * least) return undefined;
  const [from, to, taken] = [least, most, sigmaOf(model)].map((sigma) => Number(sigma.toPrecision(3)));
  return `The noise seems to differ between its planes, from σ ${from} to ${to}, but σ ${taken} was taken for all. Add --separately to model each plane alone.`;
}
