/**
 * The smoothly filled image at half its size, a quarter and so on, for as long as a wide hole is left. A patch
 * there spans the hole, and so can carry an edge or a pattern across it. No level stores its picture: a pixel is
 * computed when it is asked for, so the cost follows the holes.
 */
import { PixelSet } from "../../src/core/pixel-set.js";

export interface Plane {
  /** The value of a known pixel, or the smooth fill of a missing one. */
  at(pixel: number): number;
  readonly least: number;
  readonly most: number;
}

export interface Level {
  readonly missing: PixelSet;
  readonly planes: readonly Plane[];
}

/** A hole goes on to the next level where it holds a square of this side there. */
const WIDE = 3;

function holdsSquare(set: PixelSet, left: number, top: number, side: number): boolean {
  if (left + side > set.width || top + side > set.height) return false;
  for (let y = top; y < top + side; y++)
    for (let x = left; x < left + side; x++) if (!set.has(y * set.width + x)) return false;
  return true;
}

function widePartsOf(fine: PixelSet): PixelSet {
  const width = Math.ceil(fine.width / 2);
  return new PixelSet(width, Math.ceil(fine.height / 2), (add) => {
    for (let i = 0; i < fine.size; i++) {
      const x = fine.pixels[i] % fine.width;
      const y = (fine.pixels[i] - x) / fine.width;
      if ((x | y) & 1 || !holdsSquare(fine, x, y, 2 * WIDE)) continue;
      for (let down = 0; down < WIDE; down++)
        for (let right = 0; right < WIDE; right++) add((y / 2 + down) * width + x / 2 + right);
    }
  });
}

function halve(plane: Plane, { width, height }: PixelSet): Plane {
  const across = Math.ceil(width / 2);
  const at = (pixel: number): number => {
    const x = 2 * (pixel % across);
    const y = 2 * Math.floor(pixel / across);
    const first = y * width + x;
    const right = x + 1 < width ? 1 : 0;
    const below = y + 1 < height ? first + width : first;
    return (plane.at(first) + plane.at(first + right) + plane.at(below) + plane.at(below + right)) / 4;
  };
  return { ...plane, at };
}

/** From the full size down. */
export function pyramidOf(level: Level): Level[] {
  const missing = widePartsOf(level.missing);
  if (missing.size === 0) return [level];
  return [level, ...pyramidOf({ missing, planes: level.planes.map((plane) => halve(plane, level.missing)) })];
}

/** Interpolates values at the missing pixels of a level, and 0 elsewhere, to those of the level of twice its size. */
export function enlarge(values: Float32Array, coarse: PixelSet, fine: PixelSet, gain: number): Float32Array {
  const valueAt = (x: number, y: number): number => {
    const pixel = y * coarse.width + x;
    return coarse.has(pixel) ? gain * values[coarse.rank(pixel)] : 0;
  };
  const beside = (place: number, length: number): number =>
    Math.min(length - 1, Math.max(0, (place >> 1) + (place & 1 ? 1 : -1)));
  return new Float32Array(fine.size).map((_, i) => {
    const x = fine.pixels[i] % fine.width;
    const y = (fine.pixels[i] - x) / fine.width;
    const [u, v] = [beside(x, coarse.width), beside(y, coarse.height)];
    return (9 * valueAt(x >> 1, y >> 1) + 3 * (valueAt(u, y >> 1) + valueAt(x >> 1, v)) + valueAt(u, v)) / 16;
  });
}
