/** Decompresses the strips or tiles of a page, each to no more than the size that it must have. */
import { promisify } from "node:util";
import { inflate } from "node:zlib";
import { messageOf } from "../../../core/errors.js";
import { loadSharp } from "../../images/load-sharp.js";
import { damaged, encodeSmallTiff, LONG, numberEntry, SHORT } from "./directory.js";
import { type Page, rowBytesOf, samplesInBlock } from "./page.js";
import { PHOTOMETRIC, TAG } from "./tags.js";

const [DEFLATES, ZSTDS, PICTURES] = [
  [8, 32946],
  [34926, 50000],
  [7, 50001],
];

/** Has libtiff decode the blocks, as the strips of a small file. A lossless codec sees them as bytes of grey. */
async function withLibtiff(
  page: Page,
  blocks: Buffer[],
  rows: number,
  isBigEndian: boolean,
): Promise<Buffer> {
  const isPicture = PICTURES.includes(page.compression);
  const samples = isPicture ? samplesInBlock(page) : 1;
  const entry = (tag: number, kind: number, ...values: number[]) =>
    numberEntry(tag, kind, values, isBigEndian);
  const headerFor = (start: number): Buffer => {
    const offsets = [start];
    for (const { length } of blocks.slice(0, -1)) offsets.push(offsets[offsets.length - 1] + length);
    const entries = [
      entry(TAG.width, LONG, rowBytesOf(page) / samples),
      entry(TAG.height, LONG, rows),
      entry(TAG.bits, SHORT, 8),
      entry(TAG.compression, SHORT, page.compression),
      entry(TAG.photometric, SHORT, samples > 1 ? page.photometric : PHOTOMETRIC.grey),
      entry(TAG.samples, SHORT, samples),
      entry(TAG.rowsPerStrip, LONG, page.blockHeight),
      entry(TAG.stripOffsets, LONG, ...offsets),
      entry(TAG.stripBytes, LONG, ...blocks.map(({ length }) => length)),
    ];
    return encodeSmallTiff([...entries, ...page.jpeg], isBigEndian);
  };
  const sharp = await loadSharp();
  return sharp(Buffer.concat([headerFor(headerFor(0).length), ...blocks]), {
    limitInputPixels: false,
    unlimited: true,
    failOn: "error",
  })
    .toColourspace(samples > 1 ? "srgb" : "b-w")
    .raw()
    .toBuffer();
}

async function unzstd(block: Buffer, most: number): Promise<Buffer> {
  // The decoder allocates the window that the frame asks for, or for a frame of one segment, its stated size.
  const isOneSegment = (block[4] & 32) !== 0;
  const sizeBytes = [1, 2, 4, 6][block[4] >> 6];
  const asked = isOneSegment
    ? block.readUIntLE(5 + [0, 1, 2, 4][block[4] & 3], sizeBytes)
    : 2 ** (10 + (block[5] >> 3));
  if (asked > Math.max(most, 2 ** 27)) throw new Error("it asks for too much memory");
  const parts: Uint8Array[] = [];
  let length = 0;
  new (await import("fzstd")).Decompress((part) => {
    length += part.length;
    if (length > most) throw new Error("it holds too much");
    parts.push(part.slice());
  }).push(block, true);
  return Buffer.concat(parts);
}

/** `blocks` lie one below another, and have so many rows in all. */
export async function decompress(
  page: Page,
  blocks: Buffer[],
  rows: number,
  isBigEndian: boolean,
): Promise<Buffer> {
  const { compression, blockHeight } = page;
  const [most, length] = [blockHeight, rows].map((count) => count * rowBytesOf(page));
  const unpack = DEFLATES.includes(compression)
    ? (block: Buffer) => promisify(inflate)(block, { maxOutputLength: most, chunkSize: Math.max(64, most) })
    : ZSTDS.includes(compression) && ((block: Buffer) => unzstd(block, most));
  const bytes = await (unpack
    ? Promise.all(blocks.map(unpack)).then((parts) => (parts.length > 1 ? Buffer.concat(parts) : parts[0]))
    : withLibtiff(page, blocks, rows, isBigEndian)
  ).catch((error) => {
    throw damaged(`a strip or tile does not decompress (${messageOf(error).trim().split("\n")[0]})`);
  });
  if (bytes.length < length)
    throw damaged(`a strip or tile is cut short, at ${bytes.length} of ${length} bytes`);
  return bytes.subarray(0, length);
}
