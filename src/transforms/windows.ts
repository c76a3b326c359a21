/** Copies rectangles between an image's interleaved samples and the float32 planes of a colour space. */
import { type Image, isFloat, largestSample, rangeOf, type Samples, truncating } from "../core/image.js";
import type { ColourSpace } from "./colour.js";
import { colourRows, hasUsualSamples } from "./colour-rows.js";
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

/**
 * Three rows of three weights and an offset. A smaller map repeats its first row, so that one loop serves
 * every number of channels: it then stores the same value more than once.
 */
function affineMap(rows: readonly (readonly number[])[], offsets: readonly number[]): Float64Array {
  const map = new Float64Array(12);
  for (let i = 0; i < 3; i++) {
    const row = i < rows.length ? i : 0;
    map.set(rows[row], 4 * i);
    map[4 * i + 3] = offsets[row];
  }
  return map;
}

function readRow(
  data: Samples,
  row: number,
  columns: Int32Array,
  next: number,
  m: Float64Array,
  planes: readonly Float32Array[],
  first: number,
  curve: ToneCurve | undefined,
): void {
  const [p, q = p, r = p] = planes;
  for (let x = 0; x < columns.length; x++) {
    const at = row + columns[x];
    const red = curve ? curve.apply(data[at]) : data[at];
    const green = curve ? curve.apply(data[at + next]) : data[at + next];
    const blue = curve ? curve.apply(data[at + next + next]) : data[at + next + next];
    p[first + x] = m[0] * red + m[1] * green + m[2] * blue + m[3];
    q[first + x] = m[4] * red + m[5] * green + m[6] * blue + m[7];
    r[first + x] = m[8] * red + m[9] * green + m[10] * blue + m[11];
  }
}

/** Float32 must hold the weights, and the samples less their centres. */
function suitsKernels(image: Image, map: Float64Array, curve: ToneCurve | undefined): boolean {
  const isOrdinary = (value: number): boolean =>
    value === 0 || (Math.abs(value) > 1e-25 && Math.abs(value) < 1e25);
  return !curve && hasUsualSamples(image) && map.every(isOrdinary);
}

/** Reads the columns that lie in the image as runs, and copies their reflections from them. */
function readRuns(
  image: Image,
  { forward, centres }: ColourSpace,
  { left, top, width, height }: Rectangle,
  planes: readonly Float32Array[],
): boolean {
  const [from, to] = [Math.max(0, left), Math.min(image.width, left + width)];
  const mirrored: number[] = [];
  for (let x = left; x < left + width; x++) {
    const source = reflect(x, image.width);
    if (source < from || source >= to) return false;
    if (source !== x) mirrored.push(x - left, source - left);
  }
  const lost = centres.map((centre) => Math.fround(centre) - centre);
  const offsets = forward.map((weights) => weights.reduce((sum, weight, c) => sum + weight * lost[c], 0));
  const rows = colourRows(affineMap(forward, offsets), centres);
  for (let y = 0, first = 0; y < height; y++, first += width) {
    rows.read(
      image,
      reflect(top + y, image.height) * image.width + from,
      to - from,
      planes,
      first + from - left,
    );
    for (const plane of planes)
      for (let i = 0; i < mirrored.length; i += 2)
        plane[first + mirrored[i]] = plane[first + mirrored[i + 1]];
  }
  return true;
}

/** Fills the planes from a window, which may reach past the image's edges into its reflection. */
export function readWindow(
  image: Image,
  space: ColourSpace,
  window: Rectangle,
  planes: readonly Float32Array[],
): void {
  const { data, channels } = image;
  const { forward, centres, curve } = space;
  const offsets = forward.map((weights) => weights.reduce((sum, weight, c) => sum - weight * centres[c], 0));
  const map = affineMap(forward, offsets);
  if (suitsKernels(image, map, curve) && readRuns(image, space, window, planes)) return;
  const columns = new Int32Array(window.width);
  for (let x = 0; x < window.width; x++) columns[x] = reflect(window.left + x, image.width) * channels;
  for (let y = 0; y < window.height; y++) {
    const row = reflect(window.top + y, image.height) * image.width * channels;
    readRow(data, row, columns, centres.length >> 1, map, planes, y * window.width, curve);
  }
}

/** `limits` holds the least and the largest sample, and then what to add so that storing rounds it. */
function toSample(value: number, limits: Float64Array, curve: ToneCurve | undefined): number {
  const sample = (curve ? curve.invert(value) : value) + limits[2];
  if (sample < limits[0]) return limits[0];
  if (sample > limits[1]) return limits[1];
  return sample;
}

function writeRow(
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
  const next = channels >= 3 ? 1 : 0;
  for (let i = first, at = pixel * channels; i < first + count; i++, at += channels) {
    const a = p[i];
    const b = q[i];
    const c = r[i];
    data[at] = toSample(m[0] * a + m[1] * b + m[2] * c + m[3], limits, curve);
    data[at + next] = toSample(m[4] * a + m[5] * b + m[6] * c + m[7], limits, curve);
    data[at + next + next] = toSample(m[8] * a + m[9] * b + m[10] * c + m[11], limits, curve);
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
  const rows = suitsKernels(image, map, curve) ? colourRows([...map, ...limits]) : undefined;
  const target = { ...image, data: truncating(image.data) };
  for (let y = core.top; y < core.top + core.height; y++) {
    const first = (y - window.top) * window.width + core.left - window.left;
    const pixel = y * image.width + core.left;
    if (rows) rows.write(image, pixel, core.width, planes, first);
    else writeRow(target, pixel, core.width, map, limits, planes, first, curve);
  }
}
