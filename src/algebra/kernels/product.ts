/** Products and transposes of matrices whose rows and columns are padded to multiples of 4. */
import { addProduct, get, put } from "./vectors";

/** out = left · right, in tiles of 4 × 4. With `isSymmetric`, the tiles below the diagonal are left out. */
export function multiply(
  rows: i32,
  columns: i32,
  depth: i32,
  left: i32,
  leftPitch: i32,
  right: i32,
  rightPitch: i32,
  out: i32,
  outPitch: i32,
  isSymmetric: bool,
): void {
  for (let j = 0; j < columns; j += 4) {
    for (let i = 0, last = isSymmetric ? min(rows, j + 1) : rows; i < last; i += 4) {
      let a = f64x2.splat(0);
      let b = a;
      let c = a;
      let d = a;
      let e = a;
      let f = a;
      let g = a;
      let h = a;
      let from = right + (j << 3);
      for (let at = left + i * leftPitch, end = at + (depth << 3); at < end; at += 8) {
        const low = v128.load(from);
        const high = v128.load(from, 16);
        let factor = v128.load64_splat(at);
        a = addProduct(a, factor, low);
        b = addProduct(b, factor, high);
        factor = v128.load64_splat(at + leftPitch);
        c = addProduct(c, factor, low);
        d = addProduct(d, factor, high);
        factor = v128.load64_splat(at + 2 * leftPitch);
        e = addProduct(e, factor, low);
        f = addProduct(f, factor, high);
        factor = v128.load64_splat(at + 3 * leftPitch);
        g = addProduct(g, factor, low);
        h = addProduct(h, factor, high);
        from += rightPitch;
      }
      const to = out + i * outPitch + (j << 3);
      v128.store(to, a);
      v128.store(to, b, 16);
      v128.store(to + outPitch, c);
      v128.store(to + outPitch, d, 16);
      v128.store(to + 2 * outPitch, e);
      v128.store(to + 2 * outPitch, f, 16);
      v128.store(to + 3 * outPitch, g);
      v128.store(to + 3 * outPitch, h, 16);
    }
  }
}

/** Copies the upper triangle of a square matrix to the lower. */
export function mirror(order: i32, matrix: i32, pitch: i32): void {
  for (let i = 1; i < order; i++)
    for (let j = 0; j < i; j++) put(matrix + i * pitch, j, get(matrix + j * pitch, i));
}

export function transpose(rows: i32, columns: i32, from: i32, fromPitch: i32, to: i32, toPitch: i32): void {
  for (let top = 0; top < rows; top += 8)
    for (let j = 0; j < columns; j++)
      for (let i = top, end = min(rows, top + 8); i < end; i++)
        put(to + j * toPitch, i, get(from + i * fromPitch, j));
}
