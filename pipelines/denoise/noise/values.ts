/** What the values of an image say of its noise, wherever they lie. */
import type { Image } from "../../../src/core/image.js";
import type { Blocks } from "./blocks.js";

/** The most colours that a palette holds. */
export const PALETTE = 256;

/** The number of distinct colours in these channels, counted up to one more than `most`. */
export function countColours({ data, channels }: Image, own: readonly number[], most: number): number {
  const seen = new Set<number>();
  const [a, b = a, c = a] = own;
  let last = Number.NaN;
  for (let at = 0; at < data.length && seen.size <= most; at += channels) {
    const colour = data[at + a] + Math.PI * data[at + b] + Math.E * data[at + c];
    if (colour !== last) seen.add(colour);
    last = colour;
  }
  return seen.size;
}

export interface Palette {
  readonly colours: number;
  /** Whether one channel sets the others, as in a sepia print or a grey image in false colour. */
  readonly isTinted: boolean;
}

/** Undefined for an image of more colours than a palette holds. */
export function findPalette(image: Image, own: readonly number[]): Palette | undefined {
  const colours = countColours(image, own, PALETTE);
  if (colours > PALETTE) return undefined;
  return {
    colours,
    isTinted: own.length > 1 && own.some((c) => countColours(image, [c], PALETTE) === colours),
  };
}

/** From the least sample to the largest, where either is piled up, and otherwise infinity. */
export function spanOf({ limits: [black, white], channels }: Blocks): number {
  if (black === -Infinity && white === Infinity) return Infinity;
  const limit = Number.isFinite(black) ? black : white;
  if (Number.isFinite(white - black)) return white - black;
  let span = 0;
  for (const samples of channels)
    for (let at = 0; at < samples.length; at++) span = Math.max(span, Math.abs(samples[at] - limit));
  return span;
}

/**
 * The smallest step between a sample and the next: in a dithered image, that of its palette. The search ends at one
 * that is below `enough`.
 */
export function smallestStep({ channels }: Blocks, enough = 0): number {
  let smallest = Infinity;
  for (const samples of channels) {
    for (let at = 1; at < samples.length && smallest >= enough; at++) {
      const step = Math.abs(samples[at] - samples[at - 1]);
      if (step > 0 && step < smallest) smallest = step;
    }
  }
  return smallest;
}
