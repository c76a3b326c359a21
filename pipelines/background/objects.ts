/**
 * Finds the plain objects in a frame, in O(n) and with no flow: solid areas that differ from the scene by far more
 * than it varies there. They are kept out of the model of the background, so the outline errs on the large side.
 */
import { countNearby, type Shape } from "../../src/transforms/grid.js";
import { type Change, findLight } from "./lamps.js";
import { shareOf } from "./masks.js";
import { isSway } from "./sway.js";

/** An object starts where so many of 5 × 5 pixels differ by so many σ, and spreads while they pass a weaker test. */
const CORE = { pixels: 20, sigmas: 4 };
const BODY = { pixels: 18, sigmas: 2.5 };
/** The radius of those squares, and of the rim around an object. */
const [RADIUS, RIM] = [2, 3];
/** For the weaker test, σ is at most this share of the contrast. Leaves differ by more, but not over a solid area. */
const MOST_VARIATION = 0.06;

/** Flags the pixels that differ in any channel by so many σ, where σ is the noise or their variation up to `most`. */
function outliers(
  { difference, noise }: Change,
  variation: Float64Array,
  most: number,
  sigmas: number,
): Uint8Array {
  const flags = new Uint8Array(variation.length);
  const channels = difference.length / variation.length;
  for (let pixel = 0, i = 0; pixel < flags.length; pixel++) {
    const limit = sigmas * Math.max(noise, Math.min(variation[pixel], most));
    let flag = 0;
    for (let c = 0; c < channels; c++, i++) flag |= +(Math.abs(difference[i]) > limit);
    flags[pixel] = flag;
  }
  return flags;
}

/** Flags the pixels that have at least `count` flags nearby. */
function withManyNeighbours(flags: Uint8Array, shape: Shape, radius: number, count: number): Uint8Array {
  const out = countNearby(flags, shape, radius);
  for (let i = 0; i < out.length; i++) out[i] = +(out[i] >= count);
  return out;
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
export function findObjects(change: Change, variation: Float64Array, contrast: number): PlainObjects {
  const { shape } = change;
  const solidAreas = ({ pixels, sigmas }: typeof CORE, most: number): Uint8Array =>
    withManyNeighbours(outliers(change, variation, most, sigmas), shape, RADIUS, pixels);
  const cores = solidAreas(CORE, Infinity);
  if (!cores.includes(1)) return { objects: cores, objectShare: 0, lightShare: 0 };
  const bodies = solidAreas(BODY, MOST_VARIATION * contrast);
  const [seen, solid] = [new Uint8Array(cores.length), new Uint8Array(cores.length)];
  const areas: number[][] = [];
  for (let first = 0; first < cores.length; first++)
    if (cores[first] && !seen[first]) areas.push(areaAround(first, bodies, seen, shape.width));
  let lightShare = 0;
  findLight(areas, bodies, change).forEach((isLight, k) => {
    if (isLight) lightShare += areas[k].length / cores.length;
    else if (!isSway(areas[k], change, variation)) for (const pixel of areas[k]) solid[pixel] = 1;
  });
  const objects = solid.includes(1) ? withManyNeighbours(solid, shape, RIM, 1) : solid;
  return { objects, objectShare: shareOf(objects), lightShare };
}

/** Zeroes the samples of the objects' pixels. */
export function erase(objects: Uint8Array, values: Float64Array): void {
  const channels = values.length / objects.length;
  for (let pixel = 0; pixel < objects.length; pixel++)
    for (let c = 0; objects[pixel] && c < channels; c++) values[pixel * channels + c] = 0;
}
