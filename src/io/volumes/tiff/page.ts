/** How one page of a TIFF stores its samples, checked against the size of the file. */
import type { ValueType } from "../../../core/volume.js";
import { type ByteFile, checkHolds, checkPiece } from "../byte-file.js";
import { checkSizes, unsupported } from "../source.js";
import { type Directory, damaged, type Entry } from "./directory.js";
import { PHOTOMETRIC, TAG, UNCOMPRESSED } from "./tags.js";

export interface Page {
  readonly width: number;
  readonly height: number;
  readonly samples: number;
  readonly bits: number;
  readonly type: ValueType;
  readonly photometric: number;
  readonly compression: number;
  readonly predictor: number;
  readonly isPlanar: boolean;
  readonly isTiled: boolean;
  /** Whether each byte has its bits in reverse. */
  readonly isReversed: boolean;
  /** The sides of a tile or a strip. */
  readonly blockWidth: number;
  readonly blockHeight: number;
  readonly offsets: Float64Array;
  readonly counts: Float64Array;
  /** What a JPEG decoder needs besides the blocks. */
  readonly jpeg: readonly Entry[];
}

/** For each compression that is read, the most that it can shrink data by. */
const MOST_RATIOS: Record<number, number> = {
  [UNCOMPRESSED]: 1,
  2: Infinity,
  3: Infinity,
  4: Infinity,
  5: 4096,
  7: 2048,
  8: 1040,
  32773: 128,
  32946: 1040,
  34926: 2 ** 16,
  50000: 2 ** 16,
  50001: 2 ** 20,
};
const OTHER_COMPRESSIONS: Record<number, string> = {
  6: "old-style JPEG",
  33003: "JPEG 2000",
  33005: "JPEG 2000",
  34712: "JPEG 2000",
  34887: "LERC",
  34925: "LZMA",
  50002: "JPEG XL",
};
const RESAVE =
  "Save it again with deflate compression and one sample type, as with tifffile or gdal_translate";

function typeOf(directory: Directory, bits: number): ValueType {
  const format = directory.number(TAG.sampleFormat, 1);
  const isWhole = [8, 16, 32, 64].includes(bits);
  if ([TAG.bits, TAG.sampleFormat].some((tag) => new Set(directory.numbers(tag)).size > 1))
    throw unsupported("a TIFF whose channels have different sample types", RESAVE);
  if (format === 3 && isWhole && bits > 8) return `float${bits}` as ValueType;
  if (format === 2 && isWhole) return `int${bits}` as ValueType;
  if ((format === 1 || format === 4) && Number.isInteger(bits) && (isWhole || (bits >= 1 && bits < 32)))
    return `uint${Math.max(8, 2 ** Math.ceil(Math.log2(bits)))}` as ValueType;
  const kind = ["", "unsigned", "signed", "float", "untyped", "complex", "complex"][format] ?? "unknown";
  throw unsupported(`a TIFF of ${bits}-bit ${kind} samples`, "Save it as 32-bit floats");
}

/** The samples of a pixel that one block holds. */
export function samplesInBlock({ isPlanar, samples }: Page): number {
  return isPlanar ? 1 : samples;
}

export function rowBytesOf(page: Page): number {
  return Math.ceil((page.blockWidth * samplesInBlock(page) * page.bits) / 8);
}

export function countBlocks({
  width,
  height,
  blockWidth,
  blockHeight,
}: Page): [across: number, down: number] {
  return [Math.ceil(width / blockWidth), Math.ceil(height / blockHeight)];
}

/** A tile at the edge is padded, and the last strip is not. */
export function rowsInBlock({ isTiled, height, blockHeight }: Page, row: number): number {
  return isTiled ? blockHeight : Math.min(blockHeight, height - row * blockHeight);
}

/** GDAL leaves out a block that holds no data. */
export function isAbsent({ offsets, counts }: Page, block: number): boolean {
  return offsets[block] === 0 && !counts[block];
}

function checkBlocks(page: Page, file: ByteFile): void {
  const [across, down] = countBlocks(page);
  const needed = across * down * (page.isPlanar ? page.samples : 1);
  const isPlain = page.compression === UNCOMPRESSED;
  const listed = isPlain ? page.offsets.length : Math.min(page.offsets.length, page.counts.length);
  if (listed < needed) throw damaged(`a page needs ${needed} strips or tiles, but lists ${listed}`);
  if (!isPlain || page.isTiled) checkPiece(rowBytesOf(page) * page.blockHeight);
  // Subsampled colour takes less room than its pixels.
  if (isPlain && page.photometric === PHOTOMETRIC.ycbcr) return;
  for (let i = 0; i < needed; i++) {
    const promised = rowBytesOf(page) * rowsInBlock(page, i % down);
    if (isAbsent(page, i) && page.counts.length > 1) continue;
    checkHolds(file, page.offsets[i], isPlain ? promised : page.counts[i]);
    if (isAbsent(page, i) || promised > (page.counts[i] || promised) * MOST_RATIOS[page.compression])
      throw damaged(
        `a strip or tile of ${page.counts[i] ?? 0} bytes cannot hold the ${promised} that it promises`,
      );
  }
}

export function pageOf(directory: Directory, file: ByteFile): Page {
  const whole = (tag: number, usual: number): number => Math.trunc(directory.number(tag, usual));
  const [width, height, samples] = [whole(TAG.width, 0), whole(TAG.height, 0), whole(TAG.samples, 1)];
  checkSizes({ T: 1, Z: 1, Y: height, X: width, C: samples });
  const [bits, compression] = [whole(TAG.bits, 1), whole(TAG.compression, UNCOMPRESSED)];
  if (!MOST_RATIOS[compression])
    throw unsupported(
      `a TIFF with the compression ${OTHER_COMPRESSIONS[compression] ?? compression}`,
      RESAVE,
    );
  if (whole(TAG.depth, 1) > 1)
    throw unsupported("a TIFF with tiles in depth", "Save it with one slice a page");
  const isTiled = directory.get(TAG.tileWidth) !== undefined;
  const listOf = (ofTiles: number, ofStrips: number): Float64Array =>
    directory.numbers(directory.get(ofTiles) ? ofTiles : ofStrips).map(Math.trunc);
  const page = {
    width,
    height,
    samples,
    bits,
    type: typeOf(directory, bits),
    photometric: whole(TAG.photometric, PHOTOMETRIC.grey),
    compression,
    predictor: [UNCOMPRESSED, 7, 50001].includes(compression) ? 1 : whole(TAG.predictor, 1),
    isPlanar: samples > 1 && whole(TAG.planar, 1) === 2,
    isTiled,
    isReversed: whole(TAG.fillOrder, 1) === 2,
    blockWidth: isTiled ? whole(TAG.tileWidth, 0) : width,
    blockHeight: isTiled
      ? whole(TAG.tileHeight, 0)
      : Math.min(height, whole(TAG.rowsPerStrip, height) || height),
    offsets: listOf(TAG.tileOffsets, TAG.stripOffsets),
    counts: listOf(TAG.tileBytes, TAG.stripBytes),
    jpeg: [TAG.jpegTables, TAG.subsampling].flatMap((tag) => directory.get(tag) ?? []),
  };
  if (![page.blockWidth, page.blockHeight].every((side) => side >= 1))
    throw damaged("its tiles have no size");
  if (![1, 2, 3].includes(page.predictor) || (page.predictor > 1 && ![8, 16, 32, 64].includes(bits)))
    throw unsupported(`a TIFF of ${bits} bits with the predictor ${page.predictor}`, RESAVE);
  checkBlocks(page, file);
  return page;
}
