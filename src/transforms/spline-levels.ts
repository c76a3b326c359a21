/**
 * A multigrid preconditioner for Δ² on a set of pixels. Each level holds the quadratic B-splines
 * of twice the width that fit wholly inside the set. They are 0 outside it, so no level needs a matrix of its
 * own, and the levels' corrections are just added: the method of Bramble, Pasciak and Xu. It costs O(pixels).
 */
import { PixelSet } from "../core/pixel-set.js";

/** A spline is this mixture of four of the level below, along each axis. */
const TAPS = [0.25, 0.75, 0.75, 0.25];
const WEIGHTS = Float64Array.from({ length: 16 }, (_, k) => TAPS[k >> 2] * TAPS[k & 3]);
/** ‖Δs‖² of one pixel, and of a spline whose step is 1. A spline's falls with the square of its step. */
const [PIXEL_BENDING, SPLINE_BENDING] = [20, 8.6];

interface Level {
  /** For each spline, the places of its 16 parts in the level below. */
  readonly parts: Int32Array;
  readonly values: Float64Array;
}

/** Past an edge of the image the nearest pixel repeats, as it does for Δ. */
function partOf({ width, height }: PixelSet, x: number, y: number, k: number): number {
  const row = Math.min(height - 1, Math.max(0, 2 * y - 1 + (k >> 2)));
  return row * width + Math.min(width - 1, Math.max(0, 2 * x - 1 + (k & 3)));
}

function fits(fine: PixelSet, x: number, y: number): boolean {
  for (let k = 0; k < 16; k++) if (!fine.has(partOf(fine, x, y, k))) return false;
  return true;
}

function coarsen(fine: PixelSet): PixelSet {
  const width = Math.ceil(fine.width / 2);
  return new PixelSet(width, Math.ceil(fine.height / 2), (add) => {
    for (let i = 0; i < fine.size; i++) {
      const x = fine.pixels[i] % fine.width;
      const y = (fine.pixels[i] - x) / fine.width;
      if (((x | y) & 1) === 0 && fits(fine, x >> 1, y >> 1)) add((y >> 1) * width + (x >> 1));
    }
  });
}

function listParts(fine: PixelSet, { pixels, width }: PixelSet): Int32Array {
  const parts = new Int32Array(16 * pixels.length);
  for (let i = 0; i < pixels.length; i++) {
    const x = pixels[i] % width;
    for (let k = 0; k < 16; k++) parts[16 * i + k] = fine.rank(partOf(fine, x, (pixels[i] - x) / width, k));
  }
  return parts;
}

function restrict({ parts, values }: Level, fine: Float64Array): void {
  for (let i = 0; i < values.length; i++) {
    let sum = 0;
    for (let k = 0; k < 16; k++) sum += WEIGHTS[k] * fine[parts[16 * i + k]];
    values[i] = sum;
  }
}

function addProlonged({ parts, values }: Level, fine: Float64Array): void {
  for (let i = 0; i < values.length; i++) {
    const value = values[i];
    for (let k = 0; k < 16; k++) fine[parts[16 * i + k]] += WEIGHTS[k] * value;
  }
}

function scale(values: Float64Array, factor: number, out: Float64Array): void {
  for (let i = 0; i < values.length; i++) out[i] = factor * values[i];
}

export class SplineLevels {
  readonly #levels: Level[] = [];

  /** The set must leave out at least one pixel. */
  constructor(set: PixelSet) {
    for (let fine = set, coarse = coarsen(set); coarse.size > 0; fine = coarse, coarse = coarsen(fine))
      this.#levels.push({ parts: listParts(fine, coarse), values: new Float64Array(coarse.size) });
  }

  /** Writes a rough solution of Δ²·out = residual. */
  precondition(residual: Float64Array, out: Float64Array): void {
    const levels = this.#levels;
    for (const [i, level] of levels.entries()) restrict(level, i > 0 ? levels[i - 1].values : residual);
    scale(residual, 1 / PIXEL_BENDING, out);
    for (const [i, { values }] of levels.entries()) scale(values, 4 ** (i + 1) / SPLINE_BENDING, values);
    for (let i = levels.length - 1; i >= 0; i--) addProlonged(levels[i], i > 0 ? levels[i - 1].values : out);
  }
}
