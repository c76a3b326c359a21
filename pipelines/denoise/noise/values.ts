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

/** The smallest step between a sample and the next: in a dithered image, that of its palette. */
export function smallestStep({ channels }: Blocks): number {
  let smallest = Infinity;
  for (const samples of channels) {
    for (let at = 1; at < samples.length; at++) {
      const step = Math.abs(samples[at] - samples[at - 1]);
      if (step > 0 && step < smallest) smallest = step;
    }
  }
  return smallest;
}
