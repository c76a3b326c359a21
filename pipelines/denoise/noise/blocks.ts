/** Samples the 8 × 8 blocks that noise is estimated from. The cost does not grow with the image. */
import { hasAlpha, type Image } from "../../../src/core/image.js";
import type { ColourSpace } from "../../../src/transforms/colour.js";

import type { ToneCurve } from "../../../src/transforms/tone-curve.js";

export const SIDE = 8;
export const AREA = SIDE * SIDE;
export const MOST_BLOCKS = 4096;
/** No estimate rests on fewer blocks. */
export const FEWEST_CHOSEN = 24;

/** The values at which samples are clipped, or infinities. */
export type Limits = readonly [black: number, white: number];

export interface Blocks {
  readonly count: number;
  /** How many blocks hold each pixel, which makes them so much less independent. */
  readonly overlap: number;
  /** For each channel that has noise of its own, the samples of the blocks one after another. */
  readonly channels: readonly Float64Array[];
  readonly limits: Limits;
  /** The first pixel of each block in the image. */
  readonly corners: readonly number[];
}

/** The channels that are neither constant nor a copy of another. */
export function ownChannels({ forward }: ColourSpace): number[] {
  return [...(forward[0] ?? []).keys()].filter((c) => forward[0][c] !== 0);
}

function readBlocks(image: Image, corners: readonly number[], c: number, scale: 1 | 2): Float64Array {
  const { data, width, channels } = image;
  const [samples, row] = [new Float64Array(corners.length * AREA), width * channels];
  for (let i = 0, to = 0; i < corners.length; i++) {
    for (let y = 0; y < SIDE; y++) {
      let at = (corners[i] + scale * y * width) * channels + c;
      for (let x = 0; x < SIDE; x++, at += scale * channels)
        samples[to++] =
          scale === 1
            ? data[at]
            : (data[at] + data[at + channels] + data[at + row] + data[at + row + channels]) / 4;
    }
  }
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
function findLimits(channels: readonly Float64Array[]): Limits {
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

/** At a scale of 2, the blocks are those of the image at half its size. */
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
  const channels = ownChannels(space).map((c) => readBlocks(image, corners, c, scale));
  return {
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

function isDrawn(channels: readonly Float64Array[], first: number): boolean {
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

export function keepBlocks(blocks: Blocks, isKept: (block: number) => boolean): Blocks {
  const kept: number[] = [];
  for (let i = 0; i < blocks.count; i++) if (isKept(i)) kept.push(i);
  if (kept.length === blocks.count) return blocks;
  const channels = blocks.channels.map((samples) => {
    const part = new Float64Array(kept.length * AREA);
    for (const [to, from] of kept.entries())
      part.set(samples.subarray(from * AREA, (from + 1) * AREA), to * AREA);
    return part;
  });
  const corners = kept.map((block) => blocks.corners[block]);
  return { ...blocks, count: kept.length, channels, limits: findLimits(channels), corners };
}

export function keepChannel(blocks: Blocks, index: number): Blocks {
  const channels = [blocks.channels[index]];
  return { ...blocks, channels, limits: findLimits(channels) };
}

/** Sets aside the blocks with areas of exactly one colour. Those were drawn, masked or burnt out, and hold no noise. */
export function withoutDrawn(blocks: Blocks): Blocks {
  return keepBlocks(blocks, (block) => !isDrawn(blocks.channels, block * AREA));
}

function throughToneCurve(samples: Float64Array, curve: ToneCurve): Float64Array {
  const result = new Float64Array(samples.length);
  for (let at = 0; at < result.length; at++) result[at] = curve.apply(samples[at]);
  return result;
}

function addCentred(plane: Float64Array, samples: Float64Array, weight: number, centre: number): void {
  for (let at = 0; at < plane.length; at++) plane[at] += weight * (samples[at] - centre);
}

/** The blocks in each plane of a colour space. */
export function planesOf({ count, channels }: Blocks, space: ColourSpace): Float64Array[] {
  const { curve, centres } = space;
  const sources = curve ? channels.map((samples) => throughToneCurve(samples, curve)) : channels;
  return space.forward.map((weights) => {
    const plane = new Float64Array(count * AREA);
    for (const [i, c] of ownChannels(space).entries()) addCentred(plane, sources[i], weights[c], centres[c]);
    return plane;
  });
}

/** The DCT of eight numbers, by its even and odd halves. */
function transformLine(source: Float64Array, target: Float64Array, at: number, step: number): void {
  const x0 = source[at];
  const x1 = source[at + step];
  const x2 = source[at + 2 * step];
  const x3 = source[at + 3 * step];
  const x4 = source[at + 4 * step];
  const x5 = source[at + 5 * step];
  const x6 = source[at + 6 * step];
  const x7 = source[at + 7 * step];
  const outer = x0 + x7 - x3 - x4;
  const inner = x1 + x6 - x2 - x5;
  const a = x0 - x7;
  const b = x1 - x6;
  const c = x2 - x5;
  const d = x3 - x4;
  target[at] = C4 * (x0 + x1 + x2 + x3 + x4 + x5 + x6 + x7);
  target[at + step] = C1 * a + C3 * b + C5 * c + C7 * d;
  target[at + 2 * step] = C2 * outer + C6 * inner;
  target[at + 3 * step] = C3 * a - C7 * b - C1 * c - C5 * d;
  target[at + 4 * step] = C4 * (x0 - x1 - x2 + x3 + x4 - x5 - x6 + x7);
  target[at + 5 * step] = C5 * a - C1 * b + C7 * c + C3 * d;
  target[at + 6 * step] = C6 * outer - C2 * inner;
  target[at + 7 * step] = C7 * a - C5 * b + C3 * c - C1 * d;
}

const [C1, C2, C3, C4, C5, C6, C7] = [1, 2, 3, 4, 5, 6, 7].map((k) => Math.cos((k * Math.PI) / 16) / 2);

/** The orthonormal DCT of each block of a plane. */
export function spectraOf(plane: Float64Array): Float64Array {
  const spectra = new Float64Array(plane.length);
  for (let first = 0; first < plane.length; first += AREA) {
    for (let y = 0; y < SIDE; y++) transformLine(plane, spectra, first + y * SIDE, 1);
    for (let x = 0; x < SIDE; x++) transformLine(spectra, spectra, first + x, SIDE);
  }
  return spectra;
}
