/** What the values of an image say of its noise, wherever they lie. */
import type { Image } from "../../../src/core/image.js";
import { AREA, type Blocks } from "./blocks.js";
import type { Limits } from "./probes.js";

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

/** An extreme value that this share of the samples have is where they were clipped. */
const PILED_UP = 0.002;

/** The limits come from the data, not its type: 12 bits in a file of 16 clip at 4095, and floats may have been integers. */
export function findLimits({ channels, count }: Blocks): Limits {
  let [least, most, atLeast, atMost] = [Infinity, -Infinity, 0, 0];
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
  const enough = Math.max(20, PILED_UP * count * AREA * channels.length);
  return [atLeast >= enough ? least : -Infinity, atMost >= enough ? most : Infinity];
}
