/** Copies rectangles between an image's interleaved samples and the float32 planes of a colour space. */
import { type Image, isFloat, largestSample, rangeOf } from "../core/image.js";
import type { ColourSpace } from "./colour.js";

export interface Rectangle {
  readonly left: number;
  readonly top: number;
  readonly width: number;
  readonly height: number;
}

/** Folds any position into 0, …, length − 1, as between two mirrors. */
function reflect(position: number, length: number): number {
  const phase = ((position % (2 * length)) + 2 * length) % (2 * length);
  return phase < length ? phase : 2 * length - 1 - phase;
}

/** Fills `target` with one plane of a window, which may reach past the image's edges into its reflection. */
export function readWindow(
  image: Image,
  space: ColourSpace,
  plane: number,
  window: Rectangle,
  target: Float32Array,
): Float32Array {
  const { data, channels } = image;
  const { width, height } = window;
  const weights = space.forward[plane];
  const [a, b = 0, c = 0] = weights;
  const next = weights.length === 3 ? 1 : 0;
  const offset = weights.reduce((sum, weight, channel) => sum - weight * space.centres[channel], 0);
  const columns = new Int32Array(width);
  for (let x = 0; x < width; x++) columns[x] = reflect(window.left + x, image.width) * channels;
  for (let y = 0, to = 0; y < height; y++) {
    const row = reflect(window.top + y, image.height) * image.width * channels;
    for (let x = 0; x < width; x++, to++) {
      const at = row + columns[x];
      target[to] = a * data[at] + b * data[at + next] + c * data[at + 2 * next] + offset;
    }
  }
  return target;
}

/** Writes the part `core` of the planes of a window into the image. Integers are rounded and clamped. */
export function writeWindow(
  image: Image,
  space: ColourSpace,
  planes: readonly Float32Array[],
  window: Rectangle,
  core: Rectangle,
): void {
  const { data, channels } = image;
  const [lowest, highest, rounding] = isFloat(data)
    ? [-Infinity, Infinity, 0]
    : [0, Math.min(rangeOf(image), largestSample(image)), 0.5];
  const [p, q = p, r = p] = planes;
  for (let channel = 0; channel < space.inverse.length; channel++) {
    const weights = space.inverse[channel];
    if (!weights) continue;
    const [a, b = 0, c = 0] = weights;
    const offset = space.centres[channel] + rounding;
    for (let y = core.top; y < core.top + core.height; y++) {
      const first = (y - window.top) * window.width + core.left - window.left;
      let at = (y * image.width + core.left) * channels + channel;
      for (let i = first, end = first + core.width; i < end; i++, at += channels) {
        data[at] = Math.max(lowest, Math.min(a * p[i] + b * q[i] + c * r[i] + offset, highest));
      }
    }
  }
}
