/** LDLᵀ of a small symmetric matrix plus a ridge, and solves with it. Orders are even, and rows go in pairs. */
import { add, mul, V, zero } from "./lanes";
import { multiply } from "./product";

/** The bytes in a row of the square matrices: 64 numbers, and a cache line to spread a column over the sets. */
export const PITCH = 320;
/** The caller fills the upper triangle, from the multiple of four before each diagonal entry. */
export const MATRIX = memory.data(64 * PITCH, 64);
/** Row i holds minus the entries of row i of L. */
const FACTOR = memory.data(64 * PITCH, 64);
const PIVOTS = memory.data(64 * 4, 16);

/** target = a·target + b·source */
export function blendRow(target: i32, a: f32, source: i32, b: f32, length: i32): void {
  const first = f32x4.splat(a);
  const second = f32x4.splat(b);
  for (let i = 0; i < 4 * length; i += V)
    v128.store(target + i, add(mul(first, v128.load(target + i)), mul(second, v128.load(source + i))));
}

function keepPivot(i: i32, shift: f32): f32 {
  const pivot = <f32>1 / max(load<f32>(MATRIX + i * (PITCH + 4)) + shift, shift);
  store<f32>(PIVOTS + 4 * i, pivot);
  return pivot;
}

/** Returns the ridge that it added, which is at least what keeps float32 from breaking down. */
export function factor(order: i32, ridge: f32): f32 {
  const matrix = <i32>MATRIX;
  let trace: f32 = 0;
  for (let i = 0; i < order; i++) {
    trace += load<f32>(matrix + i * (PITCH + 4));
    for (let x = 0; x < 3 * V; x += V) v128.store(matrix + i * PITCH + 4 * order + x, zero());
  }
  const shift = ridge + <f32>2e-7 * trace;
  for (let i = 0; i < order; i += 2) {
    const multipliers = <i32>FACTOR + i * PITCH;
    for (let j = 0, above = matrix + 4 * i; j < 4 * i; j += 4, above += PITCH) {
      const pivot = -load<f32>(PIVOTS + j);
      store<f32>(multipliers + j, pivot * load<f32>(above));
      store<f32>(multipliers + j, pivot * load<f32>(above, 4), PITCH);
    }
    const first = i & ~3;
    const own = matrix + i * PITCH + 4 * first;
    if (i > 0)
      multiply(2, order - first, i, multipliers, PITCH, 4, matrix + 4 * first, PITCH, own, own, PITCH);
    const last = -keepPivot(i, shift) * load<f32>(matrix + i * (PITCH + 4), 4);
    store<f32>(multipliers + 4 * i, last, PITCH);
    blendRow(own + PITCH, 1, own, last, order - first);
    keepPivot(i + 1, shift);
  }
  return shift;
}

/** Multiplies rows of `length` numbers, `pitch` bytes apart, by `sign` times the inverse of the factored matrix. */
export function solve(order: i32, rows: i32, pitch: i32, length: i32, sign: f32): void {
  const lower = <i32>FACTOR;
  for (let i = 0; i < order; i += 2) {
    const pair = rows + i * pitch;
    if (i > 0) multiply(2, length, i, lower + i * PITCH, PITCH, 4, rows, pitch, pair, pair, pitch);
    blendRow(pair + pitch, 1, pair, load<f32>(lower + (i + 1) * PITCH + 4 * i), length);
  }
  for (let i = order - 2; i >= 0; i -= 2) {
    const pair = rows + i * pitch;
    const below = lower + (i + 2) * PITCH + 4 * i;
    blendRow(pair, sign * load<f32>(PIVOTS + 4 * i), pair, 0, length);
    blendRow(pair + pitch, sign * load<f32>(PIVOTS + 4 * i, 4), pair, 0, length);
    if (i + 2 < order)
      multiply(2, length, order - i - 2, below, 4, PITCH, pair + 2 * pitch, pitch, pair, pair, pitch);
    blendRow(pair, 1, pair + pitch, load<f32>(below - PITCH), length);
  }
}
