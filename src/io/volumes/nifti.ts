/** NIfTI-1 and NIfTI-2 in one file. A copy keeps the header and its extensions, and so the orientation. */
import { NIFTI1, NIFTI2 } from "nifti-reader-js";
import { InputError, messageOf } from "../../core/errors.js";
import { type Axis, bytesIn, type ValueType } from "../../core/volume.js";
import { nameAxes, stepOf, stepsIn } from "./axes.js";
import type { ByteFile } from "./byte-file.js";
import { rawBytes, rawSource, writeParts } from "./raw.js";
import { unsupported, type VolumeCodec, type VolumeSource } from "./source.js";
import { type Storage, scalingOf, typeAmong } from "./values.js";

interface NiftiHeader {
  /** All that lies before the samples. */
  readonly bytes: Buffer;
  readonly isBigEndian: boolean;
}

/** In the order in which they are tried for a type that NIfTI lacks. */
const CODES = {
  uint8: 2,
  int8: 256,
  int16: 4,
  uint16: 512,
  int32: 8,
  uint32: 768,
  float32: 16,
  int64: 1024,
  uint64: 1280,
  float64: 64,
};
const TYPES = Object.keys(CODES) as (keyof typeof CODES)[];
/** The data types of colour, by their number of channels. */
const COLOURS: Record<number, number> = { 3: 128, 4: 2304 };
const UNITS: Record<number, string> = { 1: "m", 2: "mm", 3: "µm", 8: "s", 16: "ms", 24: "µs" };
const [PLANAR, PACKED] = ["CTZYX", "TZYXC"].map((order) => [...order] as Axis[]);
const MOST_LENGTH = 2 ** 15 - 1;

const isSecond = (bytes: Buffer): boolean => bytes.toString("latin1", 4, 7) === "n+2";

function parseHeader(file: ByteFile): NIFTI1 | NIFTI2 {
  const [header, size] = isSecond(file.read(0, 8)) ? [new NIFTI2(), 540] : [new NIFTI1(), 348];
  const bytes = file.read(0, size + 4);
  try {
    // The library is not shown the extensions, which are copied unread.
    header.readHeader(bytes.fill(0, size).buffer);
  } catch (error) {
    throw new InputError(`its NIfTI header is damaged (${messageOf(error)})`);
  }
  const { dims, vox_offset: start } = header;
  if (!(dims[0] >= 1 && dims[0] <= 7 && Number.isInteger(start) && start >= 0))
    throw new InputError("its NIfTI header is damaged: its number of axes or its offset is not valid");
  header.vox_offset = Math.max(start, size + 4);
  return header;
}

function newHeader(source: VolumeSource, isPacked: boolean, lost: string[]): Buffer {
  const { X, Y, Z, T, C } = source.sizes;
  const lengths = [X, Y, Z, T, isPacked ? 1 : C];
  const unit = source.spacing?.X?.unit ?? source.spacing?.Z?.unit;
  const code = unit === undefined ? 0 : ["µm", "nm", "Å"].includes(unit) ? 3 : 2;
  const steps = stepsIn(source, UNITS[code], "s", lost);
  const header = Object.assign(new NIFTI1(), {
    littleEndian: true,
    magic: "n+1",
    vox_offset: 352,
    dims: [Math.max(2, lengths.findLastIndex((length) => length > 1) + 1), ...lengths, 1, 1],
    pixDims: [1, ...steps.map((step) => step ?? 1), 1, 1, 1],
    xyzt_units: code + (steps[3] ? 8 : 0),
    intent_code: lengths[4] > 1 ? 1007 : 0,
  });
  return Buffer.from(header.toArrayBuffer());
}

function withStorage(
  { bytes, isBigEndian }: NiftiHeader,
  { type, scaling }: Storage,
  channels: number,
): Buffer {
  const copy = new Uint8Array(bytes);
  const view = new DataView(copy.buffer);
  const [typeAt, slopeAt, width] = isSecond(bytes) ? [12, 176, 8] : [70, 112, 4];
  view.setInt16(typeAt, COLOURS[channels] ?? CODES[type as keyof typeof CODES], !isBigEndian);
  view.setInt16(typeAt + 2, 8 * bytesIn(type) * channels, !isBigEndian);
  for (const [i, value] of [scaling?.slope ?? 1, scaling?.intercept ?? 0].entries())
    view[width === 8 ? "setFloat64" : "setFloat32"](slopeAt + i * width, value, !isBigEndian);
  return Buffer.from(copy.buffer);
}

export const codec: VolumeCodec = {
  async open(file) {
    const {
      dims,
      pixDims,
      datatypeCode,
      xyzt_units: units,
      vox_offset: start,
      ...header
    } = parseHeader(file);
    const channels = [3, 4].find((count) => COLOURS[count] === datatypeCode);
    const type: ValueType | undefined = channels
      ? "uint8"
      : TYPES.find((name) => CODES[name] === datatypeCode);
    if (!type)
      throw unsupported(
        `a NIfTI file of the data type ${datatypeCode}, such as complex numbers`,
        "Save real values",
      );
    const [X, Y, Z, T, C, ...more] = [1, 2, 3, 4, 5, 6, 7].map((axis) => (axis <= dims[0] ? dims[axis] : 1));
    if (more.some((length) => length !== 1) || (channels && C !== 1))
      throw unsupported("a NIfTI file of more than five axes", "Split it along its last axis");
    const { sizes } = nameAxes([T, Z, Y, X, channels ?? C], "TZYXC");
    const along = (axis: number, unit: number) =>
      axis <= dims[0] ? stepOf(Math.abs(pixDims[axis]), UNITS[unit]) : undefined;
    const spacing = {
      X: along(1, units & 7),
      Y: along(2, units & 7),
      Z: along(3, units & 7),
      T: along(4, units & 56),
    };
    const isBigEndian = !header.littleEndian;
    const native = {
      format: "NIfTI",
      names: ["NIfTI header"],
      header: { bytes: file.read(0, start), isBigEndian },
    };
    // A slope of 0 or NaN means that there is no scaling.
    const scaling =
      header.scl_slope && !channels ? scalingOf(header.scl_slope, header.scl_inter || 0) : undefined;
    return rawSource(
      file,
      {
        sizes,
        spacing,
        isRgb: channels !== undefined,
        alpha: channels === 4 ? [3] : [],
        metadata: { native },
      },
      { type, isBigEndian, scaling, start, order: channels ? PACKED : PLANAR },
    );
  },

  objectionTo: ({ sizes, metadata }) =>
    metadata.native?.format !== "NIfTI" &&
    Math.max(...Object.values(sizes)) > MOST_LENGTH &&
    `it holds no axis longer than ${MOST_LENGTH}`,

  async write(source, { path, temporary, lost }) {
    const { isRgb, sizes, metadata } = source;
    const isPacked = isRgb === true && source.type === "uint8" && sizes.C <= 4;
    const old = isRgb && !isPacked ? undefined : (metadata.native?.header as NiftiHeader | undefined);
    if (!old) lost.push(...(metadata.native?.names ?? []));
    const header = old ?? { bytes: newHeader(source, isPacked, lost), isBigEndian: false };
    const scaling = old && source.scaling;
    const storage = {
      type: scaling ? source.type : typeAmong(TYPES, source, lost),
      isBigEndian: header.isBigEndian,
      scaling,
    };
    const parts = [
      withStorage(header, storage, isPacked ? sizes.C : 1),
      rawBytes(source, isPacked ? PACKED : PLANAR, storage),
    ];
    await writeParts(temporary, parts, /\.gz$/i.test(path));
  },
};
