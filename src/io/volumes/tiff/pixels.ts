/** Reads regions of a TIFF's pages, through a cache of decoded strips and tiles. */
import type { Samples } from "../../../core/image.js";
import { Recent } from "../../../core/recent.js";
import { arrayOf, bytesIn, copyOverlap, lengthOf, type Region } from "../../../core/volume.js";
import type { ByteFile } from "../byte-file.js";
import { decodeValues } from "../values.js";
import { decompress } from "./decompress.js";
import { countBlocks, isAbsent, type Page, rowBytesOf, rowsInBlock, samplesInBlock } from "./page.js";
import { undoPredictor } from "./predictor.js";
import { PHOTOMETRIC, UNCOMPRESSED } from "./tags.js";

const CACHE_BYTES = 2 ** 25;
/** Strips are decoded in bands of about this size. */
const BAND_BYTES = 2 ** 19;

/** Samples that do not fill whole bytes are packed from the highest bit, and each row starts on a byte. */
function unpackBits(bytes: Buffer, page: Page): Samples {
  const [rowBytes, row, { bits }] = [rowBytesOf(page), page.blockWidth * samplesInBlock(page), page];
  const values = new (arrayOf(page.type))((bytes.length / rowBytes) * row);
  for (let y = 0, to = 0; to < values.length; y++) {
    for (let x = 0, at = y * rowBytes, held = 0, count = 0; x < row; x++) {
      for (; count < bits; count += 8) held = 256 * held + bytes[at++];
      count -= bits;
      values[to++] = Math.floor(held / (1 << count));
      held %= 1 << count;
    }
  }
  return values;
}

function reverseBits(bytes: Buffer): Buffer {
  for (const [i, byte] of bytes.entries())
    bytes[i] = Math.imul(((byte * 0x0802) & 0x22110) | ((byte * 0x8020) & 0x88440), 0x10101) >>> 16;
  return bytes;
}

/** CIELAB stores a and b with a sign. Flipping their top bits puts them in order, and flipping again undoes it. */
export function flipLab(values: Samples, { channel, channels }: Region): Samples {
  const top = 256 ** values.BYTES_PER_ELEMENT / 2;
  for (let c = Math.max(1, channel); c < Math.min(3, channel + channels); c++)
    for (let at = c - channel; at < values.length; at += channels) values[at] ^= top;
  return values;
}

export class PixelReader {
  readonly #file: ByteFile;
  readonly #isBigEndian: boolean;
  /** The value of a block that the file leaves out. */
  readonly #absent: number;
  readonly #cache = new Recent<string, Samples>(CACHE_BYTES);

  constructor(file: ByteFile, isBigEndian: boolean, absent = 0) {
    this.#file = file;
    this.#isBigEndian = isBigEndian;
    this.#absent = absent;
  }

  /** Copies into `out` what the region has of this page, whose first sample is the volume's `channel`. */
  async read(page: Page, index: number, channel: number, region: Region, out: Samples): Promise<void> {
    const { blockWidth, blockHeight, isTiled, compression } = page;
    const step = samplesInBlock(page);
    const wanted = Math.ceil(BAND_BYTES / rowBytesOf(page));
    const strips = page.counts.includes(0) ? 1 : Math.min(1024, Math.ceil(wanted / blockHeight));
    const rows = isTiled ? blockHeight : compression === UNCOMPRESSED ? wanted : strips * blockHeight;
    const within = (start: number, length: number, size: number): number[] => {
      const first = Math.floor(start / size);
      return Array.from({ length: Math.ceil((start + length) / size) - first }, (_, i) => (first + i) * size);
    };
    for (let sample = 0; sample < page.samples; sample += step) {
      if (channel + sample + step <= region.channel || channel + sample >= region.channel + region.channels)
        continue;
      for (const top of within(region.top, region.height, rows)) {
        const height = isTiled ? rows : Math.min(rows, page.height - top);
        const copy = async (left: number): Promise<void> => {
          const block = { ...region, left, top, width: blockWidth, height, channel: sample, channels: step };
          const size = lengthOf(block) * out.BYTES_PER_ELEMENT;
          const values = await this.#cache.get(`${index} ${sample} ${top} ${left}`, size, () =>
            this.#decode(page, block),
          );
          copyOverlap(values, { ...block, channel: channel + sample }, out, region);
        };
        await Promise.all(within(region.left, region.width, blockWidth).map(copy));
      }
    }
  }

  /** The stored bytes of a band, one piece for each strip or tile in it. Undefined if it is left out. */
  #stored(page: Page, { left, top, height, channel }: Region): Buffer[] | undefined {
    const [across, down] = countBlocks(page);
    const { blockHeight, offsets, counts } = page;
    const pieces: Buffer[] = [];
    for (let row = Math.floor(top / blockHeight); row * blockHeight < top + height; row++) {
      const i = (channel * down + row) * across + left / page.blockWidth;
      const first = Math.max(0, top - row * blockHeight);
      const length =
        (Math.min(rowsInBlock(page, row), top + height - row * blockHeight) - first) * rowBytesOf(page);
      if (isAbsent(page, i) && (page.isTiled || page.compression !== UNCOMPRESSED)) return undefined;
      if (isAbsent(page, i)) pieces.push(Buffer.alloc(length));
      else if (page.compression !== UNCOMPRESSED) pieces.push(this.#file.read(offsets[i], counts[i]));
      else pieces.push(this.#file.read(offsets[i] + first * rowBytesOf(page), length));
    }
    return page.isReversed ? pieces.map(reverseBits) : pieces;
  }

  async #decode(page: Page, block: Region): Promise<Samples> {
    const { type, predictor } = page;
    const isBigEndian = this.#isBigEndian;
    const pieces = this.#stored(page, block);
    if (!pieces) return new (arrayOf(type))(lengthOf(block)).fill(this.#absent);
    const bytes =
      page.compression === UNCOMPRESSED
        ? Buffer.concat(pieces)
        : await decompress(page, pieces, block.height, isBigEndian);
    if (page.bits !== 8 * bytesIn(type)) return unpackBits(bytes, page);
    const sizes = [block.width * block.channels, block.channels, bytesIn(type)];
    const values =
      predictor > 1
        ? decodeValues(undoPredictor(bytes, { predictor, isBigEndian }, sizes), { type })
        : decodeValues(bytes, { type, isBigEndian });
    return page.photometric === PHOTOMETRIC.lab ? flipLab(values, block) : values;
  }
}
