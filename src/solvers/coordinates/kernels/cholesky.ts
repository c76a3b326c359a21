/** An upper triangular factor R of a Gram matrix, in rows of `rowBytes`, as columns join and leave. O(size²) each. */
import { addMultiple, addProduct, at, dot, put } from "./vectors";

/** Solves Rᵀ·x = b in place. */
function forward(factor: i32, rowBytes: i32, size: i32, b: i32): void {
  for (let i = 0, diagonal = factor; i < size; i++, diagonal += rowBytes + 8) {
    const x = at(b, i) / load<f64>(diagonal);
    put(b, i, x);
    addMultiple(b + 8 * (i + 1), diagonal + 8, -x, size - i - 1);
  }
}

/** Solves RᵀR·x = b in place. */
export function solveWithFactor(factor: i32, rowBytes: i32, size: i32, b: i32): void {
  forward(factor, rowBytes, size, b);
  for (let i = size - 1; i >= 0; i--) {
    const diagonal = factor + i * (rowBytes + 8);
    put(b, i, (at(b, i) - dot(diagonal + 8, b + 8 * (i + 1), size - i - 1)) / load<f64>(diagonal));
  }
}

/** Adds a column, given its `products` with the others and its own square. `least` bounds the pivot's square. */
export function appendToFactor(
  factor: i32,
  rowBytes: i32,
  size: i32,
  products: i32,
  square: f64,
  least: f64,
): void {
  forward(factor, rowBytes, size, products);
  for (let i = 0; i < size; i++) put(factor + i * rowBytes, size, at(products, i));
  put(factor + size * rowBytes, size, sqrt(max(least, square - dot(products, products, size))));
}

/** Rotates two rows, and moves the results one place to the left, where the removed column was. */
function rotate(upper: i32, lower: i32, cos: f64, sin: f64, length: i32): void {
  const c = f64x2.splat(cos);
  const s = f64x2.splat(sin);
  let i = 0;
  for (; i + 2 <= length; i += 2) {
    const a = v128.load(upper + 8 * i, 8);
    const b = v128.load(lower + 8 * i);
    v128.store(upper + 8 * i, addProduct(f64x2.mul(c, a), s, b));
    v128.store(lower + 8 * i, f64x2.sub(f64x2.mul(c, b), f64x2.mul(s, a)));
  }
  if (i === length) return;
  const a = at(upper, i + 1);
  const b = at(lower, i);
  put(upper, i, cos * a + sin * b);
  put(lower, i, cos * b - sin * a);
}

/** Removes a column. Those after it move left, and Givens rotations make the factor triangular again. */
export function removeFromFactor(factor: i32, rowBytes: i32, size: i32, index: i32): void {
  for (let i = 0; i < index; i++) {
    const gap = factor + i * rowBytes + 8 * index;
    memory.copy(gap, gap + 8, 8 * (size - index - 1));
  }
  for (let i = index; i < size - 1; i++) {
    const upper = factor + i * (rowBytes + 8);
    const lower = upper + rowBytes + 8;
    const a = load<f64>(upper, 8);
    const b = load<f64>(lower);
    const length = sqrt(a * a + b * b);
    rotate(upper, lower, a / length, b / length, size - 1 - i);
  }
}
