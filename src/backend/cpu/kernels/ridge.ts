/** The joint shrinkage of one group of patches, as GroupPass defines it, with the lanes along a patch. */
import { add, addTo, larger, mul, smaller, sub, V, zero } from "./lanes";
import { combine, multiply } from "./product";

/** The bytes in a row of the square matrices: 64 members, and a cache line to spread a column over the sets. */
const PITCH = 320;
const GRAM = memory.data(64 * PITCH, 64);
/** Row i holds minus the entries of row i of L, in LDLᵀ. */
const FACTOR = memory.data(64 * PITCH, 64);
const PIVOTS = memory.data(64 * 4, 16);

let side = 0;
let members = 0;
let row = 0;
/** The bytes in a row of `patches`, which holds one member a row. */
let pitch = 0;
let patches = 0;
/** Each row of the window is padded with zeros to 16 numbers. */
let window = 0;
let offsets = 0;

export function setGroups(
  size: i32,
  count: i32,
  rowBytes: i32,
  scratch: i32,
  scratchRow: i32,
  weights: i32,
  matches: i32,
): void {
  side = size;
  members = count;
  row = rowBytes;
  patches = scratch;
  pitch = scratchRow;
  window = weights;
  offsets = matches;
}

function total(x: v128): f32 {
  const pairs = add(x, f32x4.shuffle(x, x, 2, 3, 0, 1));
  return f32x4.extract_lane(pairs, 0) + f32x4.extract_lane(pairs, 1);
}

/** Copies the members, less the mean of them all. A side is even, so a patch is a whole number of vectors. */
function gather(corner: i32): void {
  const line = 4 * side;
  const length = line * side;
  const step = row;
  let sum = zero();
  for (let i = 0; i < members; i++) {
    const first = patches + i * pitch;
    for (
      let to = first, from = corner + load<i32>(offsets + 4 * i);
      to < first + length;
      to += line, from += step
    )
      for (let x = 0; x < line; x += V) v128.store(to + x, v128.load(from + x));
    v128.store(first + length, zero());
    for (let at = first; at < first + length; at += V) sum = add(sum, v128.load(at));
  }
  const mean = f32x4.splat(total(sum) / <f32>(members * side * side));
  for (let i = 0; i < members; i++)
    for (let at = patches + i * pitch, end = at + length; at < end; at += V)
      v128.store(at, sub(v128.load(at), mean));
}

function totals(a: v128, b: v128, c: v128, d: v128): v128 {
  const ab = add(f32x4.shuffle(a, b, 0, 4, 1, 5), f32x4.shuffle(a, b, 2, 6, 3, 7));
  const cd = add(f32x4.shuffle(c, d, 0, 4, 1, 5), f32x4.shuffle(c, d, 2, 6, 3, 7));
  return add(f64x2.shuffle(ab, cd, 0, 2), f64x2.shuffle(ab, cd, 1, 3));
}

/** The products of two members with four. */
function gramBlock(two: i32, four: i32, step: i32, length: i32, out: i32): void {
  let a0 = zero();
  let a1 = zero();
  let a2 = zero();
  let a3 = zero();
  let b0 = zero();
  let b1 = zero();
  let b2 = zero();
  let b3 = zero();
  for (let i = 0; i < length; i += V) {
    const a = v128.load(two + i);
    const b = v128.load(two + step + i);
    const x0 = v128.load(four + i);
    a0 = add(a0, mul(a, x0));
    b0 = add(b0, mul(b, x0));
    const x1 = v128.load(four + step + i);
    a1 = add(a1, mul(a, x1));
    b1 = add(b1, mul(b, x1));
    const x2 = v128.load(four + 2 * step + i);
    a2 = add(a2, mul(a, x2));
    b2 = add(b2, mul(b, x2));
    const x3 = v128.load(four + 3 * step + i);
    a3 = add(a3, mul(a, x3));
    b3 = add(b3, mul(b, x3));
  }
  v128.store(out, inline.always(totals(a0, a1, a2, a3)));
  v128.store(out, inline.always(totals(b0, b1, b2, b3)), PITCH);
}

/** LDLᵀ of the Gram matrix plus a ridge, which is at least what keeps float32 from breaking down. */
function factor(ridge: f32): void {
  const count = members;
  const gram = <i32>GRAM;
  let trace: f32 = 0;
  for (let i = 0; i < count; i += 2) {
    for (let j = i & ~3; j < count; j += 4)
      inline.always(
        gramBlock(patches + i * pitch, patches + j * pitch, pitch, 4 * side * side, gram + i * PITCH + 4 * j),
      );
    trace += load<f32>(gram + i * (PITCH + 4)) + load<f32>(gram + (i + 1) * (PITCH + 4));
  }
  const shift = ridge + <f32>2e-7 * trace;
  for (let i = 0; i < count; i++) {
    const multipliers = <i32>FACTOR + i * PITCH;
    for (let j = 0; j < i; j++)
      store<f32>(multipliers + 4 * j, -load<f32>(gram + j * PITCH + 4 * i) * load<f32>(PIVOTS + 4 * j));
    const first = i & ~3;
    const own = gram + i * PITCH + 4 * first;
    for (let x = 0; x < 4 * V; x += V) v128.store(gram + i * PITCH + 4 * count + x, zero());
    inline.always(combine(count - first, i, multipliers, 4, gram + 4 * first, PITCH, own, own));
    store<f32>(PIVOTS + 4 * i, <f32>1 / max(load<f32>(gram + i * (PITCH + 4)) + shift, shift));
  }
}

/** target = a·target + b·source */
function blendRow(target: i32, a: f32, source: i32, b: f32): void {
  const first = f32x4.splat(a);
  const second = f32x4.splat(b);
  for (let i = 0, end = 4 * side * side; i < end; i += V)
    v128.store(target + i, add(mul(first, v128.load(target + i)), mul(second, v128.load(source + i))));
}

/** Multiplies the members by the inverse of the factored matrix, two rows at a time. */
function solve(): void {
  const count = members;
  const area = side * side;
  const lower = <i32>FACTOR;
  for (let i = 0; i < count; i += 2) {
    const pair = patches + i * pitch;
    if (i > 0) multiply(2, area, i, lower + i * PITCH, PITCH, 4, patches, pitch, pair, pair, pitch);
    blendRow(pair + pitch, 1, pair, load<f32>(lower + (i + 1) * PITCH + 4 * i));
  }
  for (let i = count - 2; i >= 0; i -= 2) {
    const pair = patches + i * pitch;
    blendRow(pair, load<f32>(PIVOTS + 4 * i), pair, 0);
    blendRow(pair + pitch, load<f32>(PIVOTS + 4 * i, 4), pair, 0);
    if (i + 2 < count)
      multiply(
        2,
        area,
        count - i - 2,
        lower + (i + 2) * PITCH + 4 * i,
        4,
        PITCH,
        pair + 2 * pitch,
        pitch,
        pair,
        pair,
        pitch,
      );
    blendRow(pair, 1, pair + pitch, load<f32>(lower + (i + 1) * PITCH + 4 * i));
  }
}

/** Adds each member times the window to a plane; with a gain of 0, the window itself. */
export function scatter(corner: i32, gain: f32, most: f32): void {
  const line = 4 * side;
  const step = row;
  const scale = f32x4.splat(gain);
  const top = f32x4.splat(gain ? most : 1);
  const bottom = f32x4.splat(gain ? -most : 1);
  for (let i = 0; i < members; i++) {
    let from = patches + i * pitch;
    let to = corner + load<i32>(offsets + 4 * i);
    for (
      let weights = window, end = weights + 4 * V * side;
      weights < end;
      weights += 4 * V, from += line, to += step
    )
      for (let x = 0; x < line; x += V)
        addTo(
          to + x,
          mul(v128.load(weights + x), smaller(top, larger(bottom, mul(scale, v128.load(from + x))))),
        );
  }
}

/** Leaves the members of the input, times (GGᵀ + ridge·I)⁻¹, for `scatter`. */
export function shrinkGroup(guide: i32, input: i32, ridge: f32): void {
  gather(guide);
  factor(ridge);
  if (input !== guide) gather(input);
  solve();
}
