/**
 * Block matching, with the lanes across offsets. A patch is a square of cells, and its neighbours on the grid
 * share them, so each cell's distance at each offset is computed once.
 */
import { add, larger, mul, sub, V, zero } from "./lanes";

let row = 0;
let stride = 0;
let cells = 0;
let radius = 0;
/** The bytes in the distances of one cell, at all (2·radius)² offsets in each slice that is searched. */
let table = 0;
let slices = 0;
/** The bytes from one slice to the next, and how many of those that are searched come before the patch's own. */
let slice = 0;
let before = 0;
/** The slices that a patch spans. */
let thickness = 0;
let keys = 0;

/** The plane has a border of huge values, `radius` wide, so that no match leaves it. */
export function setMatching(rowBytes: i32, step: i32, cellsAcross: i32, reach: i32, scratch: i32): void {
  row = rowBytes;
  stride = step;
  cells = cellsAcross;
  radius = reach;
  keys = scratch;
}

export function setSlices(count: i32, sliceBytes: i32, earlier: i32, spanned: i32): void {
  thickness = spanned;
  slices = count;
  slice = sliceBytes;
  before = earlier;
  table = 16 * radius * radius * count;
}

function addGap(sum: v128, at: i32, value: v128): v128 {
  const gap = sub(v128.load(at), value);
  return add(sum, mul(gap, gap));
}

/** Eight offsets across and two down. */
function compareCell(cell: i32, shift: i32, side: i32, pitch: i32, out: i32, outRow: i32): void {
  let a = zero();
  let b = zero();
  let c = zero();
  let d = zero();
  for (let layer = cell, top = cell + thickness * slice; layer !== top; layer += slice)
    for (let line = layer, last = layer + side * pitch; line !== last; line += pitch) {
      for (let at = line, end = line + 4 * side; at !== end; at += 4) {
        const value = v128.load32_splat(at);
        a = addGap(a, at + shift, value);
        b = addGap(b, at + shift + V, value);
        c = addGap(c, at + shift + pitch, value);
        d = addGap(d, at + shift + pitch + V, value);
      }
    }
  v128.store(out, a);
  v128.store(out, b, V);
  v128.store(out + outRow, c);
  v128.store(out + outRow, d, V);
}

/** The rows of a table go through one slice after another. */
function shiftOfRow(y: i32): i32 {
  const span = 2 * radius;
  return (y / span - before) * slice + ((y % span) - radius) * row;
}

/** Fills one table for each of `count` cells along a row. */
export function compareCells(first: i32, count: i32, tables: i32): void {
  const span = 2 * radius;
  for (let i = 0; i < count; i++) {
    for (let y = 0; y < slices * span; y += 2) {
      const down = inline.always(shiftOfRow(y));
      for (let x = 0; x < span; x += 8) {
        const shift = down + 4 * (x - radius);
        inline.always(
          compareCell(
            first + 4 * i * stride,
            shift,
            stride,
            row,
            tables + i * table + 4 * (y * span + x),
            4 * span,
          ),
        );
      }
    }
  }
}

function countBelow(first: i32, end: i32, limit: i32): i32 {
  const bound = i32x4.splat(limit);
  let a = zero();
  let b = zero();
  for (let at = first; at !== end; at += 4 * V) {
    a = i32x4.sub(a, i32x4.add(i32x4.gt_s(bound, v128.load(at)), i32x4.gt_s(bound, v128.load(at, V))));
    b = i32x4.sub(
      b,
      i32x4.add(i32x4.gt_s(bound, v128.load(at, 2 * V)), i32x4.gt_s(bound, v128.load(at, 3 * V))),
    );
  }
  const sum = i32x4.add(a, b);
  return (
    i32x4.extract_lane(sum, 0) +
    i32x4.extract_lane(sum, 1) +
    i32x4.extract_lane(sum, 2) +
    i32x4.extract_lane(sum, 3)
  );
}

/** A key is a distance with the number of its offset in the last 11 bits, so no two are equal. */
function makeKeys(tables: i32, tableRow: i32): void {
  const end = table;
  const out = keys;
  memory.copy(out, tables, end);
  for (let cell = 1; cell < cells * cells; cell++) {
    const from = tables + (cell / cells) * tableRow + (cell % cells) * end;
    for (let i = 0; i < end; i += V) v128.store(out + i, add(v128.load(out + i), v128.load(from + i)));
  }
  const least = f32x4.splat(1e-3);
  let index = i32x4(0, 1, 2, 3);
  for (let i = 0; i < end; i += V) {
    v128.store(out + i, v128.bitselect(index, larger(v128.load(out + i), least), i32x4.splat(2047)));
    index = i32x4.add(index, i32x4.splat(4));
  }
  store<i32>(out + 4 * (2 * radius + 1 + 4 * radius * before) * radius, 0);
}

/** The cut is found by bisection. */
function selectNearest(tables: i32, tableRow: i32, count: i32, corner: i32, out: i32): void {
  makeKeys(tables, tableRow);
  const first = keys;
  const end = first + table;
  let low = 0;
  let high = i32.MAX_VALUE;
  let limit = 0;
  for (let below = 0; below !== count && high - low > 1; ) {
    limit = low + ((high - low) >> 1);
    below = countBelow(first, end, limit);
    if (below < count) low = limit;
    else high = limit;
  }
  const bound = i32x4.splat(limit);
  const span = 2 * radius;
  for (let at = first, to = out; at !== end; at += V) {
    for (let bits = i32x4.bitmask(i32x4.gt_s(bound, v128.load(at))); bits !== 0; bits &= bits - 1, to += 4) {
      const index = ((at - first) >> 2) + ctz(bits);
      store<i32>(to, corner + inline.always(shiftOfRow(index / span)) + 4 * ((index % span) - radius));
    }
  }
}

/**
 * For each of a row of patches, writes the byte offsets of the `count` nearest to it, itself included. The first is at
 * `corner`, and its cells' tables start at `tables`, in rows `tableRow` bytes apart and in any order.
 */
export function selectMatches(
  stacks: i32,
  tables: i32,
  tableRow: i32,
  count: i32,
  corner: i32,
  out: i32,
): void {
  for (let i = 0; i < stacks; i++)
    selectNearest(tables + i * table, tableRow, count, corner + 4 * i * stride, out + 4 * i * count);
}

/** Adds 1 to a plane at each of a list of byte offsets. */
export function countCorners(count: i32, offsets: i32, plane: i32): void {
  for (let at = offsets, end = offsets + 4 * count; at < end; at += 4)
    store<f32>(plane + load<i32>(at), load<f32>(plane + load<i32>(at)) + 1);
}
