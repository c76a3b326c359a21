/** Arrays that lie in a file as they are, in any order of axes. */
import { createWriteStream } from "node:fs";
import { pipeline } from "node:stream/promises";
import { createGzip } from "node:zlib";
import { type Samples, sampleTypeOf } from "../../core/image.js";
import {
  AXES,
  type Axis,
  bytesIn,
  countPlanes,
  countSamples,
  lengthOf,
  planeOf,
  type Region,
  type VolumeLayout,
  type VolumeReader,
} from "../../core/volume.js";
import { type ByteFile, checkHolds, createBytes } from "./byte-file.js";
import { checkSizes, type VolumeSource } from "./source.js";
import { decodeValues, encodeValues, heldAs, type Storage } from "./values.js";

export interface RawArray extends Storage {
  readonly start: number;
  /** From the slowest axis to the fastest. An axis of length 1 may be left out. */
  readonly order: readonly Axis[];
}

type Strides = Record<Axis, number>;

const BAND_SAMPLES = 2 ** 21;

export function stridesOf({ sizes }: VolumeLayout, order: readonly Axis[]): Strides {
  const strides = { T: 0, Z: 0, Y: 0, X: 0, C: 0 };
  let stride = 1;
  for (const axis of order.toReversed()) {
    if (sizes[axis] > 1) strides[axis] = stride;
    stride *= sizes[axis];
  }
  return strides;
}

function firstOf({ t, z, top, left, channel }: Region, { T, Z, Y, X, C }: Strides): number {
  return t * T + z * Z + top * Y + left * X + channel * C;
}

/** The samples of a region that starts at `first`, as those of an image. */
export function gather(values: Samples, first: number, { Y, X, C }: Strides, region: Region): Samples {
  const { width, height, channels } = region;
  const isRun = (channels === 1 || C === 1) && (width === 1 || X === channels);
  if (isRun && (height === 1 || Y === width * channels))
    return values.subarray(first, first + lengthOf(region));
  const out = new (sampleTypeOf(values))(lengthOf(region));
  for (let y = 0, row = width * channels; y < height; y++) {
    const from = first + y * Y;
    if (isRun) out.set(values.subarray(from, from + row), y * row);
    else
      for (let c = 0; c < channels; c++)
        for (let x = 0; x < width; x++) out[y * row + x * channels + c] = values[from + x * X + c * C];
  }
  return out;
}

/** Reads the span of the file that a region lies in, less the gaps between its rows and channels if they are wide. */
function readRegion(file: ByteFile, array: RawArray, strides: Strides, region: Region): Samples {
  const lengths = { Y: region.height, X: region.width, C: region.channels };
  const packed = { ...strides };
  let [span, starts] = [1, [firstOf(region, strides)]];
  for (const axis of (["Y", "X", "C"] as const).toSorted((a, b) => strides[a] - strides[b])) {
    const stride = strides[axis];
    if (starts.length === 1 && stride <= Math.max(2 * span, 256)) span += (lengths[axis] - 1) * stride;
    else {
      packed[axis] = span * starts.length;
      starts = Array.from({ length: lengths[axis] }, (_, i) => starts.map((at) => at + i * stride)).flat();
    }
  }
  const width = bytesIn(array.type);
  const pieces = starts.map((at) => file.read(array.start + at * width, span * width));
  return gather(
    decodeValues(pieces.length > 1 ? Buffer.concat(pieces) : pieces[0], array),
    0,
    packed,
    region,
  );
}

/** Whether the samples of a plane lie among those of other planes. */
function isScattered({ T, Z, Y, X }: Strides): boolean {
  return [T, Z].some((stride) => stride > 0 && stride < Math.max(Y, X));
}

export function rawSource(
  file: ByteFile,
  layout: VolumeLayout & Pick<VolumeSource, "metadata" | "isInverted">,
  array: RawArray,
): VolumeSource {
  checkSizes(layout.sizes);
  const bytes = countSamples(layout) * bytesIn(array.type);
  checkHolds(file, array.start, bytes);
  const strides = stridesOf(layout, array.order);
  let whole: Samples | undefined;
  return {
    ...layout,
    type: array.type,
    scaling: array.scaling,
    array: heldAs(array),
    access: "tiles",
    async read(region) {
      if (!isScattered(strides)) return readRegion(file, array, strides, region);
      whole ??= decodeValues(file.read(array.start, bytes), array);
      return gather(whole, firstOf(region, strides), strides, region);
    },
    close: () => file.close(),
  };
}

/** Cuts a region into bands of whole rows. */
export function* bandsOf(region: Region): Iterable<Region> {
  const rows = Math.ceil(BAND_SAMPLES / (region.width * region.channels));
  for (let y = 0; y < region.height; y += rows)
    yield { ...region, top: region.top + y, height: Math.min(rows, region.height - y) };
}

/** Whether `rawBytes` can write this order: that of whole rows, with the channels within or outside the planes. */
export function isStreamed(layout: VolumeLayout, order: readonly Axis[]): boolean {
  return /^[TZC]*YXC?$/.test(order.filter((axis) => /[YX]/.test(axis) || layout.sizes[axis] > 1).join(""));
}

/** The bytes of an array in an order that `isStreamed`. */
export async function* rawBytes(
  source: VolumeReader,
  order: readonly Axis[],
  storage: Storage,
): AsyncIterable<Uint8Array> {
  const outer = order.slice(0, order.indexOf("Y"));
  const strides = stridesOf(source, outer);
  const isPlanar = outer.includes("C");
  for (let i = 0; i < countPlanes(source) * (isPlanar ? source.sizes.C : 1); i++) {
    const [t, z, , , channel] = AXES.map(
      (axis) => strides[axis] && Math.floor(i / strides[axis]) % source.sizes[axis],
    );
    for (const band of bandsOf({ ...planeOf(source), t, z, ...(isPlanar && { channel, channels: 1 }) }))
      yield encodeValues(await source.read(band), storage);
  }
}

export type Part = Uint8Array | AsyncIterable<Uint8Array>;

/** Bytes for a copy of the file. More than 64 MiB are read only when they are needed, so the file must stay open. */
export function keepBytes(file: ByteFile, start: number, end: number): Part {
  if (end - start <= 2 ** 26) return file.read(start, end - start);
  return {
    async *[Symbol.asyncIterator]() {
      for (let at = start; at < end; at += 2 ** 22) yield file.read(at, Math.min(2 ** 22, end - at));
    },
  };
}

async function* joined(parts: readonly Part[]): AsyncIterable<Uint8Array> {
  for (const part of parts) yield* part instanceof Uint8Array ? [part] : part;
}

export function writeParts(path: string, parts: readonly Part[], isGzip = false): Promise<void> {
  if (isGzip)
    return pipeline(
      joined(parts),
      createGzip({ level: 1 }),
      createWriteStream(path, { flags: "wx", flush: true }),
    );
  return createBytes(path, async (put) => {
    let at = 0;
    for await (const bytes of joined(parts)) {
      await put(bytes, at);
      at += bytes.length;
    }
  });
}
