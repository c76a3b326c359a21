/**
 * Finds the plain objects in a frame, in O(n) and with no flow: solid areas that differ from the scene by far more
 * than it varies there. They are kept out of the model of the background, so the outline errs on the large side.
 */
import { countNearby, type Shape } from "../../src/transforms/grid.js";
import { type Change, findLight } from "./lamps.js";
import { shareOf } from "./masks.js";

/** An object starts where so many of 5 × 5 pixels differ by so many σ, and spreads while they pass a weaker test. */
const CORE = { pixels: 20, sigmas: 4 };
const BODY = { pixels: 18, sigmas: 2.5 };
/** The radius of those squares, and of the rim around an object. */
const [RADIUS, RIM] = [2, 3];

/** Each pixel's largest difference in any channel, in its own σ. */
function scoresOf(difference: Float64Array, variation: Float64Array, noise: number): Float32Array {
  const scores = new Float32Array(variation.length);
  const channels = difference.length / variation.length;
  for (let pixel = 0, i = 0; pixel < scores.length; pixel++) {
    let largest = 0;
    for (let c = 0; c < channels; c++, i++) largest = Math.max(largest, Math.abs(difference[i]));
    scores[pixel] = largest / Math.max(variation[pixel], noise);
  }
  return scores;
}

/** Flags the pixels that have at least `count` flags nearby. */
function crowded(flags: Uint8Array, shape: Shape, radius: number, count: number): Uint8Array {
  const out = countNearby(flags, shape, radius);
  for (let i = 0; i < out.length; i++) out[i] = Number(out[i] >= count);
  return out;
}

function solidAreas(scores: Float32Array, shape: Shape, { pixels, sigmas }: typeof CORE): Uint8Array {
  const flags = new Uint8Array(scores.length);
  for (let i = 0; i < flags.length; i++) flags[i] = Number(scores[i] > sigmas);
  return crowded(flags, shape, RADIUS, pixels);
}

/** Lists the allowed pixels that are connected to the first, and marks them as seen. */
function areaAround(first: number, allowed: Uint8Array, seen: Uint8Array, width: number): number[] {
  const area: number[] = [];
  const reach = (pixel: number): void => {
    if (seen[pixel] || !allowed[pixel]) return;
    seen[pixel] = 1;
    area.push(pixel);
  };
  reach(first);
  for (let k = 0; k < area.length; k++) {
    const pixel = area[k];
    if (pixel % width > 0) reach(pixel - 1);
    if (pixel % width < width - 1) reach(pixel + 1);
    if (pixel >= width) reach(pixel - width);
    if (pixel + width < seen.length) reach(pixel + width);
  }
  return area;
}

export interface PlainObjects {
  /** 1 on the pixels of the objects and a rim around them, and the share of such pixels. */
  readonly objects: Uint8Array;
  readonly objectShare: number;
  /** The share of pixels that differ as plainly, but from a change of light. */
  readonly lightShare: number;
}

/** A pixel's σ is its `variation` or the noise, whichever is larger. */
export function findObjects(change: Change, variation: Float64Array): PlainObjects {
  const { difference, noise, shape } = change;
  const scores = scoresOf(difference, variation, noise);
  const cores = solidAreas(scores, shape, CORE);
  if (!cores.includes(1)) return { objects: cores, objectShare: 0, lightShare: 0 };
  const bodies = solidAreas(scores, shape, BODY);
  const [seen, solid] = [new Uint8Array(cores.length), new Uint8Array(cores.length)];
  const areas: number[][] = [];
  for (let first = 0; first < cores.length; first++)
    if (cores[first] && !seen[first]) areas.push(areaAround(first, bodies, seen, shape.width));
  let lightShare = 0;
  findLight(areas, bodies, change).forEach((isLight, k) => {
    if (isLight) lightShare += areas[k].length / cores.length;
    else for (const pixel of areas[k]) solid[pixel] = 1;
  });
  const objects = crowded(solid, shape, RIM, 1);
  return { objects, objectShare: shareOf(objects), lightShare };
}

/** Zeroes the samples of the objects' pixels. */
export function erase(objects: Uint8Array, values: Float64Array): void {
  const channels = values.length / objects.length;
  for (let pixel = 0; pixel < objects.length; pixel++)
    for (let c = 0; objects[pixel] && c < channels; c++) values[pixel * channels + c] = 0;
}
