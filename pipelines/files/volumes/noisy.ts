/** Opens the input of a task as the volume that is to be denoised, in the sample type that its output will have. */
import { isFloat, rangeOf } from "../../../src/core/image.js";
import { maxAbs } from "../../../src/core/numbers.js";
import { arrayOf, bytesIn, planeOf } from "../../../src/core/volume.js";
import { formatOfName } from "../../../src/io/volumes/formats.js";
import { withVolume } from "../../../src/io/volumes/open.js";
import type { VolumeSource } from "../../../src/io/volumes/source.js";
import { imageOf } from "../../denoise/volume/sample.js";
import type { FileTask } from "../plan.js";
import type { LoadedRecipe } from "../recipe.js";

/** The rows and the columns in which an alpha channel is looked at. */
const LOOKED_AT = 256;

export function inRange(source: VolumeSource, { range }: LoadedRecipe): VolumeSource {
  return range && isFloat(new source.array(0)) ? { ...source, range } : source;
}

/** The same values as floats that are not rounded when they are written. */
export function asFloats(source: VolumeSource): VolumeSource {
  const { type: stored } = source;
  const type = stored === "float32" || bytesIn(stored) <= 2 ? "float32" : "float64";
  const [array, none] = [arrayOf(type), imageOf(planeOf(source), new source.array(0), source.range)];
  const read: VolumeSource["read"] = async (region) => {
    const values = await source.read(region);
    if (values instanceof array) return values;
    const floats = new array(values.length);
    floats.set(values);
    return floats;
  };
  const range = isFloat(none.data) ? source.range : rangeOf(none);
  return { ...source, type, array, range, scaling: undefined, read };
}

/** Alpha is mostly flat or smooth, and a measurement is noisy almost everywhere. */
async function looksMeasured(source: VolumeSource, channel: number): Promise<boolean> {
  const { X, Y } = source.sizes;
  const [width, height] = [X, Y].map((side) => Math.min(side, LOOKED_AT));
  const values = await source.read({
    ...planeOf(source),
    left: (X - width) >> 1,
    top: (Y - height) >> 1,
    width,
    height,
    channel,
    channels: 1,
  });
  const step = isFloat(values) ? 1e-4 * maxAbs(values.filter(Number.isFinite)) : 1;
  let rough = 0;
  for (let at = 2; at < values.length; at++)
    rough += Number(Math.abs(values[at] - 2 * values[at - 1] + values[at - 2]) > step);
  return width >= 8 && rough > values.length / 2;
}

async function checkAlpha(source: VolumeSource, onWarning: (message: string) => void): Promise<void> {
  const [channel] = source.alpha ?? [];
  if (channel === undefined || source.access === "planes" || !(await looksMeasured(source, channel))) return;
  onWarning(
    `Its channel ${channel + 1} is taken for alpha and left as it is, but it does not look like alpha. If it is data, name the axes, as in --axes YXC.`,
  );
}

export function withNoisy<T>(
  { input, output, reference, compare }: FileTask,
  recipe: LoadedRecipe,
  onWarning: ((message: string) => void) | undefined,
  body: (noisy: VolumeSource) => Promise<T>,
): Promise<T> {
  const { axes, maxPixels, float } = recipe;
  const format = formatOfName(output).name;
  const keepsColours = format === "TIFF" && !float && !reference && !compare;
  return withVolume(input, { axes, maxPixels, keepsColours, onWarning }, async (source) => {
    if (onWarning) await checkAlpha(source, (message) => onWarning(`${input}: ${message}`));
    const isUnrounded = float || (format === "NumPy" && !/\.npy$/i.test(input));
    return body(isUnrounded ? asFloats(inRange(source, recipe)) : inRange(source, recipe));
  });
}
