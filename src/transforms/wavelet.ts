/** Orthonormal periodic wavelet transforms of images and volumes, in float64, O(p): Mallat's filter bank. */
import { checkChoice, checkLength } from "../core/checks.js";
import { checkOptions } from "../core/options.js";
import { checkWaveletShape } from "../structure/wavelet-bands.js";

export const WAVELETS = ["haar", "db3"] as const;
/**
 * The orthonormal wavelets. Both wrap around the edges.
 * @useDeclaredType
 */
export type WaveletName = (typeof WAVELETS)[number];

/** The size of an image, and the transform to take of it. */
export interface WaveletShape {
  readonly width: number;
  readonly height: number;
  readonly wavelet: WaveletName;
  /** Both sides must be multiples of 2^levels. */
  readonly levels: number;
}

/** Output i of a filter is Σ_k filter[k]·x[2i + k − lead]. The lead centres it on its two samples. */
export interface FilterBank {
  readonly low: readonly number[];
  readonly high: readonly number[];
  readonly lead: number;
}

function daubechies3(): number[] {
  const a = Math.sqrt(10);
  const b = Math.sqrt(5 + 2 * a);
  const taps = [1 + a + b, 5 + a + 3 * b, 10 - 2 * a + 2 * b, 10 - 2 * a - 2 * b, 5 + a - 3 * b, 1 + a - b];
  return taps.map((tap) => tap / (16 * Math.SQRT2));
}

export function filterBank(wavelet: WaveletName): FilterBank {
  const low =
    checkChoice("wavelet", wavelet, WAVELETS) === "haar" ? [Math.SQRT1_2, Math.SQRT1_2] : daubechies3();
  const high = low.map((_, k) => (k % 2 ? -1 : 1) * low[low.length - 1 - k]);
  return { low, high, lead: low.length / 2 - 1 };
}

type LineStep = (bank: FilterBank, source: Float64Array, target: Float64Array) => void;

const split: LineStep = ({ low, high, lead }, source, target) => {
  const n = source.length;
  for (let i = 0; i < n / 2; i++) {
    for (let k = 0; k < low.length; k++) {
      const sample = source[(2 * i + k - lead + n) % n];
      target[i] += low[k] * sample;
      target[n / 2 + i] += high[k] * sample;
    }
  }
};

const join: LineStep = ({ low, high, lead }, source, target) => {
  const n = source.length;
  for (let i = 0; i < n / 2; i++) {
    for (let k = 0; k < low.length; k++) {
      target[(2 * i + k - lead + n) % n] += low[k] * source[i] + high[k] * source[n / 2 + i];
    }
  }
};

/** A shape with a depth is that of a volume, whose slices lie one after another. */
export interface VolumeWaveletShape extends WaveletShape {
  /** The number of slices, which is 1 or a multiple of 2^levels. The default is 1. */
  readonly depth?: number;
}

/** Applies a step to the rows, the columns and then along the depth of one level, in place. */
function transformLevel(data: Float64Array, shape: VolumeWaveletShape, level: number, step: LineStep): void {
  const { width, height, depth = 1 } = shape;
  const bank = filterBank(shape.wavelet);
  const lengths = [width >> level, height >> level, Math.max(1, depth >> level)];
  const strides = [1, width, width * height];
  for (let axis = 0; axis < (depth > 1 ? 3 : 2); axis++) {
    const [length, stride] = [lengths[axis], strides[axis]];
    const [inner, outer] = [0, 1, 2].filter((other) => other !== axis);
    const [source, target] = [new Float64Array(length), new Float64Array(length)];
    for (let line = 0; line < lengths[inner] * lengths[outer]; line++) {
      const first =
        (line % lengths[inner]) * strides[inner] + Math.floor(line / lengths[inner]) * strides[outer];
      for (let i = 0; i < length; i++) source[i] = data[first + i * stride];
      step(bank, source, target.fill(0));
      for (let i = 0; i < length; i++) data[first + i * stride] = target[i];
    }
  }
}

export const WAVELET_OPTIONS = ["width", "height", "wavelet", "levels"] as const;

function checkedCopy(owner: string, values: ArrayLike<number>, shape: VolumeWaveletShape): Float64Array {
  checkOptions(owner, shape, [...WAVELET_OPTIONS, "depth"]);
  const { width, height, depth = 1, levels } = shape;
  checkWaveletShape(width, height, levels, depth);
  checkLength(
    `An array of ${width}×${height}${depth > 1 ? `×${depth}` : ""}`,
    values,
    width * height * depth,
  );
  return Float64Array.from(values);
}

/** The coefficients of one channel, with the coarsest band at the top left, as `waveletTree` numbers them. */
export function waveletTransform(pixels: ArrayLike<number>, shape: VolumeWaveletShape): Float64Array {
  const data = checkedCopy("waveletTransform", pixels, shape);
  for (let level = 0; level < shape.levels; level++) transformLevel(data, shape, level, split);
  return data;
}

/** The pixels whose {@link waveletTransform} is `coefficients`. */
export function inverseWaveletTransform(
  coefficients: ArrayLike<number>,
  shape: VolumeWaveletShape,
): Float64Array {
  const data = checkedCopy("inverseWaveletTransform", coefficients, shape);
  for (let level = shape.levels - 1; level >= 0; level--) transformLevel(data, shape, level, join);
  return data;
}
