/**
 * The sliding DCT, one row of patches a call. A strip holds the vertical transform of every column under
 * that row, so overlapping patches share it. Their estimates are summed in the same domain, and each
 * column is inverted once. A patch then costs `size` horizontal transforms each way.
 */
import { addInverse, forward } from "./dct";
import { addInverse8, forward8 } from "./dct8";
import { add, addTo, mul, V, zero } from "./lanes";
import { hardLevel, lambda, Penalty, penalty, shrink } from "./shrink";

const PATCH = memory.data(16 * 16 * 16, 16);
const PILOT = memory.data(16 * 16 * 16, 16);

let size = 0;
let stride = 0;
let width = 0;
/** The strip of weighted estimates, and each column's total weight. Both are zero between rows. */
let estimates = 0;
let columnWeights = 0;

export function setPatches(side: i32, step: i32, columns: i32, strip: i32, line: i32): void {
  size = side;
  stride = step;
  width = columns;
  estimates = strip;
  columnWeights = line;
}

export function analyseStrip(row: i32, strip: i32): void {
  const step = width * V;
  if (size === 8) for (let x = 0; x < step; x += V) inline.always(forward8(row + x, step, strip + 8 * x));
  else for (let x = 0; x < step; x += V) forward(row + x, step, strip + size * x);
}

/** Adds the row's estimates to the planes of sums and weights, from the rows given down. */
export function synthesiseStrip(sums: i32, weights: i32): void {
  const step = width * V;
  const one = f32x4.splat(1);
  if (size === 8)
    for (let x = 0; x < step; x += V) inline.always(addInverse8(estimates + 8 * x, one, sums + x, step));
  else for (let x = 0; x < step; x += V) addInverse(estimates + size * x, one, sums + x, step);
  for (let row = weights; row < weights + size * step; row += step) {
    for (let x = 0; x < step; x += V) addTo(row + x, v128.load(columnWeights + x));
  }
  memory.fill(estimates, 0, size * step);
  memory.fill(columnWeights, 0, step);
}

function analysePatch(strip: i32, x: i32, patch: i32): void {
  const line = size * V;
  const columns = strip + x * line;
  if (size === 8)
    for (let v = 0; v < 8 * V; v += V) inline.always(forward8(columns + v, 8 * V, patch + 8 * v));
  else for (let v = 0; v < line; v += V) forward(columns + v, line, patch + size * v);
}

function isZero8(row: i32): bool {
  let bits = v128.or(v128.load(row), v128.load(row, V));
  bits = v128.or(bits, v128.or(v128.load(row, 2 * V), v128.load(row, 3 * V)));
  bits = v128.or(bits, v128.or(v128.load(row, 4 * V), v128.load(row, 5 * V)));
  return !v128.any_true(v128.or(bits, v128.or(v128.load(row, 6 * V), v128.load(row, 7 * V))));
}

function addPatch(patch: i32, weight: v128, x: i32): void {
  const line = size * V;
  const columns = estimates + x * line;
  if (size === 8) {
    let used = 8 * V;
    while (used > V && inline.always(isZero8(patch + 8 * (used - V)))) used -= V;
    for (let v = 0; v < used; v += V) inline.always(addInverse8(patch + 8 * v, weight, columns + v, 8 * V));
  } else {
    for (let v = 0; v < line; v += V) addInverse(patch + size * v, weight, columns + v, line);
  }
  for (let i = 0; i < line; i += V) addTo(columnWeights + x * V + i, weight);
}

/** Zeroes what is at or below the level, and counts what is left. The mean is always kept. */
function keepAbove(level: v128): v128 {
  let count = i32x4.splat(1);
  for (let at = V, end = size * size * V; at < end; at += V) {
    const x = v128.load(at, PATCH);
    const kept = f32x4.gt(f32x4.abs(x), level);
    v128.store(at, v128.and(x, kept), PATCH);
    count = i32x4.sub(count, kept);
  }
  return f32x4.convert_i32x4_s(count);
}

export function filterRow(strip: i32, weighted: bool): void {
  const one = f32x4.splat(1);
  const level = penalty === Penalty.L0 ? hardLevel() : zero();
  for (let x = 0; x + size <= width; x += stride) {
    analysePatch(strip, x, PATCH);
    if (penalty !== Penalty.L0) {
      const mean = v128.load(PATCH);
      shrink(PATCH, size * size);
      v128.store(PATCH, mean);
    }
    const kept = keepAbove(level);
    addPatch(PATCH, weighted ? f32x4.div(one, kept) : one, x);
  }
}

/** Returns the sum of the squared gains. */
function applyGains(noise: v128): v128 {
  let sum = f32x4.splat(1);
  for (let at = V, end = size * size * V; at < end; at += V) {
    const pilot = v128.load(at, PILOT);
    const power = mul(pilot, pilot);
    const gain = f32x4.div(power, add(power, noise));
    v128.store(at, mul(v128.load(at, PATCH), gain), PATCH);
    sum = add(sum, mul(gain, gain));
  }
  return sum;
}

export function wienerRow(strip: i32, pilotStrip: i32, weighted: bool): void {
  const one = f32x4.splat(1);
  for (let x = 0; x + size <= width; x += stride) {
    analysePatch(pilotStrip, x, PILOT);
    analysePatch(strip, x, PATCH);
    const noiseLeft = applyGains(f32x4.splat(lambda));
    addPatch(PATCH, weighted ? f32x4.div(one, noiseLeft) : one, x);
  }
}

export function analyseRow(strip: i32, patches: i32): void {
  for (let x: i32 = 0, at = patches; x + size <= width; x += stride, at += size * size * V)
    analysePatch(strip, x, at);
}

export function synthesiseRow(patches: i32): void {
  for (let x: i32 = 0, at = patches; x + size <= width; x += stride, at += size * size * V)
    addPatch(at, f32x4.splat(1), x);
}
