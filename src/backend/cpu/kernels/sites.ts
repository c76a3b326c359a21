/** What a trained denoiser does between a site and those around it. `unrolled/operations.ts` defines each. */
import { add, addTo, mul, V } from "./lanes";

let across = 0;
let down = 0;
/** The offsets of a patch's columns of sites, of which there are at most eight. */
const offsets = i32(memory.data(32, 16));

/** There is one tile. */
export function setLattice(sitesAcross: i32, sitesDown: i32): void {
  across = sitesAcross;
  down = sitesDown;
}

function wrap(place: i32, length: i32): i32 {
  return place + select(length, 0, place < 0) - select(length, 0, place >= length);
}

function pair(at: i32): v128 {
  return v128.load64_zero(at);
}

function addToPair(at: i32, value: v128): void {
  v128.store64_lane(at, add(pair(at), value), 0);
}

/** Copies a row of a patch of single pixels that does not wrap round. */
function copyRun(side: i32, from: i32, to: i32): void {
  v128.store(to, v128.load(from));
  if (side > 4) v128.store(to + 4 * side - V, v128.load(from + 4 * side - V));
}

export function gatherPatches(
  first: i32,
  rows: i32,
  plane: i32,
  side: i32,
  cell: i32,
  patches: i32,
  stride: i32,
): void {
  const span = (side * cell) >> 1;
  const back = (span - 1) >> 1;
  const line = 8 * across;
  for (let i = 0, x = first % across, y = first / across; i < rows; i++) {
    const left = x - back;
    const isInside = cell === 1 && left >= 0 && left + span <= across;
    for (let j = 0, to = patches + i * stride; j < span; j++, to += (8 * side) >> (cell - 1)) {
      const row = plane + 2 * line * wrap(y - back + j, down);
      if (isInside) {
        copyRun(side, row + 8 * left, to);
        copyRun(side, row + line + 8 * left, to + 4 * side);
        continue;
      }
      for (let k = 0; k < span; k++) {
        const from = row + 8 * wrap(left + k, across);
        if (cell === 1) {
          store<u64>(to + 8 * k, load<u64>(from));
          store<u64>(to + 8 * k + 4 * side, load<u64>(from + line));
        } else {
          const sums = add(pair(from), pair(from + line));
          store<f32>(to + 4 * k, 0.5 * (f32x4.extract_lane(sums, 0) + f32x4.extract_lane(sums, 1)));
        }
      }
    }
    if (++x === across) {
      x = 0;
      y++;
    }
  }
}

export function scatterPatches(
  first: i32,
  rows: i32,
  patches: i32,
  stride: i32,
  side: i32,
  cell: i32,
  sign: f32,
  plane: i32,
): void {
  const span = (side * cell) >> 1;
  const back = (span - 1) >> 1;
  const line = 8 * across;
  const factor = f32x4.splat(sign / f32(cell));
  const step = 8 / cell;
  for (let i = 0, x = first % across, y = first / across; i < rows; i++) {
    for (let k = 0; k < span; k++) store<i32>(offsets + 4 * k, 8 * wrap(x - back + k, across));
    for (let j = 0, from = patches + i * stride; j < span; j++, from += step * side) {
      const row = plane + 2 * line * wrap(y - back + j, down);
      for (let k = 0; k < span; k++) {
        const to = row + load<i32>(offsets + 4 * k);
        const at = from + step * k;
        const upper = mul(factor, cell === 1 ? pair(at) : v128.load32_splat(at));
        addToPair(to, upper);
        addToPair(to + line, cell === 1 ? mul(factor, pair(at + 4 * side)) : upper);
      }
    }
    if (++x === across) {
      x = 0;
      y++;
    }
  }
}

/** The row of a whole matrix for the site that is (dx, dy) from (x, y). */
function rowAt(whole: i32, row: i32, x: i32, y: i32, dx: i32, dy: i32): i32 {
  return whole + row * (wrap(y + dy, down) * across + wrap(x + dx, across));
}

export function spreadGroups(
  first: i32,
  rows: i32,
  columns: i32,
  reach: i32,
  taps: i32,
  whole: i32,
  out: i32,
): void {
  const row = 4 * columns;
  for (let i = 0, x = first % across, y = first / across; i < rows; i++) {
    const left = row * (wrap(x - reach, across) - x);
    const right = row * (wrap(x + reach, across) - x);
    for (let c = 0; c < row; c += 2 * V) {
      let a = f32x4.splat(0);
      let b = a;
      for (let j = 0, tap = taps + c; j < 3; j++, tap += 3 * row) {
        const at = rowAt(whole, row, x, y, 0, (j - 1) * reach) + c;
        a = add(a, inline.always(threeTaps(tap, row, at, left, right)));
        b = add(b, inline.always(threeTaps(tap + V, row, at + V, left, right)));
      }
      v128.store(out + i * row + c, a);
      v128.store(out + i * row + c, b, V);
    }
    if (++x === across) {
      x = 0;
      y++;
    }
  }
}

function threeTaps(tap: i32, row: i32, at: i32, left: i32, right: i32): v128 {
  const sides = add(
    mul(v128.load(tap), v128.load(at + left)),
    mul(v128.load(tap + 2 * row), v128.load(at + right)),
  );
  return add(sides, mul(v128.load(tap + row), v128.load(at)));
}

export function addTapGradient(
  first: i32,
  rows: i32,
  columns: i32,
  reach: i32,
  slopes: i32,
  whole: i32,
  out: i32,
): void {
  const row = 4 * columns;
  for (let i = 0, x = first % across, y = first / across; i < rows; i++) {
    const left = row * (wrap(x - reach, across) - x);
    const right = row * (wrap(x + reach, across) - x);
    for (let j = 0; j < 3; j++) {
      const at = rowAt(whole, row, x, y, 0, (j - 1) * reach);
      for (let c = 0, to = out + 3 * j * row; c < row; c += V, to += V) {
        const slope = v128.load(slopes + i * row + c);
        addTo(to, mul(slope, v128.load(at + c + left)));
        addTo(to + row, mul(slope, v128.load(at + c)));
        addTo(to + 2 * row, mul(slope, v128.load(at + c + right)));
      }
    }
    if (++x === across) {
      x = 0;
      y++;
    }
  }
}
