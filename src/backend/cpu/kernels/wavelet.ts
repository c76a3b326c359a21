/** One step of a periodic filter bank along lines of a plane, and the shrinkage of one quad-tree. */
import { add, mul, V, zero } from "./lanes";
import { shrink } from "./shrink";

let taps = 0;
/** Floats: each tap's low-pass weight, then its high-pass weight. */
let filters = 0;

export function setWavelet(count: i32, weights: i32): void {
  taps = count;
  filters = weights;
}

function wrap(i: i32, n: i32): i32 {
  return select(i + n, select(i - n, i, i >= n), i < 0);
}

/** Splits `lines` adjacent lines of n samples, `step` bytes apart, into low and high halves. */
export function splitLines(source: i32, target: i32, n: i32, step: i32, lines: i32): void {
  const lead = (taps >> 1) - 1;
  for (let i = 0; 2 * i < n; i++) {
    for (let line = 0; line < lines * V; line += V) {
      let low = zero();
      let high = zero();
      for (let k = 0; k < taps; k++) {
        const sample = v128.load(source + line + wrap(2 * i + k - lead, n) * step);
        low = add(low, mul(sample, v128.load32_splat(filters + k * 8)));
        high = add(high, mul(sample, v128.load32_splat(filters + k * 8, 4)));
      }
      v128.store(target + line + i * step, low);
      v128.store(target + line + (i + (n >> 1)) * step, high);
    }
  }
}

/** The transpose of `splitLines`, as a gather. */
export function joinLines(source: i32, target: i32, n: i32, step: i32, lines: i32): void {
  const half = n >> 1;
  for (let i = 0; i < half; i++) {
    for (let line = 0; line < lines * V; line += V) {
      let even = zero();
      let odd = zero();
      for (let m = 0; 2 * m < taps; m++) {
        const from = source + line + wrap(i - m + (taps >> 2), half) * step;
        const low = v128.load(from);
        const high = v128.load(from + half * step);
        const at = filters + m * 16;
        even = add(even, add(mul(low, v128.load32_splat(at)), mul(high, v128.load32_splat(at, 4))));
        odd = add(odd, add(mul(low, v128.load32_splat(at, 8)), mul(high, v128.load32_splat(at, 12))));
      }
      v128.store(target + line + 2 * i * step, even);
      v128.store(target + line + (2 * i + 1) * step, odd);
    }
  }
}

/** Copies the tree below (x, y) to or from `signal`, level by level. Returns its number of nodes. */
function copyQuadTree(plane: i32, width: i32, x: i32, y: i32, levels: i32, signal: i32, back: bool): i32 {
  let at = signal;
  for (let side = 1; side < 1 << levels; side *= 2) {
    for (let row = y * side; row < (y + 1) * side; row++) {
      const first = plane + (row * width + x * side) * V;
      for (let from = first; from < first + side * V; from += V, at += V) {
        v128.store(select(from, at, back), v128.load(select(at, from, back)));
      }
    }
  }
  return (at - signal) / V;
}

export function shrinkQuadTree(plane: i32, width: i32, x: i32, y: i32, levels: i32, scratch: i32): void {
  shrink(scratch, copyQuadTree(plane, width, x, y, levels, scratch, false));
  copyQuadTree(plane, width, x, y, levels, scratch, true);
}
