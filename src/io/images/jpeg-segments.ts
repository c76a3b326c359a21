/** The segments of a JPEG that sharp drops or rewrites: the density, EXIF, IPTC and comments. */
import type { ImageMetadata, NativeMetadata } from "./codec.js";

const [JFIF, EXIF, PHOTOSHOP, COMMENT, SCAN] = [0xe0, 0xe1, 0xed, 0xfe, 0xda];
const [BASELINE_FRAME, ADOBE] = [0xc0, 0xee];
const NAMES: Record<number, string> = { [PHOTOSHOP]: "IPTC data", [COMMENT]: "comments" };
const MOST_BYTES = 65533;

function segmentsOf(jpeg: Buffer): Buffer[] {
  const segments: Buffer[] = [];
  for (let at = 2; at + 4 <= jpeg.length && jpeg[at] === 0xff && jpeg[at + 1] !== SCAN; ) {
    segments.push(jpeg.subarray(at, at + 2 + jpeg.readUInt16BE(at + 2)));
    at += segments[segments.length - 1].length;
  }
  return segments;
}

const isJfif = (segment: Buffer): boolean =>
  segment[1] === JFIF && segment.toString("latin1", 4, 9) === "JFIF\0";
const isExif = (segment: Buffer): boolean =>
  segment[1] === EXIF && segment.toString("latin1", 4, 8) === "Exif";

function segment(marker: number, ...parts: Uint8Array[]): Buffer {
  const bytes = Buffer.concat([Buffer.of(0xff, marker, 0, 0), ...parts]);
  bytes.writeUInt16BE(bytes.length - 2, 2);
  return bytes;
}

/**
 * For a JPEG whose container says that it stores red, green and blue. A decoder would take them for YCbCr, so they
 * are marked, unless the JPEG has a mark of its own or subsamples its colour, which only YCbCr does.
 */
export function markedAsRgb(jpeg: Buffer): Buffer {
  const segments = segmentsOf(jpeg);
  const frame = segments.find((part) => part[1] === BASELINE_FRAME);
  const isFull = frame?.[9] === 3 && frame[11] === frame[14] && frame[11] === frame[17];
  if (!isFull || segments.some((part) => isJfif(part) || part[1] === ADOBE)) return jpeg;
  const mark = segment(ADOBE, Buffer.from("Adobe"), Buffer.of(0, 100, 0, 0, 0, 0, 0));
  return Buffer.concat([jpeg.subarray(0, 2), mark, jpeg.subarray(2)]);
}

export function nativeOfJpeg(jpeg: Buffer): NativeMetadata {
  const parts = segmentsOf(jpeg)
    .filter((part) => isJfif(part) || part[1] in NAMES)
    .map((part) => Buffer.from(part));
  return { format: "JPEG", names: parts.flatMap((part) => NAMES[part[1]] ?? []), parts };
}

/** The parts of the same JPEG with these segments in it. */
export function withSegments(jpeg: Buffer, { exif, density, native }: ImageMetadata): Buffer[] {
  const [own, kept] = [segmentsOf(jpeg), native?.parts ?? []];
  const dots = Math.min(65535, Math.round(density ?? 0));
  const stated =
    !native &&
    dots > 0 &&
    segment(JFIF, Buffer.from("JFIF\0"), Buffer.of(1, 1, 1, dots >> 8, dots, dots >> 8, dots, 0, 0));
  const fits = exif !== undefined && exif.length + 6 <= MOST_BYTES;
  const added = [
    kept.find(isJfif) ?? stated,
    fits && segment(EXIF, Buffer.from("Exif\0\0"), exif),
    ...kept.filter((part) => !isJfif(part)),
  ];
  return [
    jpeg.subarray(0, 2),
    ...added.filter((part) => part !== false),
    ...own.filter((part) => !isJfif(part) && !(fits && isExif(part))),
    jpeg.subarray(own.reduce((end, { length }) => end + length, 2)),
  ];
}
