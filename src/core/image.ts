/** Images as flat arrays, and conversions between their sample types. */
import { checkInteger, checkLength, checkObject, findNonFinite } from "./checks.js";
import { InputError } from "./errors.js";
import { maxAbs } from "./numbers.js";

/** The arrays that an image's samples may be in. */
export type Samples = Uint8Array | Uint8ClampedArray | Uint16Array | Float32Array | Float64Array;

/** An image. Its data is laid out like a NumPy array of shape (height, width, channels), from the top left. */
export interface Image {
  readonly width: number;
  readonly height: number;
  /** The number of channels: 1 for grey, 2 for grey and alpha, 3 for RGB, or 4 for RGB and alpha. */
  readonly channels: number;
  readonly data: Samples;
  /**
   * The value of white. The default is 255 for 8 bits and 65535 for 16. For floats it is whichever of
   * 1, 255 and 65535 is the first to be at least a quarter of the largest magnitude.
   */
  readonly range?: number;
}

export type SampleType = new (length: number) => Samples;

export function isFloat(data: Samples): data is Float32Array | Float64Array {
  return data.BYTES_PER_ELEMENT >= 4;
}

export function hasAlpha(image: Image): boolean {
  return image.channels % 2 === 0;
}

export function colourChannels(image: Image): number {
  return image.channels >= 3 ? 3 : 1;
}

/** The largest magnitude of a float image, or the largest value of an integer type. */
export function largestSample({ data }: Image): number {
  return isFloat(data) ? maxAbs(data) : 256 ** data.BYTES_PER_ELEMENT - 1;
}

export function rangeOf(image: Image): number {
  if (image.range !== undefined) return image.range;
  const largest = largestSample(image);
  return largest <= 4 ? 1 : largest <= 4 * 255 ? 255 : 65535;
}

export function describeShape({ width, height, channels }: Image): string {
  return `${width}×${height} ${["grey", "grey with alpha", "RGB", "RGB with alpha"][channels - 1]}`;
}

const SAMPLE_TYPES = [Uint8Array, Uint8ClampedArray, Uint16Array, Float32Array, Float64Array];

/** The plain typed array class of the samples, so Uint8Array for a Node Buffer. */
export function sampleTypeOf(data: Samples): SampleType {
  const type = SAMPLE_TYPES.find(({ name }) => name === data?.[Symbol.toStringTag]);
  if (type) return type;
  throw new InputError(`An image's data must be one of: ${SAMPLE_TYPES.map(({ name }) => name).join(", ")}.`);
}

/** Checks all but the values of the samples. */
export function checkImageShape(image: Image): void {
  checkObject("The image", image, "{ width, height, channels, data }");
  const { width, height, channels, data, range } = image;
  checkInteger("The image's width", width, 1);
  checkInteger("The image's height", height, 1);
  checkInteger("The image's channels", channels, 1, 4);
  sampleTypeOf(data);
  checkLength(`The data of this ${describeShape(image)} image`, data, width * height * channels);
  if (range !== undefined && !(Number.isFinite(range) && range > 0)) {
    throw new InputError(`The image's range must be a number above 0, but is ${range}.`);
  }
}

export function checkImage(image: Image): void {
  checkImageShape(image);
  const { width, channels, data } = image;
  const at = isFloat(data) ? findNonFinite(data) : -1;
  if (at >= 0) {
    const pixel = Math.floor(at / channels);
    const place = `row ${Math.floor(pixel / width)}, column ${pixel % width} (counting from 0)`;
    throw new InputError(`The pixel at ${place} is ${data[at]}; replace it with a finite value.`);
  }
}

/** A view in which storing drops the fraction, as it does in every other array of integers. */
export function truncating(data: Samples): Samples {
  return sampleTypeOf(data) === Uint8ClampedArray
    ? new Uint8Array(data.buffer, data.byteOffset, data.length)
    : data;
}

/** The same picture in another sample type and range. Only integer types are rounded and clamped. */
export function convertImage(image: Image, type: SampleType, range: number): Image {
  const scale = range / rangeOf(image);
  const source = image.data;
  if (scale === 1 && sampleTypeOf(source) === type) return image;
  const data = new type(source.length);
  const target = truncating(data);
  if (isFloat(data)) for (let i = 0; i < data.length; i++) target[i] = source[i] * scale;
  else
    for (let i = 0; i < data.length; i++) target[i] = Math.min(range, Math.max(0, source[i] * scale)) + 0.5;
  return { width: image.width, height: image.height, channels: image.channels, data, range };
}

/** An image made of the listed channels of another, in that order. */
export function selectChannels(image: Image, picks: readonly number[]): Image {
  const { width, height, channels, range } = image;
  const data = new (sampleTypeOf(image.data))(width * height * picks.length);
  picks.forEach((pick, c) => {
    for (let i = 0; i < width * height; i++) data[i * picks.length + c] = image.data[i * channels + pick];
  });
  return { width, height, channels: picks.length, data, range };
}

/** The square at the centre, or as much of it as there is, with the white of the whole image. */
export function cropImage(image: Image, side: number): Image {
  const { channels } = image;
  const [width, height] = [Math.min(side, image.width), Math.min(side, image.height)];
  const corner = ((image.height - height) >> 1) * image.width + ((image.width - width) >> 1);
  const data = new (sampleTypeOf(image.data))(width * height * channels);
  for (let y = 0; y < height; y++) {
    const first = (corner + y * image.width) * channels;
    data.set(image.data.subarray(first, first + width * channels), y * width * channels);
  }
  return { width, height, channels, data, range: rangeOf(image) };
}
