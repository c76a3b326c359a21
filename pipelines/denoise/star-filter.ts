/**
 * Keeps the light of faint stars. A filter shrinks whatever few patches share, and so takes light from a point on
 * a flat ground. Around each such point, the smooth part of what was removed is put back.
 */
import { ramp } from "../../src/core/numbers.js";
import { borrowCopy, giveBack } from "../../src/core/spare-arrays.js";
import { mixPlanes } from "../../src/transforms/colour.js";
import { dctBasis } from "../../src/transforms/dct.js";
import { withPlanAround } from "./plans.js";
import type { TileFilter } from "./stream.js";

/** The ground is looked at this far from a star. */
const REACH = 7;
const RING = Array.from({ length: 16 }, (_, i) =>
  [Math.cos, Math.sin].map((wave) => Math.round(REACH * wave((i * Math.PI) / 8))),
);
/** What is put back is whole within this distance, and fades from there to the ring. */
const WHOLE = 4;
const SMOOTHING = [1, 4, 6, 4, 1].map((tap) => tap / 16);
const BORDER = REACH + 2;
/** A star stands this many noise levels above the ground in the result, and this many standard errors in the input. */
const [LEAST_HEIGHT, LEAST_SIGNIFICANCE] = [0.4, 4];
/** The standard deviation of white noise of level 1 after the smoothing. */
const SMOOTHED_NOISE = SMOOTHING.reduce((sum, tap) => sum + tap * tap, 0);
/** The ground varies by at most this share of the star's height, but for a neighbour or two. */
const [FLAT, FLAT_FLOOR] = [0.12, 0.08];

function smoothAt(plane: Float32Array, at: number, width: number): number {
  let sum = 0;
  for (let y = 0, i = at - 2 * width; y < 5; y++, i += width)
    sum += SMOOTHING[y] * (plane[i - 2] + plane[i + 2] + 4 * (plane[i - 1] + plane[i + 1]) + 6 * plane[i]);
  return sum / 16;
}

function isPeak(plane: Float32Array, at: number, width: number): boolean {
  const value = plane[at];
  if (value <= plane[at - 1] || value < plane[at + 1]) return false;
  for (let x = at - 1; x <= at + 1; x++)
    if (value <= plane[x - width] || value < plane[x + width]) return false;
  return true;
}

/**
 * A narrow star may be gone from the result altogether. What was removed then peaks this high, and so does its 3 ×
 * 3 mean.
 */
const [LEAST_REMOVED, LEAST_REMOVED_AROUND] = [2.5, 4.8 * 0.375];

function removedAround(noisy: Float32Array, clean: Float32Array, at: number, width: number): number {
  let sum = 0;
  for (let y = -1; y <= 1; y++)
    for (let x = -1, near = at + y * width - 1; x <= 1; x++, near++)
      sum += (2 - x * x) * (2 - y * y) * (noisy[near] - clean[near]);
  return sum / 16;
}

/** Lists the pixels of a row that may be stars, with no branch, since none could be predicted. */
function listCandidates(
  noisy: Float32Array,
  clean: Float32Array,
  row: number,
  width: number,
  list: Int32Array,
): number {
  let count = 0;
  for (let at = row + BORDER; at < row + width - BORDER; at++) {
    const value = clean[at];
    list[count] = at;
    count +=
      (Number(2 * value - clean[at - REACH] - clean[at + REACH] > 2 * LEAST_HEIGHT) &
        Number(value > clean[at - 1]) &
        Number(value >= clean[at + 1]) &
        Number(value > clean[at - width]) &
        Number(value >= clean[at + width])) |
      Number(noisy[at] - value > LEAST_REMOVED);
  }
  return count;
}

const ring = new Float32Array(RING.length);

function isStar(
  noisy: Float32Array,
  clean: Float32Array,
  at: number,
  width: number,
  offsets: Int32Array,
): boolean {
  const isLost =
    noisy[at] - clean[at] > LEAST_REMOVED && removedAround(noisy, clean, at, width) > LEAST_REMOVED_AROUND;
  const isKept =
    2 * clean[at] - clean[at - REACH] - clean[at + REACH] > 2 * LEAST_HEIGHT && isPeak(clean, at, width);
  if (!isKept && !isLost) return false;
  const smooth = smoothAt(noisy, at, width);
  // A flat ground is nowhere near most candidates, which a few comparisons show before the ring is sorted.
  let lowest = Infinity;
  for (let k = 0; k < ring.length; k++) {
    ring[k] = clean[at + offsets[k]];
    lowest = Math.min(lowest, ring[k]);
  }
  if (!isLost && smooth - lowest <= LEAST_SIGNIFICANCE * SMOOTHED_NOISE) return false;
  let close = 0;
  for (let k = 0; k < 8; k++)
    close += Number(Math.abs(ring[k] - ring[k + 8]) < FLAT * (smooth - lowest) + FLAT_FLOOR);
  if (close < 3) return false;
  ring.sort();
  const height = smooth - ring[8];
  const isSignificant = clean[at] - ring[8] > LEAST_HEIGHT && height > LEAST_SIGNIFICANCE * SMOOTHED_NOISE;
  return (isLost || isSignificant) && ring[11] - ring[1] < FLAT * height + FLAT_FLOOR;
}

function findStars(noisy: Float32Array, clean: Float32Array, width: number): number[] {
  const stars: number[] = [];
  const offsets = Int32Array.from(RING, ([x, y]) => y * width + x);
  const candidates = new Int32Array(width);
  for (let row = BORDER * width; row < clean.length - BORDER * width; row += width) {
    const count = listCandidates(noisy, clean, row, width, candidates);
    for (let i = 0; i < count; i++)
      if (isStar(noisy, clean, candidates[i], width, offsets)) stars.push(candidates[i]);
  }
  return stars;
}

/** For each pixel near a star, the share of the smoothed residual that it gets back. */
function sharesAround(stars: readonly number[], width: number): Map<number, number> {
  const shares = new Map<number, number>();
  for (const star of new Set(stars)) {
    for (let y = -REACH; y <= REACH; y++) {
      for (let x = -REACH; x <= REACH; x++) {
        const at = star + y * width + x;
        const share = ramp(Math.sqrt(x * x + y * y), REACH, WHOLE);
        if (share > (shares.get(at) ?? 0)) shares.set(at, share);
      }
    }
  }
  return shares;
}

/** What each pixel near the stars gets back. */
function lightOf(
  stars: readonly number[],
  noisy: Float32Array,
  clean: Float32Array,
  width: number,
): [at: number, light: number][] {
  return Array.from(sharesAround(stars, width), ([at, share]) => [
    at,
    share * (smoothAt(noisy, at, width) - smoothAt(clean, at, width)),
  ]);
}

/** A star counts in one channel if it has lost this many standard errors there. Most that have not are detail. */
const LEAST_LOSS = 3.2;

/** A star of one colour stands out best in its own channel, so the planes are turned back into those. */
function restoreColours(noisy: readonly Float32Array[], clean: readonly Float32Array[], width: number): void {
  const basis = dctBasis(clean.length);
  const back = clean.map((_, c) => clean.map((__, plane) => basis[plane * clean.length + c]));
  const [before, after] = [noisy, clean].map((planes) => mixPlanes(planes.map(borrowCopy), back));
  for (const [c, weights] of back.entries()) {
    const stars = findStars(before[c], after[c], width).filter(
      (at) => smoothAt(before[c], at, width) - smoothAt(after[c], at, width) > LEAST_LOSS * SMOOTHED_NOISE,
    );
    for (const [at, light] of lightOf(stars, before[c], after[c], width))
      for (const [plane, weight] of weights.entries()) clean[plane][at] += weight * light;
  }
  [...before, ...after].forEach(giveBack);
}

/** The same numbers, for `shaders/find-stars.wgsl`. */
const RULES = {
  reach: REACH,
  whole: WHOLE,
  leastHeight: LEAST_HEIGHT,
  leastSignal: LEAST_SIGNIFICANCE * SMOOTHED_NOISE,
  leastRemoved: LEAST_REMOVED,
  leastRemovedAround: LEAST_REMOVED_AROUND,
  leastLoss: LEAST_LOSS * SMOOTHED_NOISE,
  flat: FLAT,
  flatFloor: FLAT_FLOOR,
};

/** `filter` takes one tile at a time, with white noise of level 1. */
export function keepingStars(filter: TileFilter): TileFilter {
  const outer: TileFilter = {
    ...filter,
    async run(planes) {
      const { width } = planes;
      const noisy = planes.data.map(borrowCopy);
      const clean = await filter.run(planes);
      if (clean.length > 1) restoreColours(noisy, clean, width);
      for (const [at, light] of lightOf(findStars(noisy[0], clean[0], width), noisy[0], clean[0], width))
        clean[0][at] += light;
      noisy.forEach(giveBack);
      return clean;
    },
  };
  return withPlanAround(outer, [filter], (inner) => ({ kind: "stars", inner, rules: RULES }));
}
