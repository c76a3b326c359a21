/** A working set's dense columns. Each has `rows` entries, and is padded with zeros to `bytes`, a multiple of 16. */
import { curvatures, minimiseAlong, offsetOf } from "./members";
import { addMultiple, addProduct, at, dot, put, sumLanes } from "./vectors";

/** Products take this many bytes of each column at a time, so that the columns on the left stay in the cache. */
const CHUNK = 2048;

/** out += Σ weight · column */
export function combineDense(columns: i32, bytes: i32, rows: i32, count: i32, weights: i32, out: i32): void {
  for (let member = 0; member < count; member++) {
    const weight = at(weights, member);
    if (weight !== 0) addMultiple(out + offsetOf(member), columns + member * bytes, weight, rows);
  }
}

export function correlateDense(
  columns: i32,
  bytes: i32,
  rows: i32,
  first: i32,
  end: i32,
  vector: i32,
  out: i32,
): void {
  for (let member = first; member < end; member++)
    put(out, member, dot(columns + member * bytes, vector + offsetOf(member), rows));
}

function accumulate(address: i32, sums: v128): void {
  store<f64>(address, load<f64>(address) + sumLanes(sums));
}

/** The products of two columns on the left with four on the right, over `length` bytes. */
function multiplyBlock(left: i32, right: i32, bytes: i32, length: i32, out: i32, rowBytes: i32): void {
  let a0 = f64x2.splat(0);
  let a1 = a0;
  let a2 = a0;
  let a3 = a0;
  let b0 = a0;
  let b1 = a0;
  let b2 = a0;
  let b3 = a0;
  for (const end = left + length; left < end; left += 16, right += 16) {
    const a = v128.load(left);
    const b = v128.load(left + bytes);
    let x = v128.load(right);
    a0 = addProduct(a0, a, x);
    b0 = addProduct(b0, b, x);
    x = v128.load(right + bytes);
    a1 = addProduct(a1, a, x);
    b1 = addProduct(b1, b, x);
    x = v128.load(right + 2 * bytes);
    a2 = addProduct(a2, a, x);
    b2 = addProduct(b2, b, x);
    x = v128.load(right + 3 * bytes);
    a3 = addProduct(a3, a, x);
    b3 = addProduct(b3, b, x);
  }
  accumulate(out, a0);
  accumulate(out + 8, a1);
  accumulate(out + 16, a2);
  accumulate(out + 24, a3);
  accumulate(out + rowBytes, b0);
  accumulate(out + rowBytes + 8, b1);
  accumulate(out + rowBytes + 16, b2);
  accumulate(out + rowBytes + 24, b3);
}

/** out[a][b] += ⟨left a, right b⟩. It rounds the counts up to multiples of 2 and 4, so there must be room. */
export function gramOfDense(
  left: i32,
  lefts: i32,
  right: i32,
  rights: i32,
  bytes: i32,
  out: i32,
  rowBytes: i32,
): void {
  for (let start = 0; start < bytes; start += CHUNK) {
    const length = min(CHUNK, bytes - start);
    for (let b = 0; b < rights; b += 4) {
      for (let a = 0; a < lefts; a += 2)
        multiplyBlock(
          left + a * bytes + start,
          right + b * bytes + start,
          bytes,
          length,
          out + a * rowBytes + 8 * b,
          rowBytes,
        );
    }
  }
}

/** out += factor · h ∘ x */
function addWeighted(out: i32, x: i32, h: i32, factor: f64, length: i32): void {
  const both = f64x2.splat(factor);
  const bytes = length << 3;
  let i = 0;
  for (; i + 16 <= bytes; i += 16)
    v128.store(out + i, addProduct(v128.load(out + i), f64x2.mul(v128.load(x + i), v128.load(h + i)), both));
  if (i < bytes) store<f64>(out + i, load<f64>(out + i) + factor * load<f64>(x + i) * load<f64>(h + i));
}

/** One cyclic pass that keeps the gradient in the predictions up to date. Returns Σ curvature · change². */
export function sweepDense(columns: i32, bytes: i32, rows: i32, count: i32, gradient: i32, h: i32): f64 {
  let moved: f64 = 0;
  for (let member = 0; member < count; member++) {
    const column = columns + member * bytes;
    const offset = offsetOf(member);
    const change = minimiseAlong(member, dot(column, gradient + offset, rows));
    if (change === 0) continue;
    addWeighted(gradient + offset, column, h + offset, change, rows);
    moved += at(curvatures, member) * change * change;
  }
  return moved;
}
