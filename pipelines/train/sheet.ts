/** A sheet is a part of a training image. Crops are cut from it. */
import type { Extent, Planes } from "../../src/backend/engine.js";
import type { Random } from "../../src/core/random.js";
import { reflect } from "../../src/transforms/windows.js";

/** The side of a crop. */
export const CROP = 48;

export interface Sheet extends Planes {
  /** The same planes in a second picture. */
  readonly partner?: readonly Float32Array[];
  /** Its share of the crops is in proportion to this. */
  readonly weight: number;
}

/** Where a crop lies: its centre, and the moves in the sheet for a pixel across it and for one down it. */
export interface Placement {
  readonly centre: readonly [x: number, y: number];
  readonly across: readonly [x: number, y: number];
  readonly down: readonly [x: number, y: number];
}

/** A resampled crop takes this many pixels of the sheet for one of its own. */
const [LEAST_ZOOM, MOST_ZOOM] = [0.75, 1.6];

/** A random place, turned and mirrored. Unless it `isResampled`, its pixels are pixels of the sheet. */
export function placeCrop({ width, height }: Extent, isResampled: boolean, random: Random): Placement {
  const zoom = isResampled ? LEAST_ZOOM * (MOST_ZOOM / LEAST_ZOOM) ** random.uniform() : 1;
  // Most crops stay upright, since so many edges in pictures are.
  const isTilted = isResampled && random.uniform() < 0.5;
  const angle = (Math.PI / 2) * (isTilted ? 4 * random.uniform() : random.integer(4));
  const [x, y] = [Math.cos(angle), Math.sin(angle)].map(
    (part) => zoom * (isTilted ? part : Math.round(part)),
  );
  const mirror = random.integer(2) * 2 - 1;
  const span = Math.round(CROP * zoom);
  const middle = (length: number): number => random.integer(Math.max(1, length - span + 1)) + (span - 1) / 2;
  return { centre: [middle(width), middle(height)], across: [x, y], down: [-mirror * y, mirror * x] };
}

/** Catmull and Rom's cubic between b and c. */
function cubic(a: number, b: number, c: number, d: number, t: number): number {
  return b + 0.5 * t * (c - a + t * (2 * a - 5 * b + 4 * c - d + t * (3 * (b - c) + d - a)));
}

const column = new Float64Array(4);

function sampleAt(plane: Float32Array, { width, height }: Extent, x: number, y: number): number {
  const [left, top] = [Math.floor(x), Math.floor(y)];
  const isInside = left >= 1 && top >= 1 && left + 2 < width && top + 2 < height;
  if (isInside && left === x && top === y) return plane[top * width + left];
  for (let j = 0; j < 4; j++) {
    if (isInside) {
      const at = (top + j - 1) * width + left;
      column[j] = cubic(plane[at - 1], plane[at], plane[at + 1], plane[at + 2], x - left);
    } else {
      const row = reflect(top + j - 1, height) * width;
      const at = (k: number): number => plane[row + reflect(left + k, width)];
      column[j] = cubic(at(-1), at(0), at(1), at(2), x - left);
    }
  }
  return cubic(column[0], column[1], column[2], column[3], y - top);
}

export function cutCrop(
  plane: Float32Array,
  extent: Extent,
  { centre, across, down }: Placement,
): Float32Array {
  const crop = new Float32Array(CROP * CROP);
  const half = (CROP - 1) / 2;
  for (let v = -half, at = 0; v <= half; v++) {
    const [x, y] = [centre[0] + v * down[0], centre[1] + v * down[1]];
    for (let u = -half; u <= half; u++)
      crop[at++] = sampleAt(plane, extent, x + u * across[0], y + u * across[1]);
  }
  return crop;
}
