/** The orthonormal DCT-II of up to 16 points, as a matrix product that the cosines' symmetry halves. */
import { add, addTo, mul, sub, V, zero } from "./lanes";

let size = 0;
/** Floats, row k holding frequency k, and a last row of zeros so that rows can be taken in pairs. */
let basis = 0;
const FOLDED = memory.data(16 * 16, 16);

export function setDct(points: i32, cosines: i32): void {
  size = points;
  basis = cosines;
}

/** Reads samples `step` bytes apart, and writes consecutive coefficients. */
export function forward(source: i32, step: i32, target: i32): void {
  const n = size;
  const half = (n + 1) >> 1;
  for (let i = 0; i < half; i++) {
    const left = v128.load(source + i * step);
    const right = v128.load(source + (n - 1 - i) * step);
    v128.store(FOLDED + i * 2 * V, 2 * i + 1 === n ? left : add(left, right));
    v128.store(FOLDED + i * 2 * V, sub(left, right), V);
  }
  for (let k = 0; k < n; k += 2) {
    let even = zero();
    let odd = zero();
    let cosine = basis + k * n * 4;
    for (let i = 0; i < half * 2 * V; i += 2 * V, cosine += 4) {
      even = add(even, mul(v128.load32_splat(cosine), v128.load(i, FOLDED)));
      odd = add(odd, mul(v128.load32_splat(cosine + n * 4), v128.load(i, FOLDED + V)));
    }
    v128.store(target + k * V, even);
    if (k + 1 < n) v128.store(target + k * V, odd, V);
  }
}

/** The transpose of `forward`: adds the weighted samples to `target`. Trailing zeros cost nothing. */
export function addInverse(source: i32, weight: v128, target: i32, step: i32): void {
  const n = size;
  let used = n;
  while (used > 0 && !v128.any_true(v128.load(source + (used - 1) * V))) used--;
  if (used === 0) return;
  for (let k = 0; k < used; k++) v128.store(FOLDED + k * V, mul(weight, v128.load(source + k * V)));
  if (used & 1) v128.store(FOLDED + used * V, zero());
  for (let i = 0; 2 * i < n; i++) {
    let even = zero();
    let odd = zero();
    let cosine = basis + i * 4;
    for (let k = 0; k < used * V; k += 2 * V, cosine += n * 8) {
      even = add(even, mul(v128.load32_splat(cosine), v128.load(k, FOLDED)));
      odd = add(odd, mul(v128.load32_splat(cosine + n * 4), v128.load(k, FOLDED + V)));
    }
    addTo(target + i * step, add(even, odd));
    if (2 * i + 1 < n) addTo(target + (n - 1 - i) * step, sub(even, odd));
  }
}
