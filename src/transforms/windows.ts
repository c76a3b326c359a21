/** Copies rectangles between an image's interleaved samples and the float32 planes of a colour space. */
import { type Image, isFloat, largestSample, rangeOf, type Samples } from "../core/image.js";
import type { ColourSpace } from "./colour.js";
import type { ToneCurve } from "./tone-curve.js";

export interface Rectangle {
  readonly left: number;
  readonly top: number;
  readonly width: number;
  readonly height: number;
}

/** Folds any position into 0, …, length − 1, as between two mirrors. */
export function reflect(position: number, length: number): number {
  const phase = ((position % (2 * length)) + 2 * length) % (2 * length);
  return phase < length ? phase : 2 * length - 1 - phase;
}

/** Three rows of three weights and an offset. A smaller map repeats its first row. */
function affineMap(rows: readonly (readonly number[])[], offsets: readonly number[]): Float64Array {
  const map = new Float64Array(12);
  for (let i = 0; i < 3; i++) {
    const row = i < rows.length ? i : 0;
    map.set(rows[row], 4 * i);
    map[4 * i + 3] = offsets[row];
  }
  return map;
}

function readGreyRow(
  data: Samples,
  row: number,
  columns: Int32Array,
  m: Float64Array,
  planes: readonly Float32Array[],
  first: number,
  curve: ToneCurve | undefined,
): void {
  const plane = planes[0];
  const scale = m[0];
  const offset = m[3];
  for (let x = 0; x < columns.length; x++) {
    const sample = data[row + columns[x]];
    plane[first + x] = scale * (curve ? curve.apply(sample) : sample) + offset;
  }
}

function readColourRow(
  data: Samples,
  row: number,
  columns: Int32Array,
  m: Float64Array,
  planes: readonly Float32Array[],
  first: number,
  curve: ToneCurve | undefined,
): void {
  // With fewer than three planes, the same value is stored more than once.
  const [p, q = p, r = p] = planes;
  for (let x = 0; x < columns.length; x++) {
    const at = row + columns[x];
    const red = curve ? curve.apply(data[at]) : data[at];
    const green = curve ? curve.apply(data[at + 1]) : data[at + 1];
    const blue = curve ? curve.apply(data[at + 2]) : data[at + 2];
    p[first + x] = m[0] * red + m[1] * green + m[2] * blue + m[3];
    q[first + x] = m[4] * red + m[5] * green + m[6] * blue + m[7];
    r[first + x] = m[8] * red + m[9] * green + m[10] * blue + m[11];
  }
}

/** Fills the planes from a window, which may reach past the image's edges into its reflection. */
export function readWindow(
  image: Image,
  { forward, centres, curve }: ColourSpace,
  window: Rectangle,
  planes: readonly Float32Array[],
): void {
  const { data, channels } = image;
  const offsets = forward.map((weights) => weights.reduce((sum, weight, c) => sum - weight * centres[c], 0));
  const map = affineMap(forward, offsets);
  const columns = new Int32Array(window.width);
  for (let x = 0; x < window.width; x++) columns[x] = reflect(window.left + x, image.width) * channels;
  const readRow = centres.length > 1 ? readColourRow : readGreyRow;
  for (let y = 0; y < window.height; y++) {
    const row = reflect(window.top + y, image.height) * image.width * channels;
    readRow(data, row, columns, map, planes, y * window.width, curve);
  }
}

/** An integer's fraction is cut off when it is stored. */
function clampSample(sample: number, least: number, most: number): number {
  if (sample < least) return least;
  if (sample > most) return most;
  return sample;
}

/** `limits` holds the least and the largest sample, and then what to add so that storing rounds it. */
function writeGreyRow(
  { data, channels }: Image,
  pixel: number,
  count: number,
  m: Float64Array,
  limits: Float64Array,
  planes: readonly Float32Array[],
  first: number,
  curve: ToneCurve | undefined,
): void {
  const plane = planes[0];
  const scale = m[0];
  const offset = m[3];
  const least = limits[0];
  const most = limits[1];
  const half = limits[2];
  for (let i = first, at = pixel * channels; i < first + count; i++, at += channels) {
    const value = scale * plane[i] + offset;
    data[at] = clampSample((curve ? curve.invert(value) : value) + half, least, most);
  }
}

/** Each row of the map makes one channel. */
function writeColourRow(
  { data, channels }: Image,
  pixel: number,
  count: number,
  m: Float64Array,
  limits: Float64Array,
  planes: readonly Float32Array[],
  first: number,
  curve: ToneCurve | undefined,
): void {
  const [p, q = p, r = p] = planes;
  const least = limits[0];
  const most = limits[1];
  const half = limits[2];
  for (let channel = 0; channel < 3; channel++) {
    const a = m[4 * channel];
    const b = m[4 * channel + 1];
    const c = m[4 * channel + 2];
    const offset = m[4 * channel + 3];
    for (let i = first, at = pixel * channels + channel; i < first + count; i++, at += channels) {
      const value = a * p[i] + b * q[i] + c * r[i] + offset;
      data[at] = clampSample((curve ? curve.invert(value) : value) + half, least, most);
    }
  }
}

/** Writes the part `core` of the planes of a window into the image. Integers are rounded and clamped. */
export function writeWindow(
  image: Image,
  { inverse, centres, curve }: ColourSpace,
  planes: readonly Float32Array[],
  window: Rectangle,
  core: Rectangle,
): void {
  const float = isFloat(image.data);
  const limits = float
    ? Float64Array.of(-Infinity, Infinity, 0)
    : Float64Array.of(0, Math.min(rangeOf(image), largestSample(image)), 0.5);
  const map = affineMap(
    inverse.map((weights) => weights ?? []),
    centres,
  );
  const writeRow = image.channels >= 3 ? writeColourRow : writeGreyRow;
  for (let y = core.top; y < core.top + core.height; y++) {
    const first = (y - window.top) * window.width + core.left - window.left;
    writeRow(image, y * image.width + core.left, core.width, map, limits, planes, first, curve);
  }
}
