/** NumPy's .npy format: arrays of any real type, byte order and axis order. */
import { InputError } from "../core/errors.js";
import { halfToNumber } from "../core/half.js";
import { type Samples, sampleTypeOf } from "../core/image.js";
import { alignedCopy, bytesOf } from "./files.js";

/** In row-major order. Types that `Samples` lacks are widened to floats. */
export interface NpyArray {
  readonly shape: readonly number[];
  readonly data: Samples;
  /** Whether 16-bit samples that are to be written are the bits of floats. */
  readonly holdsHalves?: boolean;
}

export interface NpyHeader {
  readonly shape: number[];
  readonly type: string;
  readonly bigEndian: boolean;
  readonly fortran: boolean;
  readonly start: number;
}

const MAGIC = "\x93NUMPY";

const READERS: Record<string, (buffer: ArrayBuffer) => Samples> = {
  b1: (buffer) => new Uint8Array(buffer),
  u1: (buffer) => new Uint8Array(buffer),
  u2: (buffer) => new Uint16Array(buffer),
  u4: (buffer) => new Float64Array(new Uint32Array(buffer)),
  u8: (buffer) => Float64Array.from(new BigUint64Array(buffer), Number),
  i1: (buffer) => new Float32Array(new Int8Array(buffer)),
  i2: (buffer) => new Float32Array(new Int16Array(buffer)),
  i4: (buffer) => new Float64Array(new Int32Array(buffer)),
  i8: (buffer) => Float64Array.from(new BigInt64Array(buffer), Number),
  f2: (buffer) => Float32Array.from(new Uint16Array(buffer), halfToNumber),
  f4: (buffer) => new Float32Array(buffer),
  f8: (buffer) => new Float64Array(buffer),
};

export function isNpy(bytes: Buffer): boolean {
  return bytes.toString("latin1", 0, MAGIC.length) === MAGIC;
}

function readAnyHeader(bytes: Buffer): NpyHeader {
  if (!isNpy(bytes) || bytes.length < 12) throw new InputError("it is not a .npy file");
  if (bytes[6] > 3)
    throw new InputError(`it has .npy version ${bytes[6]}, and only versions 1 to 3 are known`);
  const start = bytes[6] === 1 ? 10 + bytes.readUInt16LE(8) : 12 + bytes.readUInt32LE(8);
  const text = bytes.toString("latin1", 10, Math.min(start, 65536));
  const shape = /["']shape["']\s*:\s*\(([\dL,\s]*)\)/.exec(text);
  if (!shape) throw new InputError("its .npy header is damaged");
  const [, order, type = "a record type"] = /["']descr["']\s*:\s*["']([<>|=]?)([^"']+)["']/.exec(text) ?? [];
  return {
    shape: (shape[1].match(/\d+/g) ?? []).map(Number),
    type,
    bigEndian: order === ">",
    fortran: /["']fortran_order["']\s*:\s*True/.test(text),
    start,
  };
}

export function readNpyHeader(bytes: Buffer): NpyHeader {
  const header = readAnyHeader(bytes);
  if (Object.hasOwn(READERS, header.type)) return header;
  const kind = header.type === "O" ? "Python objects" : header.type;
  throw new InputError(`it holds ${kind}, not real numbers. Save it with astype(float)`);
}

/** The strings of an array of type U or S, in row-major order. Undefined for any other type. */
export function decodeNpyStrings(bytes: Buffer): { shape: number[]; strings: string[] } | undefined {
  const { shape, type, bigEndian, fortran, start } = readAnyHeader(bytes);
  if (!/^[US][1-9]\d*$/.test(type)) return undefined;
  const width = Number(type.slice(1)) * (type[0] === "U" ? 4 : 1);
  const count = shape.reduce((product, side) => product * side, 1);
  if (start + count * width > bytes.length) throw new InputError("it is cut short");
  const places = Float64Array.from({ length: count }, (_, i) => start + i * width);
  const strings = Array.from(fortran ? toRowMajor(places, shape) : places, (at) => {
    if (type[0] === "S") return bytes.toString("utf8", at, at + width);
    const letterAt = (_: unknown, k: number): string =>
      String.fromCodePoint(bytes[bigEndian ? "readUInt32BE" : "readUInt32LE"](at + 4 * k));
    return Array.from({ length: width / 4 }, letterAt).join("");
  });
  return { shape, strings: strings.map((text) => text.split("\0", 1)[0]) };
}

function toRowMajor(columnMajor: Samples, shape: readonly number[]): Samples {
  const data = new (sampleTypeOf(columnMajor))(columnMajor.length);
  for (let i = 0; i < data.length; i++) {
    let at = 0;
    for (let axis = 0, rest = i; axis < shape.length; rest = Math.floor(rest / shape[axis++]))
      at = at * shape[axis] + (rest % shape[axis]);
    data[at] = columnMajor[i];
  }
  return data;
}

/** Returns the bytes of data that the header promises. */
export function checkNpyLength({ shape, type, start }: NpyHeader, fileBytes: number): number {
  const promised = shape.reduce((product, side) => product * side, Number(type[1]));
  if (start + promised <= fileBytes) return promised;
  throw new InputError(
    `it is cut short: its header promises ${promised} bytes of data, but it holds ${Math.max(0, fileBytes - start)}`,
  );
}

export function decodeNpyBody(
  bytes: Buffer,
  { type, bigEndian }: Pick<NpyHeader, "type" | "bigEndian">,
): Samples {
  const width = Number(type[1]);
  const body = alignedCopy(bytes);
  if (bigEndian && width > 1) body[`swap${(8 * width) as 16 | 32 | 64}`]();
  return READERS[type](body.buffer);
}

export function decodeNpy(bytes: Buffer): NpyArray {
  const header = readNpyHeader(bytes);
  const { shape, fortran, start } = header;
  const data = decodeNpyBody(bytes.subarray(start, start + checkNpyLength(header, bytes.length)), header);
  return { shape, data: fortran ? toRowMajor(data, shape) : data };
}

/** `type` is such as "f4", and is stored little-endian. */
export function npyHeaderOf(type: string, shape: readonly number[]): Buffer {
  const text = `{'descr': '${type[1] === "1" ? "|" : "<"}${type}', 'fortran_order': False, 'shape': (${shape.map((side) => `${side}, `).join("")}), }`;
  const header = Buffer.from(`${`${MAGIC}\x01\x00..${text}`.padEnd(127)}\n`, "latin1");
  header.writeUInt16LE(header.length - 10, 8);
  return header;
}

export function encodeNpy({ shape, data, holdsHalves }: NpyArray): Uint8Array[] {
  return [
    npyHeaderOf(`${data.BYTES_PER_ELEMENT < 4 && !holdsHalves ? "u" : "f"}${data.BYTES_PER_ELEMENT}`, shape),
    bytesOf(data),
  ];
}
