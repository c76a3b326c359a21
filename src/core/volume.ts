/** Images of up to five named axes, and the rectangles of their planes that readers and filters pass around. */
import { checkChoice, checkInteger, checkLength, checkObject } from "./checks.js";
import { type Samples, type SampleType, sampleTypeOf } from "./image.js";

/** Time, depth, rows, columns and channels, in the order of a volume's data. */
export const AXES = ["T", "Z", "Y", "X", "C"] as const;
/**
 * An axis of a volume: time, depth, rows, columns or channels.
 * @useDeclaredType
 */
export type Axis = (typeof AXES)[number];

/** For each type that a file may store, the array that holds its values. */
const ARRAYS = {
  uint8: Uint8Array,
  int8: Float32Array,
  uint16: Uint16Array,
  int16: Float32Array,
  uint32: Float64Array,
  int32: Float64Array,
  uint64: Float64Array,
  int64: Float64Array,
  float16: Float32Array,
  float32: Float32Array,
  float64: Float64Array,
} as const;
/**
 * The type in which a volume's samples are stored.
 * @useDeclaredType
 */
export type ValueType = keyof typeof ARRAYS;
export const VALUE_TYPES = Object.keys(ARRAYS) as ValueType[];

/** The distance or the time from one sample to the next. */
export interface Step {
  readonly size: number;
  /** Such as "µm" or "s". It is missing if the file names none. */
  readonly unit?: string;
}

/** All that describes a volume but its values. */
export interface VolumeLayout {
  /** The length of each axis, which is 1 for an axis that is not used. */
  readonly sizes: Readonly<Record<Axis, number>>;
  /**
   * The type that a file stores the samples in. Signed integers, integers of over 16 bits and half floats are held
   * as floats, and rounded when they are written. The default is the type of the data.
   */
  readonly type?: ValueType;
  /** Whether the first three channels are red, green and blue. Any other channel is a measurement of its own. */
  readonly isRgb?: boolean;
  /** The channels that are alpha, counting from 0. */
  readonly alpha?: readonly number[];
  readonly spacing?: Readonly<Partial<Record<Exclude<Axis, "C">, Step>>>;
  /** The value of white, as for an image. */
  readonly range?: number;
  /** A value that marks a missing pixel, as NaN does. */
  readonly filler?: number;
  /** @internal Whether the planes are separate pictures, which share neither content nor noise. */
  readonly isAlbum?: boolean;
}

/** A stack, volume, video or image of many channels. Its data is like a NumPy array of shape (T, Z, Y, X, C). */
export interface Volume extends VolumeLayout {
  readonly data: Samples;
}

/** A rectangle of one plane, in a run of channels. Its samples are laid out as those of an image. */
export interface Region {
  readonly t: number;
  readonly z: number;
  readonly left: number;
  readonly top: number;
  readonly width: number;
  readonly height: number;
  readonly channel: number;
  readonly channels: number;
}

/** A volume that is read a region at a time. */
export interface VolumeReader extends VolumeLayout {
  readonly type: ValueType;
  /** The class of what `read` gives. */
  readonly array: SampleType;
  /** How it is cheapest to read: in squares, in whole rows, or in whole planes from first to last. */
  readonly access: "tiles" | "rows" | "planes";
  /** The side of the largest square that it pays to read at a time. */
  readonly mostSide?: number;
  /** The caller must not change the result. */
  read(region: Region): Promise<Samples>;
}

export function arrayOf(type: ValueType): SampleType {
  return ARRAYS[type];
}

export function bytesIn(type: ValueType): number {
  return Number(type.replace(/\D+/, "")) / 8;
}

export function typeOfSamples({ BYTES_PER_ELEMENT }: Samples): ValueType {
  return (["uint8", "uint16", "float32", "float64"] as const)[Math.log2(BYTES_PER_ELEMENT)];
}

export function countSamples({ sizes }: VolumeLayout): number {
  return AXES.reduce((count, axis) => count * sizes[axis], 1);
}

export function countPlanes({ sizes }: VolumeLayout): number {
  return sizes.T * sizes.Z;
}

/** Such as "512×512, 40 slices, 2 channels". */
export function describeSizes({ sizes: { T, Z, Y, X, C }, isRgb, alpha = [] }: VolumeLayout): string {
  const isPicture = C - alpha.length === (isRgb ? 3 : 1);
  return [`${X}×${Y}`, Z > 1 && `${Z} slices`, T > 1 && `${T} frames`, !isPicture && `${C} channels`]
    .filter(Boolean)
    .join(", ");
}

/** All of a plane. Planes are numbered slice by slice, and then frame by frame. */
export function planeOf({ sizes: { Z, Y, X, C } }: VolumeLayout, plane = 0): Region {
  const [t, z] = [Math.floor(plane / Z), plane % Z];
  return { t, z, left: 0, top: 0, width: X, height: Y, channel: 0, channels: C };
}

export function lengthOf({ width, height, channels }: Region): number {
  return width * height * channels;
}

/** The part of `a` that lies in the rectangle and the channels of `b`. Its sides are 0 or less if there is none. */
export function overlapOf(a: Region, b: Region): Region {
  const [left, top, channel] = (["left", "top", "channel"] as const).map((key) => Math.max(a[key], b[key]));
  const width = Math.min(a.left + a.width, b.left + b.width) - left;
  const height = Math.min(a.top + a.height, b.top + b.height) - top;
  const channels = Math.min(a.channel + a.channels, b.channel + b.channels) - channel;
  return { t: a.t, z: a.z, left, top, width, height, channel, channels };
}

/** Copies what two regions have in common. */
export function copyOverlap(source: Samples, from: Region, target: Samples, to: Region): void {
  const { left, top, width, height, channel, channels } = overlapOf(from, to);
  const startOf = (region: Region, y: number): number =>
    ((y - region.top) * region.width + left - region.left) * region.channels + channel - region.channel;
  const [step, targetStep] = [from.channels, to.channels];
  for (let y = top; y < top + height && width > 0; y++) {
    const [first, out] = [startOf(from, y), startOf(to, y)];
    if (step === channels && targetStep === channels)
      target.set(source.subarray(first, first + width * channels), out);
    else
      for (let c = 0; c < channels; c++)
        for (let x = 0; x < width; x++) target[out + x * targetStep + c] = source[first + x * step + c];
  }
}

/** The samples of a region that lies within another. They are the same array if the two are equal. */
export function cutRegion(source: Samples, from: Region, region: Region): Samples {
  if (lengthOf(region) === lengthOf(from)) return source;
  const part = new (sampleTypeOf(source))(lengthOf(region));
  copyOverlap(source, from, part, region);
  return part;
}

export function checkVolume(volume: Volume): void {
  checkObject("The volume", volume, "{ sizes: { T, Z, Y, X, C }, data }", "sizes");
  const { sizes, data, type, isRgb, alpha = [] } = volume;
  for (const axis of AXES) checkInteger(`sizes.${axis}`, sizes[axis], axis === "C" && isRgb ? 3 : 1);
  for (const channel of alpha) checkInteger("An alpha channel", channel, isRgb ? 3 : 0, sizes.C - 1);
  if (type !== undefined) checkChoice("type", type, VALUE_TYPES);
  sampleTypeOf(data);
  checkLength("The data of this volume", data, countSamples(volume));
}

export function readerOf({ data, ...layout }: Volume): VolumeReader {
  const length = lengthOf(planeOf(layout));
  return {
    ...layout,
    type: layout.type ?? typeOfSamples(data),
    array: sampleTypeOf(data),
    access: "tiles",
    async read(region) {
      const first = (region.t * layout.sizes.Z + region.z) * length;
      return cutRegion(data.subarray(first, first + length), planeOf(layout), region);
    },
  };
}

export async function readAll(reader: VolumeReader): Promise<Samples> {
  if (countPlanes(reader) === 1) return reader.read(planeOf(reader));
  const data = new reader.array(countSamples(reader));
  for (let plane = 0; plane < countPlanes(reader); plane++)
    data.set(await reader.read(planeOf(reader, plane)), plane * lengthOf(planeOf(reader)));
  return data;
}
