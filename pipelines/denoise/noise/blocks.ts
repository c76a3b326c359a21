/** Samples the 8 × 8 blocks that noise is estimated from. The cost does not grow with the image. */
import { hasAlpha, type Image, isFloat, type Samples } from "../../../src/core/image.js";
import { selectRows } from "../../../src/core/matrix.js";
import type { ColourSpace } from "../../../src/transforms/colour.js";

export const SIDE = 8;
export const AREA = SIDE * SIDE;
export const MOST_BLOCKS = 4096;
/** No estimate rests on fewer blocks. */
export const FEWEST_CHOSEN = 24;

/** The values at which samples are clipped, or infinities. */
export type Limits = readonly [black: number, white: number];

export interface Blocks {
  readonly image: Image;
  /** At a scale of 2, the blocks are those of the image at half its size. */
  readonly scale: 1 | 2;
  readonly count: number;
  /** How many blocks hold each pixel, which makes them so much less independent. */
  readonly overlap: number;
  /** The channels that have noise of their own, and for each the samples of the blocks one after another. */
  readonly own: readonly number[];
  readonly channels: readonly Samples[];
  readonly limits: Limits;
  /** The first pixel of each block in the image. */
  readonly corners: readonly number[];
}

/** The channels that are neither constant nor a copy of another. */
export function ownChannels({ forward }: ColourSpace): number[] {
  return [...(forward[0] ?? []).keys()].filter((c) => forward[0][c] !== 0);
}

/** Integers stay small, since fresh memory costs more than the arithmetic. More types would slow the loops that read them. */
function readBlocks({ data, width, channels }: Image, corners: readonly number[], c: number): Samples {
  const samples = new (isFloat(data) ? Float64Array : Uint16Array)(corners.length * AREA);
  for (let i = 0, to = 0; i < corners.length; i++)
    for (let y = 0; y < SIDE; y++)
      for (let at = (corners[i] + y * width) * channels + c, end = to + SIDE; to < end; at += channels)
        samples[to++] = data[at];
  return samples;
}

function readHalvedBlocks({ data, width, channels }: Image, corners: readonly number[], c: number): Samples {
  const samples = new (isFloat(data) ? Float64Array : Float32Array)(corners.length * AREA);
  const row = width * channels;
  for (let i = 0, to = 0; i < corners.length; i++)
    for (let y = 0; y < SIDE; y++)
      for (let at = corners[i] * channels + 2 * y * row + c, end = to + SIDE; to < end; at += 2 * channels)
        samples[to++] = (data[at] + data[at + channels] + data[at + row] + data[at + row + channels]) / 4;
  return samples;
}

/** What lies under full transparency is often filler. With too few blocks elsewhere, all are taken. */
function whereVisible({ data, width, channels }: Image, corners: number[], side: number): number[] {
  const steps = [0, side - 1, (side - 1) * width, (side - 1) * (width + 1)];
  const visible = corners.filter((corner) =>
    steps.every((step) => data[(corner + step + 1) * channels - 1] !== 0),
  );
  return visible.length >= 4 * FEWEST_CHOSEN ? visible : corners;
}

/** An extreme value that this share of the samples have is where they were clipped. */
const PILED_UP = 0.002;

/**
 * The limits come from the data, not its type: 12 bits in a file of 16 clip at 4095, and floats may have been
 * integers.
 */
function findLimits(channels: readonly Samples[]): Limits {
  let least = Infinity;
  let most = -Infinity;
  let atLeast = 0;
  let atMost = 0;
  for (const samples of channels) {
    for (let at = 0; at < samples.length; at++) {
      const value = samples[at];
      if (value <= least) {
        atLeast = value < least ? 1 : atLeast + 1;
        least = value;
      }
      if (value >= most) {
        atMost = value > most ? 1 : atMost + 1;
        most = value;
      }
    }
  }
  const enough = Math.max(20, PILED_UP * channels.length * (channels[0]?.length ?? 0));
  return [atLeast >= enough ? least : -Infinity, atMost >= enough ? most : Infinity];
}

export function sampleBlocks(
  image: Image,
  space: ColourSpace,
  scale: 1 | 2 = 1,
  most = MOST_BLOCKS / scale,
): Blocks {
  const [columns, rows] = [image.width, image.height].map((side) => Math.max(0, side - scale * SIDE + 1));

  const step = Math.max(3, Math.sqrt((columns * rows) / most), Math.max(columns, rows) / most);
  let corners: number[] = [];
  for (let y = 0; y < rows; y += step)
    for (let x = 0; x < columns; x += step) corners.push(Math.floor(y) * image.width + Math.floor(x));
  if (hasAlpha(image)) corners = whereVisible(image, corners, scale * SIDE);
  const own = ownChannels(space);
  const channels = own.map((c) => (scale === 1 ? readBlocks : readHalvedBlocks)(image, corners, c));
  return {
    image,
    scale,
    own,
    count: corners.length,
    overlap: Math.max(1, ((scale * SIDE) / step) ** 2),
    channels,
    limits: findLimits(channels),
    corners,
  };
}

/**
 * Of a block's 49 squares of 2 × 2 pixels, noise that is half clipped leaves 3 of one value, and print leaves this
 * many.
 */
const EVEN_SQUARES = 12;

function isDrawn(channels: readonly Samples[], first: number): boolean {
  let even = 0;
  for (let y = 0; y < SIDE - 1; y++) {
    for (let at = first + y * SIDE, end = at + SIDE - 1; at < end; at++) {
      let c = 0;
      for (; c < channels.length; c++) {
        const samples = channels[c];
        const value = samples[at];
        if (value !== samples[at + 1] || value !== samples[at + SIDE] || value !== samples[at + SIDE + 1])
          break;
      }
      if (c === channels.length) even++;
    }
  }
  return even >= EVEN_SQUARES;
}

/** The samples of the listed blocks, in each channel. */
export function samplesOf({ channels }: Blocks, listed: ArrayLike<number>): Samples[] {
  return channels.map((data) => selectRows({ columns: AREA, data }, listed).data);
}

export function keepBlocks(blocks: Blocks, isKept: (block: number) => boolean): Blocks {
  const kept: number[] = [];
  for (let i = 0; i < blocks.count; i++) if (isKept(i)) kept.push(i);
  if (kept.length === blocks.count) return blocks;
  const channels = samplesOf(blocks, kept);
  const corners = kept.map((block) => blocks.corners[block]);
  return { ...blocks, count: kept.length, channels, limits: findLimits(channels), corners };
}

export function keepChannel(blocks: Blocks, index: number): Blocks {
  const channels = [blocks.channels[index]];
  return { ...blocks, own: [blocks.own[index]], channels, limits: findLimits(channels) };
}

/** Sets aside the blocks with areas of exactly one colour. Those were drawn, masked or burnt out, and hold no noise. */
export function withoutDrawn(blocks: Blocks): Blocks {
  return keepBlocks(blocks, (block) => !isDrawn(blocks.channels, block * AREA));
}
