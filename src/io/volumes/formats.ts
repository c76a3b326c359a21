/** The formats that hold more than a picture. A file is read by its content and written by its extension. */
import { existsSync } from "node:fs";
import { join } from "node:path";
import { constants, gunzipSync } from "node:zlib";
import { InputError } from "../../core/errors.js";
import type { Holdings } from "../images/codec.js";
import { PICTURE_CODECS } from "../images/formats.js";
import { isNpy } from "../npy.js";
import type { VolumeCodec } from "./source.js";

export interface VolumeFormat extends Holdings {
  recognises(head: Buffer, extension: string): boolean;
  load(): Promise<{ codec: VolumeCodec }>;
}

const textAt = (head: Buffer, start: number, length: number): string =>
  head.toString("latin1", start, start + length);

/** MP4 and QuickTime but for the still pictures that share their boxes, then Matroska, AVI, Y4M, MPEG, Ogg, FLV, NUT, ASF and MXF. */
const VIDEO =
  /^(.{4}(ftyp(?!hei|hev|m[is]f1|avi[fs]|crx)|moov|mdat|wide|free)|.E\xdf\xa3|RIFF.{4}AVI |YUV4MPEG2|\0\0.\xba|OggS|FLV|nut\/multi|0&\xb2u|\cF\cN\+4)/s;

/** Its packets are 188 bytes long, or 192 from a camcorder. */
function isTransportStream(head: Buffer): boolean {
  return [188, 192].some((size) => [0, 1, 2, 3].every((i) => head[size - 188 + i * size] === 0x47));
}

export const ZARR: VolumeFormat = {
  name: "OME-Zarr",
  extensions: ["zarr"],
  depth: "float",
  keeps: ["spacing"],
  recognises: () => false,
  load: () => import("./zarr.js"),
};

/** DICOM is first, since its preamble may be the header of a TIFF. */
const VOLUME_FORMATS: readonly VolumeFormat[] = [
  {
    name: "DICOM",
    extensions: ["dcm", "dicom"],
    depth: 16,
    keeps: ["spacing", "inversion"],
    recognises: (head) => textAt(head, 128, 4) === "DICM",
    load: () => import("./dicom/index.js"),
  },
  {
    name: "TIFF",
    extensions: ["tif", "tiff", "btf", "tf8"],
    depth: "float",
    keeps: ["icc", "exif", "xmp", "density", "spacing", "alpha", "inversion"],
    recognises: (head) => /^(49492[ab]00|4d4d002[ab])/.test(head.toString("hex", 0, 4)),
    load: () => import("./tiff/index.js"),
  },
  {
    name: "NumPy",
    extensions: ["npy"],
    depth: "float",
    keeps: ["alpha"],
    recognises: isNpy,
    load: () => import("./npy.js"),
  },
  {
    name: "FITS",
    extensions: ["fits", "fit", "fts", "fits.gz"],
    depth: "float",
    keeps: ["spacing"],
    recognises: (head) => textAt(head, 0, 9) === "SIMPLE  =",
    load: () => import("./fits.js"),
  },
  {
    name: "NIfTI",
    extensions: ["nii", "nii.gz"],
    depth: "float",
    keeps: ["spacing"],
    recognises: (head) => textAt(head, 344, 4) === "n+1\0" || textAt(head, 4, 4) === "n+2\0",
    load: () => import("./nifti.js"),
  },
  {
    name: "MRC",
    extensions: ["mrc", "mrcs", "map", "rec", "st"],
    depth: "float",
    keeps: ["spacing"],
    // Files from before 2000 have no mark.
    recognises: (head, extension) =>
      /^MAP[ \0]/.test(textAt(head, 208, 4)) ||
      (/^(mrcs?|rec|st)$/.test(extension) && textAt(head, 13, 2) === "\0\0"),
    load: () => import("./mrc.js"),
  },
  ZARR,
  {
    name: "video",
    extensions: ["mkv", "mp4", "mov", "m4v", "avi", "webm", "y4m"],
    depth: 16,
    keeps: ["spacing", "alpha"],
    isVideo: true,
    recognises: (head) => VIDEO.test(head.toString("latin1", 0, 16)) || isTransportStream(head),
    load: () => import("./video/index.js"),
  },
];

const ALL_FORMATS = [...PICTURE_CODECS, ...VOLUME_FORMATS];
export const IMAGE_EXTENSIONS = ALL_FORMATS.flatMap(({ extensions }) => extensions);
export const FORMAT_NAMES = ALL_FORMATS.map(({ name }) => name);

/** In lower case, and with any .gz after it. */
export function imageExtensionOf(path: string): string {
  return /[^\\/]\.([^.\\/]*(\.gz)?)[\\/]*$/.exec(path.toLowerCase())?.[1] ?? "";
}

export function formatOfName(path: string): (typeof ALL_FORMATS)[number] {
  const format = ALL_FORMATS.find(({ extensions }) => extensions.includes(imageExtensionOf(path)));
  if (format) return format;
  throw new InputError(
    `Cannot tell an image format from the name ${path}. End it in one of: .${IMAGE_EXTENSIONS.join(", .")}.`,
  );
}

export const isGzip = (head: Buffer): boolean => head[0] === 0x1f && head[1] === 0x8b;

/** The start of what a gzip file holds. */
export function unpackHead(head: Buffer): Buffer {
  try {
    return gunzipSync(head.subarray(0, 4096), { finishFlush: constants.Z_SYNC_FLUSH });
  } catch {
    throw new InputError("its compressed data is damaged");
  }
}

export function volumeFormatOf(head: Buffer, path: string): VolumeFormat | undefined {
  return VOLUME_FORMATS.find(({ recognises }) => recognises(head, imageExtensionOf(path)));
}

/** Whether a folder is one image, and not a folder of them. */
export function isZarr(path: string): boolean {
  return [".zgroup", ".zarray", "zarr.json"].some((name) => existsSync(join(path, name)));
}
