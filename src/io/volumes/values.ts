/** Turns stored bytes into values and back, for every sample type, byte order and linear scaling. */
import { InputError } from "../../core/errors.js";
import { halfToNumber } from "../../core/half.js";
import { isFloat, type Samples, type SampleType } from "../../core/image.js";
import { arrayOf, bytesIn, type ValueType } from "../../core/volume.js";
import { alignedCopy, bytesOf } from "../files.js";

/** A value is slope × what is stored + intercept, or NaN where `blank` is stored. */
export interface Scaling {
  readonly slope: number;
  readonly intercept: number;
  readonly blank?: number;
}

export interface Storage {
  readonly type: ValueType;
  readonly isBigEndian?: boolean;
  readonly scaling?: Scaling;
}

const VIEWS = {
  uint8: Uint8Array,
  int8: Int8Array,
  uint16: Uint16Array,
  int16: Int16Array,
  uint32: Uint32Array,
  int32: Int32Array,
  float16: Uint16Array,
  float32: Float32Array,
  float64: Float64Array,
};
const WIDE_VIEWS = { uint64: BigUint64Array, int64: BigInt64Array };
const LARGEST_HALF = 65504;

const isWide = (type: ValueType): type is keyof typeof WIDE_VIEWS => type in WIDE_VIEWS;

/** Undefined for a scaling that changes nothing. */
export function scalingOf(slope: number, intercept: number, blank?: number): Scaling | undefined {
  if (!Number.isFinite(slope) || slope === 0 || !Number.isFinite(intercept))
    throw new InputError(
      `its samples are to be scaled by ${slope} and moved by ${intercept}, which is not valid`,
    );
  return slope === 1 && intercept === 0 && blank === undefined ? undefined : { slope, intercept, blank };
}

export function heldAs({ type, scaling }: Storage): SampleType {
  return scaling ? Float64Array : arrayOf(type);
}

/** @internal */
export function swapBytes<T extends Buffer>(bytes: T, width: number): T {
  if (width > 1) bytes[`swap${(8 * width) as 16 | 32 | 64}`]();
  return bytes;
}

function exactly(value: bigint): number {
  if (Number.isSafeInteger(Number(value))) return Number(value);
  throw new InputError(`it holds the integer ${value}, which is too large to be kept exactly`);
}

/** @internal It may change the bytes, and return a view of them. */
export function decodeValues(stored: Buffer, storage: Storage): Samples {
  const { type, isBigEndian, scaling } = storage;
  const bytes = stored.byteOffset % bytesIn(type) === 0 ? stored : alignedCopy(stored);
  if (isBigEndian) swapBytes(bytes, bytesIn(type));
  const place = [bytes.buffer as ArrayBuffer, bytes.byteOffset, bytes.length / bytesIn(type)] as const;
  const numbers = isWide(type)
    ? Float64Array.from(new WIDE_VIEWS[type](...place), exactly)
    : new VIEWS[type](...place);
  const array = heldAs(storage);
  const values = numbers instanceof array ? (numbers as Samples) : new array(numbers.length);
  if (type === "float16") for (let i = 0; i < values.length; i++) values[i] = halfToNumber(numbers[i]);
  else if (values !== numbers) values.set(numbers);
  if (!scaling) return values;
  const { slope, intercept, blank } = scaling;
  for (let i = 0; i < values.length; i++)
    values[i] = values[i] === blank ? Number.NaN : slope * values[i] + intercept;
  return values;
}

function numberToHalf(value: number): number {
  const sign = value < 0 || Object.is(value, -0) ? 0x8000 : 0;
  if (!Number.isFinite(value)) return Number.isNaN(value) ? 0x7e00 : sign | 0x7c00;
  const size = Math.min(LARGEST_HALF, Math.abs(value));
  const exponent = Math.max(-14, Math.floor(Math.log2(size)));
  // A fraction that rounds up to 2048 carries into the exponent.
  return sign | (((exponent + 14) << 10) + Math.round(size * 2 ** (10 - exponent)));
}

export function limitsOf(type: ValueType): [least: number, most: number] {
  const count = 256 ** bytesIn(type);
  return type[0] === "u"
    ? [0, count - 1]
    : type[0] === "i"
      ? [-count / 2, count / 2 - 1]
      : [-Infinity, Infinity];
}

/** Rounds and clamps for an integer type, and keeps a value that is not missing off the blank. */
function toStored(values: Samples, { type, scaling }: Storage, out: { [index: number]: number }): void {
  const { slope = 1, intercept = 0, blank = Number.NaN } = scaling ?? {};
  const [least, most] = limitsOf(type);
  for (let i = 0; i < values.length; i++) {
    const exact = (values[i] - intercept) / slope;
    const whole = Math.min(most, Math.max(least, Math.round(exact)));
    if (most === Infinity) out[i] = exact;
    else if (Number.isNaN(exact)) out[i] = blank || 0;
    else out[i] = whole === blank ? whole + (whole === most ? -1 : 1) : whole;
  }
}

/** @internal The result may be a view of the values. */
export function encodeValues(values: Samples, storage: Storage): Buffer {
  const { type, isBigEndian, scaling } = storage;
  if (!isWide(type) && type !== "float16" && values instanceof VIEWS[type] && !scaling)
    return isBigEndian ? swapBytes(alignedCopy(bytesOf(values)), bytesIn(type)) : bytesOf(values);
  const numbers = new (isWide(type) ? Float64Array : VIEWS[type])(values.length);
  if (type === "float16") for (let i = 0; i < values.length; i++) numbers[i] = numberToHalf(values[i]);
  else if (scaling || isFloat(values) || limitsOf(type)[1] < 65535) toStored(values, storage, numbers);
  else numbers.set(values);
  const whole = isWide(type) ? BigInt64Array.from(numbers, BigInt) : numbers;
  return swapBytes(bytesOf(whole), isBigEndian ? bytesIn(type) : 1);
}

function holds(wide: ValueType, narrow: ValueType): boolean {
  if (wide[0] === "f") return bytesIn(wide) > bytesIn(narrow) || wide === narrow;
  const [[least, most], [low, high]] = [wide, narrow].map(limitsOf);
  return least <= low && most >= high;
}

/**
 * The type in which a format that has no scaling stores these values: their own, or else the first of `types` that
 * holds them, or else the last, which is noted in `lost`.
 */
export function typeAmong(
  types: readonly ValueType[],
  { type, scaling }: Storage,
  lost: string[],
): ValueType {
  const needed = scaling ? (bytesIn(type) > 2 ? "float64" : "float32") : type;
  const found = types.includes(needed) ? needed : types.find((wide) => holds(wide, needed));
  const last = types[types.length - 1];
  if (!found && last !== "float64") lost.push(`precision beyond ${last}`);
  return found ?? last;
}
