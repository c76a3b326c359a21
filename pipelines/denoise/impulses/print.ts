/**
 * Tells dots of print from impulses. They come with strokes and edges of the same ink, or on a grid, or all in one
 * ink.
 */
import type { Image } from "../../../src/core/image.js";
import { mean } from "../../../src/core/numbers.js";
import type { Spike } from "./spikes.js";

/** With this many samples in thin lines to each spike, the spikes are dots of the same ink. */
const MOST_RIDGES = 2.5;
/** In a photograph, less than this share of the samples are at an edge as high as a hot pixel. */
const MOST_EDGES = 0.02;
const MOST_PIXELS = 2 ** 19;

/** Whether lines and edges of the given height, with its sign, far outnumber the `spikes` of that height. */
export function hasInk(image: Image, own: readonly number[], height: number, spikes: number): boolean {
  const { data, width, channels } = image;
  const every = Math.ceil((width * image.height) / MOST_PIXELS);
  const row = width * channels;
  const sign = Math.sign(height);
  const least = Math.abs(height);
  let ridges = 0;
  let edges = 0;
  for (const channel of own) {
    for (let y = 1; y < image.height - 1; y += every) {
      let at = y * row + channel;
      let left = sign * data[at];
      at += channels;
      for (let x = 1; x < width - 1; x++, at += channels) {
        const value = sign * data[at];
        const isEdge = value - left >= least;
        left = value;
        if (isEdge) edges += every;
        if (
          (isEdge && value - sign * data[at + channels] >= least) ||
          (value - sign * data[at - row] >= least && value - sign * data[at + row] >= least)
        )
          ridges += every;
      }
    }
  }
  return ridges > MOST_RIDGES * spikes || edges > 2 * spikes + MOST_EDGES * width * image.height * own.length;
}

/** Whether one distance from a spike to the next is far more common than chance would make it. */
export function isOnGrid(spikes: readonly Spike[], channels: number): boolean {
  const counts = new Map<number, number>();
  for (let i = 1; i < spikes.length; i++) {
    const gap = spikes[i].at - spikes[i - 1].at;
    if (gap > 2 * channels) counts.set(gap, (counts.get(gap) ?? 0) + 1);
  }
  return spikes.length >= 12 && [...counts.values()].some((count) => count > 0.25 * spikes.length);
}

/** Dark dots of one ink differ by the noise that lies on them. Dead pixels are all the same, or else all different. */
export function isStippled({ data }: Image, spikes: readonly Spike[]): boolean {
  const level = mean(spikes.map(({ at }) => data[at]));
  const variance = mean(spikes.map(({ at, groundNoise }) => ((data[at] - level) / groundNoise) ** 2));
  return spikes[0].height < 0 && variance > 0.15 && variance < 3;
}
