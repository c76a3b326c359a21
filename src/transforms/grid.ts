/** Moves and smooths rows of interleaved samples, in O(n). Past an edge, the edge is repeated. */
import type { Image } from "../core/image.js";

export type Shape = Pick<Image, "width" | "height" | "channels">;
/** In pixels, rightward and downward. */
export type Shift = readonly [x: number, y: number];

export function opposite([x, y]: Shift): Shift {
  return [-x, -y];
}

export function clamp(value: number, least: number, most: number): number {
  return value < least ? least : Math.min(value, most);
}

/** Weights of the pixels from `first` steps away onward. */
interface Taps {
  readonly first: number;
  readonly weights: readonly number[];
}

function addWeighted(
  source: Float64Array,
  from: number,
  weight: number,
  out: Float64Array,
  first: number,
  end: number,
): void {
  for (let i = first; i < end; i++) out[i] += weight * source[from + i];
}

/** Filters runs of `length` items, each of `size` samples: the pixels of a row, or the rows of a picture. */
function filterRuns(source: Float64Array, length: number, size: number, taps: Taps): Float64Array {
  const out = new Float64Array(source.length);
  for (let run = 0; run < source.length; run += length * size) {
    for (let k = 0; k < taps.weights.length; k++) {
      const step = clamp(taps.first + k, -length, length);
      const weight = taps.weights[k];
      const first = Math.max(0, -step);
      const end = Math.min(length, length - step);
      addWeighted(source, step * size, weight, out, run + first * size, run + end * size);
      for (let i = 0; i < first; i++)
        addWeighted(source, -i * size, weight, out, run + i * size, run + (i + 1) * size);
      for (let i = end; i < length; i++)
        addWeighted(source, (length - 1 - i) * size, weight, out, run + i * size, run + (i + 1) * size);
    }
  }
  return out;
}

export function filterAcross(values: Float64Array, { width, channels }: Shape, taps: Taps): Float64Array {
  return filterRuns(values, width, channels, taps);
}

export function filterDown(values: Float64Array, shape: Shape, taps: Taps): Float64Array {
  return filterRuns(values, shape.height, shape.width * shape.channels, taps);
}

/** Filters both ways with an odd number of weights, about the middle one. */
export function smooth(values: Float64Array, shape: Shape, weights: readonly number[]): Float64Array {
  const taps = { first: -(weights.length >> 1), weights };
  return filterDown(filterAcross(values, shape, taps), shape, taps);
}

/** The Catmull–Rom cubic, or a plain copy for a whole number of pixels. */
function tapsAt(place: number): Taps {
  const whole = Math.floor(place);
  const [t, s] = [place - whole, 1 - (place - whole)];
  if (t === 0) return { first: whole, weights: [1] };
  const weights = [-t * s * s, 2 - t * t * (5 - 3 * t), 2 - s * s * (5 - 3 * s), -s * t * t];
  return { first: whole - 1, weights: weights.map((weight) => weight / 2) };
}

/** The picture p ↦ values(p + shift). With no shift it is `values` itself. */
export function resample(values: Float64Array, shape: Shape, [x, y]: Shift): Float64Array {
  const across = x === 0 ? values : filterAcross(values, shape, tapsAt(x));
  return y === 0 ? across : filterDown(across, shape, tapsAt(y));
}

/** How much resampling loses: 0 for whole pixels, and 1 for half a pixel either way. */
export function blurOf(shift: Shift): number {
  return Math.max(...shift.map((along) => 4 * (along - Math.floor(along)) * (Math.ceil(along) - along)));
}

/** The mean of each pixel's channels. For one channel it is `values` itself. */
export function meanOfChannels(values: Float64Array, channels: number): Float64Array {
  if (channels === 1) return values;
  const out = new Float64Array(values.length / channels);
  for (let i = 0; i < out.length; i++) {
    let sum = 0;
    for (let c = 0; c < channels; c++) sum += values[i * channels + c];
    out[i] = sum / channels;
  }
  return out;
}

/** How many flags are set in the square that reaches `radius` from each pixel. The radius is at most 7. */
export function countNearby(flags: Uint8Array, { width, height }: Shape, radius: number): Uint8Array {
  const out = new Uint8Array(flags.length);
  const columns = new Int32Array(width);
  const addRow = (y: number, sign: number): void => {
    const row = clamp(y, 0, height - 1) * width;
    for (let x = 0; x < width; x++) columns[x] += sign * flags[row + x];
  };
  for (let y = -radius; y < radius; y++) addRow(y, 1);
  for (let y = 0; y < height; y++) {
    addRow(y + radius, 1);
    let sum = 0;
    for (let x = -radius; x < radius; x++) sum += columns[clamp(x, 0, width - 1)];
    for (let x = 0; x < width; x++) {
      sum += columns[Math.min(x + radius, width - 1)];
      out[y * width + x] = sum;
      sum -= columns[Math.max(x - radius, 0)];
    }
    addRow(y - radius, -1);
  }
  return out;
}
