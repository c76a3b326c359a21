/** The joint shrinkage of one stack of patches, as StackPass defines it, with the lanes along a patch. */
import { add, addTo, larger, mul, smaller, sub, V, zero } from "./lanes";
import { factor, MATRIX, PITCH, solve } from "./ldl";
import { multiply } from "./product";

/** GᵀY, for patches of up to 32 pixels. */
const CROSS = memory.data(32 * PITCH, 64);

let side = 0;
/** The slices that a patch spans, the bytes from one to the next, and the pixels in a patch. */
let thickness = 0;
let slice = 0;
let area = 0;
let members = 0;
let row = 0;
/** The bytes in a row of `patches`, which holds one member a row, and then as many rows again. */
let pitch = 0;
let patches = 0;
/** Each row of the window is padded with zeros to 16 numbers. */
let window = 0;
/** The byte offsets of the members of the stack in hand. */
let offsets = 0;

/** An odd number of cache lines, with room for a vector past the last pixel. */
function pitchFor(pixels: i32): i32 {
  return 64 * (((pixels + 19) >> 4) | 1);
}

export function stackScratchBytes(pixels: i32, count: i32): i32 {
  return 2 * count * pitchFor(pixels);
}

export function setStacks(
  size: i32,
  count: i32,
  rowBytes: i32,
  scratch: i32,
  weights: i32,
  spanned: i32,
  sliceBytes: i32,
): void {
  thickness = spanned;
  slice = sliceBytes;
  area = size * size * spanned;
  side = size;
  members = count;
  row = rowBytes;
  patches = scratch;
  pitch = pitchFor(area);
  window = weights;
}

function total(x: v128): f32 {
  const pairs = add(x, f32x4.shuffle(x, x, 2, 3, 0, 1));
  return f32x4.extract_lane(pairs, 0) + f32x4.extract_lane(pairs, 1);
}

/** Copies the members, less the mean of them all. A side is even, so a patch is a whole number of vectors. */
function gather(plane: i32, stack: i32): void {
  const line = 4 * side;
  const length = 4 * area;
  const step = row;
  let sum = zero();
  for (let i = 0; i < members; i++) {
    const first = stack + i * pitch;
    for (let to = first, layer = plane + load<i32>(offsets + 4 * i); to < first + length; layer += slice)
      for (let from = layer, end = to + line * side; to < end; to += line, from += step)
        for (let x = 0; x < line; x += V) v128.store(to + x, v128.load(from + x));
    v128.store(first + length, zero());
    for (let at = first; at < first + length; at += V) sum = add(sum, v128.load(at));
  }
  const mean = f32x4.splat(total(sum) / <f32>(members * area));
  for (let i = 0; i < members; i++)
    for (let at = stack + i * pitch, end = at + length; at < end; at += V)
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

function findGram(): void {
  const count = members;
  for (let i = 0; i < count; i += 2) {
    for (let j = i & ~3; j < count; j += 4)
      inline.always(
        gramBlock(patches + i * pitch, patches + j * pitch, pitch, 4 * area, <i32>MATRIX + i * PITCH + 4 * j),
      );
  }
}

/** With many small members the other side is cheaper, since r·(GGᵀ + r·I)⁻¹·Y = Y − G·(GᵀG + r·I)⁻¹·GᵀY. */
function shrinkByPixels(guide: i32, input: i32, ridge: f32): f32 {
  const guides = patches + members * pitch;
  const cross = <i32>CROSS;
  gather(guide, guides);
  gather(input, patches);
  multiply(area, area, members, guides, 4, pitch, guides, pitch, 0, <i32>MATRIX, PITCH);
  multiply(area, area, members, guides, 4, pitch, patches, pitch, 0, cross, PITCH);
  const shift = factor(area, ridge);
  solve(area, cross, PITCH, area, -1);
  multiply(members, area, area, guides, pitch, 4, cross, PITCH, patches, patches, pitch);
  return <f32>1 / shift;
}

/** Adds each member times the window to a plane. */
function scatter(plane: i32, gain: f32, most: f32): void {
  const line = 4 * side;
  const step = row;
  const scale = f32x4.splat(gain);
  const top = f32x4.splat(most);
  const bottom = f32x4.splat(-most);
  for (let i = 0; i < members; i++) {
    let from = patches + i * pitch;
    for (let layer = 0; layer < thickness; layer++)
      for (
        let to = plane + load<i32>(offsets + 4 * i) + layer * slice,
          weights = window,
          end = weights + 4 * V * side;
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

/** Leaves the members of the input, times (GGᵀ + ridge·I)⁻¹, for `scatter`. Returns a factor that they still lack. */
function shrinkStack(guide: i32, input: i32, ridge: f32): f32 {
  if (2 * area <= members) return shrinkByPixels(guide, input, ridge);
  gather(guide, patches);
  findGram();
  factor(members, ridge);
  if (input !== guide) gather(input, patches);
  solve(members, patches, pitch, area, 1);
  return 1;
}

/** Adds `gain` times what each stack removes, within ±`most`, to `sums`. `matches` lists the members of them all. */
export function shrinkStacks(
  count: i32,
  matches: i32,
  guide: i32,
  input: i32,
  sums: i32,
  ridge: f32,
  gain: f32,
  most: f32,
): void {
  for (let i = 0; i < count; i++) {
    offsets = matches + 4 * i * members;
    scatter(sums, gain * shrinkStack(guide, input, ridge), most);
  }
}
