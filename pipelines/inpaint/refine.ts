/**
 * Refines the filling of one region. Each round denoises it with stacks of similar patches, moves the missing
 * pixels toward the result, and leaves the known ones alone. That descends on the rank of the stacks, so a patch
 * with a gap comes to look like a mixture of its matches. The noise that the filter assumes falls from round to
 * round, so strong edges settle first and faint detail last.
 */
import type { Engine } from "../../src/backend/engine.js";
import { SMALLEST_PLANE, type StackPass } from "../../src/backend/stacks.js";
import { type Rectangle, reflect } from "../../src/transforms/windows.js";
import type { Level, Plane } from "./pyramid.js";

export interface Schedule {
  readonly rounds: number;
  /** The noise of the first and the last round, in units of the region's roughness. */
  readonly first: number;
  readonly last: number;
  /** Draws each pixel back to the smooth fill, which so prevails where the stacks have no firm opinion. */
  readonly pull: number;
}

/** For the full size, and for the shrunken levels. Tuned on bsd-train, cc0 and synthetic images, like the rest. */
export const FINE: Schedule = { rounds: 12, first: 0.24, last: 0.08, pull: 0.006 };
export const COARSE: Schedule = { rounds: 10, first: 0.45, last: 0.16, pull: 0.012 };
/** The pixels around a region that its patches are matched in. No more than OVERHANG lie outside the image. */
export const HALO = 12;
const OVERHANG = 6;
/** A region fades out over this many pixels on each side of its edge, so that none shows in a wide hole. */
const FADE = 10;
const STACKS = { size: 12, stride: 12, members: 44, radius: 12 };
/** The filter's gains are from 0 to 1, so the descent is stable while STEP < 2·(1 + MOMENTUM). */
const [STEP, MOMENTUM] = [3, 0.6];
/** The planes of colour hold little detail, so they join only one round in this many. */
const COLOUR_EVERY = 3;
/** Roughness is at least this share of a plane's range, below which float32 holds only its own rounding. */
const SMOOTHEST = 1e-5;

export interface Job {
  readonly engine: Engine;
  readonly level: Level;
  readonly schedule: Schedule;
  /** For each plane and missing pixel, what is added to the smooth fill at the start. */
  readonly starts: readonly Float32Array[];
  readonly signal?: AbortSignal;
}

/** What a region would add to the smooth fill, in it and in its halo. */
export interface Proposal {
  /** The numbers of the missing pixels, and the say that the region has in each. */
  readonly ranks: Int32Array;
  readonly weights: Float32Array;
  /** One for each plane. */
  readonly corrections: readonly Float32Array[];
}

/** A region with its halo, mirrored where that leaves the image. */
interface Window extends Rectangle {
  /** The pixel of the level at each place. */
  readonly pixels: Int32Array;
  /** The places of the missing pixels. */
  readonly gaps: Int32Array;
}

/** One plane of a window, less its mean and over its roughness. */
interface Sheet {
  readonly unit: number;
  readonly least: number;
  readonly most: number;
  readonly values: Float32Array;
  /** One for each gap. */
  readonly smooth: Float32Array;
  readonly velocity: Float32Array;
}

function widen(first: number, length: number, limit: number): [start: number, length: number] {
  const start = Math.max(first - HALO, -OVERHANG);
  const end = Math.min(first + length + HALO, limit + OVERHANG);
  const lack = Math.max(0, SMALLEST_PLANE - (end - start));
  return [start - (lack >> 1), end - start + lack];
}

function windowAround(region: Rectangle, { missing }: Level): Window {
  const [left, width] = widen(region.left, region.width, missing.width);
  const [top, height] = widen(region.top, region.height, missing.height);
  const pixels = new Int32Array(width * height);
  const gaps = new Int32Array(width * height);
  let count = 0;
  for (let y = 0, at = 0; y < height; y++) {
    const row = reflect(top + y, missing.height) * missing.width;
    for (let x = 0; x < width; x++, at++) {
      pixels[at] = row + reflect(left + x, missing.width);
      if (missing.has(pixels[at])) gaps[count++] = at;
    }
  }
  return { left, top, width, height, pixels, gaps: gaps.subarray(0, count) };
}

/**
 * The root mean square of Δu at the known pixels, which the smooth fill's errors grow with. It leaves out the
 * image's edges, where the mirror folds even a flat slope.
 */
function roughnessOf(
  u: Float64Array,
  { left, top, width, height, pixels }: Window,
  { missing }: Level,
): number {
  let [sum, count] = [0, 0];
  const [first, end] = [Math.max(0, -left) + 1, Math.min(width, missing.width - left) - 1];
  for (let y = Math.max(0, -top) + 1; y < Math.min(height, missing.height - top) - 1; y++) {
    for (let at = y * width + first; at < y * width + end; at++) {
      if (missing.has(pixels[at])) continue;
      sum += (4 * u[at] - u[at - 1] - u[at + 1] - u[at - width] - u[at + width]) ** 2;
      count++;
    }
  }
  return Math.sqrt(sum / Math.max(1, count));
}

function readSheet(plane: Plane, start: Float32Array, window: Window, level: Level): Sheet {
  const { pixels, gaps } = window;
  const raw = new Float64Array(pixels.length);
  let centre = 0;
  for (let at = 0; at < raw.length; at++) {
    raw[at] = plane.at(pixels[at]);
    centre += raw[at] / raw.length;
  }
  const unit = Math.max(roughnessOf(raw, window, level), SMOOTHEST * (plane.most - plane.least)) || 1;
  const values = new Float32Array(raw.length);
  for (let at = 0; at < raw.length; at++) values[at] = (raw[at] - centre) / unit;
  const [smooth, velocity] = [0, 0].map(() => new Float32Array(gaps.length));
  for (let i = 0; i < gaps.length; i++) {
    smooth[i] = values[gaps[i]];
    values[gaps[i]] += start[level.missing.rank(pixels[gaps[i]])] / unit;
  }
  return {
    unit,
    least: (plane.least - centre) / unit,
    most: (plane.most - centre) / unit,
    values,
    smooth,
    velocity,
  };
}

function divided(values: Float32Array, noise: number): Float32Array {
  const result = new Float32Array(values.length);
  for (let i = 0; i < values.length; i++) result[i] = values[i] / noise;
  return result;
}

/** One step of descent with momentum. `filtered` is in units of the noise. */
function advance(sheet: Sheet, gaps: Int32Array, filtered: Float32Array, noise: number, pull: number): void {
  const { values, smooth, velocity, least, most } = sheet;
  for (let i = 0; i < gaps.length; i++) {
    const value = values[gaps[i]];
    const force = noise * filtered[gaps[i]] - value + pull * (smooth[i] - value);
    const next = Math.min(most, Math.max(least, value + STEP * force + MOMENTUM * velocity[i]));
    velocity[i] = next - value;
    values[gaps[i]] = next;
  }
}

function fade(place: number, first: number, length: number): number {
  const inside = Math.min(place - first, first + length - 1 - place) + 0.5;
  return Math.min(1, Math.max(0, (inside + FADE) / (2 * FADE)));
}

function propose(sheets: readonly Sheet[], window: Window, region: Rectangle, { missing }: Level): Proposal {
  const { gaps, pixels, left, top, width } = window;
  const weights = new Float32Array(gaps.length);
  for (let i = 0; i < gaps.length; i++) {
    const x = left + (gaps[i] % width);
    const y = top + Math.floor(gaps[i] / width);
    weights[i] = fade(x, region.left, region.width) * fade(y, region.top, region.height);
  }
  const corrections = sheets.map(({ unit, values, smooth }) =>
    smooth.map((value, i) => unit * (values[gaps[i]] - value)),
  );
  return { ranks: gaps.map((at) => missing.rank(pixels[at])), weights, corrections };
}

/** The grid moves each round, so that patches which do not overlap leave no seams. */
function passOf(round: number): StackPass {
  const offset = (5 * round + (round >> 2)) % STACKS.stride;
  return { ...STACKS, offset, match: 1, guide: 1, input: 1, noise: 1, ridge: 1 };
}

export async function refineRegion(job: Job, region: Rectangle): Promise<Proposal> {
  const { engine, level, signal } = job;
  const { rounds, first, last, pull } = job.schedule;
  const window = windowAround(region, level);
  const { width, height, gaps } = window;
  const sheets = level.planes.map((plane, p) => readSheet(plane, job.starts[p], window, level));
  // Deep in a hole there is nothing to match, and the start stands.
  for (let round = 0; round < rounds && gaps.length < width * height; round++) {
    signal?.throwIfAborted();
    const noise = first * (last / first) ** (round / (rounds - 1));
    const active = (rounds - 1 - round) % COLOUR_EVERY === 0 ? sheets : sheets.slice(0, 1);
    const data = active.map(({ values }) => divided(values, noise));
    const filtered = await engine.filterStacks({ width, height, data }, [passOf(round)]);
    for (const [p, sheet] of active.entries()) advance(sheet, gaps, filtered[p], noise, pull);
  }
  return propose(sheets, window, region, level);
}
