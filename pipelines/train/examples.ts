/** Draws crops with noise of level 1, and for each what a denoiser should remove from it. */
import { bisectRight, cumsum } from "d3-array";
import type { Examples } from "../../src/backend/unrolled/operations.js";
import { mean } from "../../src/core/numbers.js";
import type { Random } from "../../src/core/random.js";
import { inRandomColours, painted } from "./colours.js";
import type { TrainingPlan } from "./settings.js";
import { CROP, cutCrop, placeCrop, type Sheet } from "./sheet.js";

interface Example {
  readonly data: Float32Array[];
  readonly wanted: Float32Array[];
  readonly weight: number;
}

/** The noise that is added to a noisy crop, beside its own. */
const ADDED = 0.5;
/** A colour sheet counts this many times as much as a grey one in training a colour model. */
const COLOUR_WEIGHT = 8;

function whiteNoise(random: Random): Float32Array {
  const noise = new Float32Array(CROP * CROP);
  for (let i = 0; i < noise.length; i += 2) {
    const [radius, angle] = [Math.sqrt(-2 * Math.log(1 - random.uniform())), 2 * Math.PI * random.uniform()];
    noise[i] = radius * Math.cos(angle);
    noise[i + 1] = radius * Math.sin(angle);
  }
  return noise;
}

/** a·first + b·second */
function combined(a: number, first: Float32Array, b: number, second: Float32Array): Float32Array {
  const out = new Float32Array(first.length);
  for (let i = 0; i < out.length; i++) out[i] = a * first[i] + b * second[i];
  return out;
}

function cropOf(sheet: Sheet, isResampled: boolean, random: Random): Float32Array[] {
  const placement = placeCrop(sheet, isResampled, random);
  return [...sheet.data, ...(sheet.partner ?? [])].map((plane) => cutCrop(plane, sheet, placement));
}

function fromClean(draw: () => Sheet, { sigmas = [1, 1], channels }: TrainingPlan, random: Random): Example {
  let planes = cropOf(draw(), random.uniform() < 0.6, random);
  if (planes.length < channels) planes = painted(planes[0], cropOf(draw(), true, random)[0], random);
  if (channels === 3) planes = inRandomColours(planes, random);
  const [least, greatest] = sigmas.map(Math.sqrt);
  const sigma = (least + (greatest - least) * random.uniform()) ** 2;
  const wanted = planes.map(() => whiteNoise(random));
  // In units of the noise, the error falls about as 1 / σ. So this weight makes a dB count the same at every level.
  const weight = sigma / (least * greatest);
  return { data: planes.map((plane, c) => combined(1 / sigma, plane, 1, wanted[c])), wanted, weight };
}

/**
 * A second picture has the clean one as its mean, so it serves as a target: Lehtinen et al. 2018. With one picture y
 * and new noise z, y + αz and y − z/α are two pictures with independent noise: Pang et al. 2021.
 */
function fromNoisy(sheet: Sheet, { channels }: TrainingPlan, random: Random): Example {
  const crops = cropOf(sheet, false, random);
  const first = channels === 1 ? random.integer(sheet.data.length) : 0;
  const planes = crops.slice(first, first + channels);
  if (sheet.partner) {
    const wanted = planes.map((plane, c) => combined(1, plane, -1, crops[sheet.data.length + first + c]));
    return { data: planes, wanted, weight: 1 };
  }
  const noises = planes.map(() => whiteNoise(random));
  const unit = 1 / Math.hypot(1, ADDED);
  return {
    data: planes.map((plane, c) => combined(unit, plane, unit * ADDED, noises[c])),
    wanted: noises.map((noise) => noise.map((value) => unit * (ADDED + 1 / ADDED) * value)),
    weight: 1,
  };
}

/** Float32 is most precise near 0, and the denoiser ignores the mean. */
function centred(plane: Float32Array): Float32Array {
  const centre = mean(plane);
  for (let i = 0; i < plane.length; i++) plane[i] -= centre;
  return plane;
}

/** The weights make the error a mean over the samples. */
export function drawExamples(
  sheets: readonly Sheet[],
  count: number,
  plan: TrainingPlan,
  random: Random,
): Examples {
  const { channels } = plan;
  const ends = cumsum(
    sheets,
    ({ weight, data }) => weight * (data.length + channels === 6 ? COLOUR_WEIGHT : 1),
  );
  const draw = (): Sheet => sheets[bisectRight(ends, random.uniform() * ends[ends.length - 1])];
  const examples = Array.from({ length: count }, () =>
    plan.from === "clean" ? fromClean(draw, plan, random) : fromNoisy(draw(), plan, random),
  );
  const planesOf = (of: (example: Example, c: number) => Float32Array): Float32Array[] =>
    Array.from({ length: channels }, (_, c) => examples.map((example) => of(example, c))).flat();
  const samples = count * channels * CROP * CROP;
  return {
    width: CROP,
    height: CROP,
    data: planesOf(({ data }, c) => centred(data[c])),
    wanted: planesOf(({ wanted }, c) => wanted[c]),
    weights: planesOf(({ weight }) => new Float32Array(CROP * CROP).fill(weight / samples)),
  };
}

/** The weighted squared error of the denoised planes. */
export function errorOf({ data, wanted, weights }: Examples, denoised: readonly Float32Array[]): number {
  let sum = 0;
  for (const [k, plane] of denoised.entries())
    for (let i = 0; i < plane.length; i++) sum += weights[k][i] * (data[k][i] - plane[i] - wanted[k][i]) ** 2;
  return sum;
}
