/** TIFF's predictors, which store each sample as its difference from the one to its left. */
import { alignedCopy } from "../../files.js";
import { swapBytes } from "../values.js";

type Words = Uint8Array | Uint16Array | Uint32Array;

function accumulate(words: Words, row: number, step: number): void {
  for (let first = 0; first < words.length; first += row)
    for (let at = first + step; at < first + row; at++) words[at] += words[at - step];
}

function wordsIn({ buffer }: Buffer<ArrayBuffer>, width: number): Words {
  return new (width === 1 ? Uint8Array : width === 2 ? Uint16Array : Uint32Array)(buffer);
}

/** `row` and `step` are in samples, of `width` bytes each. The result is little-endian. */
export function undoPredictor(
  stored: Buffer,
  { predictor, isBigEndian }: { predictor: number; isBigEndian: boolean },
  [row, step, width]: readonly number[],
): Buffer {
  const bytes = alignedCopy(stored);
  if (predictor === 3) {
    // A row holds the highest byte of every sample, then the next byte of every sample, and so on.
    accumulate(stored, row * width, step);
    for (let first = 0; first < bytes.length; first += row * width)
      for (let b = 0; b < width; b++)
        for (let i = 0; i < row; i++) bytes[first + i * width + width - 1 - b] = stored[first + b * row + i];
    return bytes;
  }
  if (isBigEndian) swapBytes(bytes, width);
  if (width < 8) accumulate(wordsIn(bytes, width), row, step);
  else {
    const words = new BigUint64Array(bytes.buffer);
    for (let at = 0; at < words.length; at++) if (at % row >= step) words[at] += words[at - step];
  }
  return bytes;
}

/** For little-endian integers of up to 4 bytes. */
export function applyPredictor(stored: Buffer, [row, step, width]: readonly number[]): Buffer {
  const bytes = alignedCopy(stored);
  const words = wordsIn(bytes, width);
  for (let first = 0; first < words.length; first += row)
    for (let at = first + row - 1; at >= first + step; at--) words[at] -= words[at - step];
  return bytes;
}
