/** Samples the 8 × 8 blocks that noise is estimated from. The cost does not grow with the image. */
import { colourChannels, type Image, isFloat, rangeOf } from "../../../src/core/image.js";
import { mean, median } from "../../../src/core/numbers.js";
import type { ColourSpace } from "../../../src/transforms/colour.js";
import { PatchDct } from "../../../src/transforms/dct.js";
import { type Rectangle, readWindow } from "../../../src/transforms/windows.js";

export const SIDE = 8;
export const MOST_BLOCKS = 4096;
/** No estimate rests on fewer blocks. */
export const FEWEST_CHOSEN = 24;

/** The DCT of each block of one plane. */
export type Spectra = readonly Float64Array[];

export function spreadBlocks({ width, height }: Image): Rectangle[] {
  const [columns, rows] = [width - SIDE + 1, height - SIDE + 1];
  const step = Math.max(3, Math.sqrt((columns * rows) / MOST_BLOCKS), Math.max(columns, rows) / MOST_BLOCKS);
  const blocks: Rectangle[] = [];
  for (let y = 0; y < rows; y += step) {
    for (let x = 0; x < columns; x += step)
      blocks.push({ left: Math.floor(x), top: Math.floor(y), width: SIDE, height: SIDE });
  }
  return blocks;
}

/** The shares of a block's samples that equal their neighbour, and that are clipped at black or white. */
function inspect(
  image: Image,
  space: ColourSpace,
  { left, top }: Rectangle,
): { repeats: number; clipped: number } {
  const { data, channels, width } = image;
  const [black, white] = isFloat(data) ? [Number.NaN, Number.NaN] : [0, rangeOf(image)];
  let [repeats, clipped, samples] = [0, 0, 0];
  for (let c = 0; c < colourChannels(image); c++) {
    if (!space.inverse[c]) continue;
    for (let i = 0; i < SIDE * SIDE; i++, samples++) {
      const at = ((top + (i >> 3)) * width + left + (i & 7)) * channels + c;
      repeats += Number(data[at] === data[at + (i & 7 ? -channels : channels)]);
      clipped += Number(data[at] === black || data[at] === white);
    }
  }
  return { repeats: repeats / samples, clipped: clipped / samples };
}

/** Sets aside the blocks whose noise is missing in part: under a drawn border, or clipped. */
export function tellingBlocks(
  image: Image,
  space: ColourSpace,
  blocks: readonly Rectangle[],
): readonly Rectangle[] {
  const busy = blocks
    .map((block) => ({ block, ...inspect(image, space, block) }))
    .filter(({ repeats }) => repeats <= 0.75);
  const fewest = Math.ceil(0.15 * blocks.length);
  // An image that is flat nearly everywhere is a drawing, and its few busy blocks are not noise.
  if (busy.length < fewest) return blocks;
  const limit = Math.max(0.03, Float64Array.from(busy, ({ clipped }) => clipped).sort()[fewest - 1]);
  return busy.filter(({ clipped }) => clipped <= limit).map(({ block }) => block);
}

/** For each plane, the pixels of the windows one after another. */
export function readAll(image: Image, space: ColourSpace, windows: readonly Rectangle[]): Float32Array[] {
  const area = windows[0].width * windows[0].height;
  const planes = space.forward.map(() => new Float32Array(windows.length * area));
  for (const [i, window] of windows.entries())
    readWindow(
      image,
      space,
      window,
      planes.map((plane) => plane.subarray(i * area)),
    );
  return planes;
}

export function spectraOf(image: Image, space: ColourSpace, blocks: readonly Rectangle[]): Spectra[] {
  const dct = new PatchDct(SIDE);
  return readAll(image, space, blocks).map((plane) => {
    const all = new Float64Array(plane);
    return blocks.map((_, i) => dct.forward(all.subarray(i * SIDE ** 2, (i + 1) * SIDE ** 2)));
  });
}

/** The mean of variances, which is unbiased once the blocks of fine texture that passed for flat are set aside. */
export function robustMean(variances: readonly number[], spread: number): number {
  const limit = spread * median(variances);
  return mean(variances.filter((variance) => variance <= limit));
}
