/**
 * Estimates white noise from the high DCT frequencies of the 8 × 8 blocks whose low frequencies are
 * weakest. Noise in the two bands is independent, so choosing by one does not bias the other: the method
 * of Ponomarenko et al. 2007. The cost does not grow with the image.
 */
import { colourChannels, type Image, isFloat, rangeOf } from "../../src/core/image.js";
import { mean, median } from "../../src/core/numbers.js";
import type { ColourSpace } from "../../src/transforms/colour.js";
import { PatchDct } from "../../src/transforms/dct.js";
import { type Rectangle, readWindow } from "../../src/transforms/windows.js";

const SIDE = 8;
const MOST_BLOCKS = 4096;
/** Frequencies with u + v below this are low. */
const FIRST_HIGH = 7;
const CHOSEN_SHARE = 0.05;
const FEWEST_CHOSEN = 24;
/** The median magnitude of a standard normal. */
const NORMAL_MEDIAN = 0.6745;

function spreadBlocks({ width, height }: Image): Rectangle[] {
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
function tellingBlocks(image: Image, space: ColourSpace, blocks: readonly Rectangle[]): readonly Rectangle[] {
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
function readAll(image: Image, space: ColourSpace, windows: readonly Rectangle[]): Float32Array[] {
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

function fromBlocks(blocks: Float32Array): number {
  const dct = new PatchDct(SIDE);
  const coefficients = new Float64Array(SIDE * SIDE);
  const energies = Array.from({ length: blocks.length / SIDE ** 2 }, (_, i) => {
    coefficients.set(blocks.subarray(i * SIDE ** 2, (i + 1) * SIDE ** 2));
    dct.forward(coefficients);
    let [low, high, highs] = [0, 0, 0];
    for (let j = 1; j < SIDE * SIDE; j++) {
      if ((j >> 3) + (j & 7) < FIRST_HIGH) {
        low += coefficients[j] ** 2;
      } else {
        high += coefficients[j] ** 2;
        highs++;
      }
    }
    return { low, high: high / highs };
  });
  const flattest = energies
    .sort((a, b) => a.low - b.low)
    .slice(0, Math.max(FEWEST_CHOSEN, CHOSEN_SHARE * energies.length));
  const variances = flattest.map(({ high }) => high);
  // The mean is unbiased, once the blocks of fine texture that passed for flat are set aside.
  const limit = 2 * median(variances);
  return Math.sqrt(mean(variances.filter((variance) => variance <= limit)));
}

/** For an image of too few blocks: the typical second difference along its longer side. */
function fromDifferences(image: Image, space: ColourSpace): number[] {
  const [width, height] = [image.width, image.height].map((side) => Math.min(side, MOST_BLOCKS));
  const step = width >= height ? 1 : width;
  return readAll(image, space, [{ left: 0, top: 0, width, height }]).map((pixels) => {
    const bends = pixels
      .subarray(2 * step)
      .map((value, i) => Math.abs(value - 2 * pixels[i + step] + pixels[i]));
    return median(bends) / (Math.sqrt(6) * NORMAL_MEDIAN);
  });
}

/** The standard deviation of the noise in each plane of the colour space. */
export function estimatePlaneNoise(image: Image, space: ColourSpace): number[] {
  if (space.forward.length === 0 || Math.max(image.width, image.height) < SIDE)
    return space.forward.map(() => 0);
  const blocks = spreadBlocks(image);
  if (blocks.length < 2 * FEWEST_CHOSEN) return fromDifferences(image, space);
  return readAll(image, space, tellingBlocks(image, space, blocks)).map(fromBlocks);
}
