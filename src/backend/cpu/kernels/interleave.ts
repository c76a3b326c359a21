/** Moves between four arrays that lie end to end and one array of vectors, by 4 × 4 transposes. */
import { V } from "./lanes";

function transpose(source: i32, sourceStep: i32, target: i32, targetStep: i32): void {
  const a = v128.load(source);
  const b = v128.load(source + sourceStep);
  const c = v128.load(source + 2 * sourceStep);
  const d = v128.load(source + 3 * sourceStep);
  const abLow = f32x4.shuffle(a, b, 0, 4, 1, 5);
  const abHigh = f32x4.shuffle(a, b, 2, 6, 3, 7);
  const cdLow = f32x4.shuffle(c, d, 0, 4, 1, 5);
  const cdHigh = f32x4.shuffle(c, d, 2, 6, 3, 7);
  v128.store(target, f64x2.shuffle(abLow, cdLow, 0, 2));
  v128.store(target + targetStep, f64x2.shuffle(abLow, cdLow, 1, 3));
  v128.store(target + 2 * targetStep, f64x2.shuffle(abHigh, cdHigh, 0, 2));
  v128.store(target + 3 * targetStep, f64x2.shuffle(abHigh, cdHigh, 1, 3));
}

export function interleave(arrays: i32, length: i32, vectors: i32): void {
  let i = 0;
  for (; i + 4 <= length; i += 4) inline.always(transpose(arrays + i * 4, length * 4, vectors + i * V, V));
  for (i *= 4; i < length * 4; i++)
    store<f32>(vectors + i * 4, load<f32>(arrays + ((i & 3) * length + (i >> 2)) * 4));
}

export function deinterleave(vectors: i32, length: i32, arrays: i32): void {
  let i = 0;
  for (; i + 4 <= length; i += 4) inline.always(transpose(vectors + i * V, V, arrays + i * 4, length * 4));
  for (i *= 4; i < length * 4; i++)
    store<f32>(arrays + ((i & 3) * length + (i >> 2)) * 4, load<f32>(vectors + i * 4));
}
