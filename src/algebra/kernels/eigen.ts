/**
 * The eigenvectors of a symmetric matrix: Householder's reduction to a tridiagonal one, and then QR steps with
 * Wilkinson's shift (Golub and Van Loan, section 8.3). Vectors are rows, so every inner loop is contiguous.
 */
import { addProduct, addScaled, dot, get, put } from "./vectors";

/** Leaves each reflection's vector, of length √2 or 0, in its row to the right of the diagonal. */
function reduce(order: i32, matrix: i32, pitch: i32, diagonal: i32, beside: i32, image: i32): void {
  for (let k = 0; k < order; k++) {
    const length = order - k - 1;
    const v = matrix + k * pitch + ((k + 1) << 3);
    put(diagonal, k, load<f64>(v - 8));
    const squares = dot(v, v, length);
    const norm = squares > 1e-200 ? copysign(sqrt(squares), get(v, 0)) : 0;
    put(beside, k, -norm);
    const scale = norm === 0 ? 0 : 1 / sqrt(squares + norm * get(v, 0));
    if (length > 0) put(v, 0, get(v, 0) + norm);
    for (let i = 0; i < length; i++) put(v, i, scale * get(v, i));
    for (let i = 0; i < length; i++) put(image, i, dot(v + (i + 1) * pitch, v, length));
    addScaled(image, -0.5 * dot(image, v, length), v, length);
    for (let i = 0; i < length; i++) {
      addScaled(v + (i + 1) * pitch, -get(v, i), image, length);
      addScaled(v + (i + 1) * pitch, -get(image, i), v, length);
    }
  }
}

function multiplyReflections(order: i32, matrix: i32, pitch: i32, vectors: i32): void {
  for (let k = order - 1; k >= 0; k--) {
    const offset = (k + 1) << 3;
    const v = matrix + k * pitch + offset;
    put(vectors + k * pitch, k, 1);
    for (let i = k + 1; i < order; i++) {
      const row = vectors + i * pitch + offset;
      addScaled(row, -dot(row, v, order - k - 1), v, order - k - 1);
    }
  }
}

function rotate(upper: i32, lower: i32, cos: f64, sin: f64, length: i32): void {
  const c = f64x2.splat(cos);
  const s = f64x2.splat(sin);
  for (let at = 0; at < length << 3; at += 32) {
    const a = v128.load(upper + at);
    const b = v128.load(lower + at);
    const e = v128.load(upper + at, 16);
    const f = v128.load(lower + at, 16);
    v128.store(upper + at, addProduct(f64x2.mul(c, a), s, b));
    v128.store(lower + at, f64x2.sub(f64x2.mul(c, b), f64x2.mul(s, a)));
    v128.store(upper + at, addProduct(f64x2.mul(c, e), s, f), 16);
    v128.store(lower + at, f64x2.sub(f64x2.mul(c, f), f64x2.mul(s, e)), 16);
  }
}

/** One implicit QR step on rows `first` to `last`, which chases a bulge down the diagonal. */
function chase(
  first: i32,
  last: i32,
  diagonal: i32,
  beside: i32,
  vectors: i32,
  pitch: i32,
  order: i32,
): void {
  const half = 0.5 * (get(diagonal, last - 1) - get(diagonal, last));
  const corner = get(beside, last - 1) * get(beside, last - 1);
  const shift = get(diagonal, last) - corner / (half + copysign(sqrt(half * half + corner), half));
  let x = get(diagonal, first) - shift;
  let bulge = get(beside, first);
  for (let k = first; k < last; k++) {
    const radius = sqrt(x * x + bulge * bulge);
    const cos = radius > 0 ? x / radius : 1;
    const sin = radius > 0 ? bulge / radius : 0;
    if (k > first) put(beside, k - 1, radius);
    const off = get(beside, k);
    const turn = (get(diagonal, k + 1) - get(diagonal, k)) * sin + 2 * cos * off;
    put(diagonal, k, get(diagonal, k) + sin * turn);
    put(diagonal, k + 1, get(diagonal, k + 1) - sin * turn);
    x = cos * turn - off;
    put(beside, k, x);
    if (k + 1 < last) {
      bulge = sin * get(beside, k + 1);
      put(beside, k + 1, cos * get(beside, k + 1));
    }
    rotate(vectors + k * pitch, vectors + (k + 1) * pitch, cos, sin, order);
  }
}

/**
 * Overwrites a positive semi-definite matrix whose entries are near 1 at most. `vectors` starts as zeros, and
 * `scratch` is three rows, the first of which ends as the eigenvalues. Returns whether it converged.
 */
export function diagonalise(order: i32, matrix: i32, pitch: i32, vectors: i32, scratch: i32): bool {
  const beside = scratch + pitch;
  reduce(order, matrix, pitch, scratch, beside, beside + pitch);
  multiplyReflections(order, matrix, pitch, vectors);
  let rounding: f64 = 0;
  for (let k = 0; k < order; k++) rounding = max(rounding, 2e-16 * abs(get(scratch, k)));
  for (let last = order - 1, steps = 0; last > 0; ) {
    let first = last;
    while (first > 0 && abs(get(beside, first - 1)) > rounding) first--;
    if (first === last) last--;
    else if (steps++ > 30 * order) return false;
    else chase(first, last, scratch, beside, vectors, pitch, order);
  }
  return true;
}
