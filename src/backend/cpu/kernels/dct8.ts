/** The orthonormal DCT-II of 8 points in registers: 16 multiplications and 26 additions. */
import { add, addTo, mul, sub, V } from "./lanes";

/** Entry k is cos(kπ/16) / 2, and entry 0 is √½. V8 loads a constant faster than it builds one. */
const COSINES = memory.data<f32>([
  <f32>Math.SQRT1_2,
  0.49039264,
  0.46193977,
  0.41573481,
  0.35355339,
  0.27778512,
  0.19134172,
  0.09754516,
]);

function times(k: i32, x: v128): v128 {
  return mul(v128.load32_splat(COSINES + 4 * k), x);
}

/** Reads samples `step` bytes apart, and writes consecutive coefficients. */
export function forward8(source: i32, step: i32, target: i32): void {
  const x0 = v128.load(source);
  const x7 = v128.load(source + 7 * step);
  const x3 = v128.load(source + 3 * step);
  const x4 = v128.load(source + 4 * step);
  const d0 = sub(x0, x7);
  const d3 = sub(x3, x4);
  const outer = add(add(x0, x7), add(x3, x4));
  const outerGap = sub(add(x0, x7), add(x3, x4));
  const x1 = v128.load(source + step);
  const x6 = v128.load(source + 6 * step);
  const x2 = v128.load(source + 2 * step);
  const x5 = v128.load(source + 5 * step);
  const d1 = sub(x1, x6);
  const d2 = sub(x2, x5);
  const inner = add(add(x1, x6), add(x2, x5));
  const innerGap = sub(add(x1, x6), add(x2, x5));
  const y2 = add(times(2, outerGap), times(6, innerGap));
  const y6 = sub(times(6, outerGap), times(2, innerGap));
  const y0 = times(4, add(outer, inner));
  v128.store(target, times(4, sub(outer, inner)), 4 * V);
  v128.store(target, y0);
  v128.store(target, y2, 2 * V);
  v128.store(target, y6, 6 * V);
  const p = add(times(1, d0), times(7, d3));
  const q = sub(times(7, d0), times(1, d3));
  const r = add(times(3, d1), times(5, d2));
  const s = sub(times(3, d2), times(5, d1));
  const y3 = times(0, add(sub(p, r), sub(q, s)));
  v128.store(target, times(0, sub(sub(p, r), sub(q, s))), 5 * V);
  v128.store(target, y3, 3 * V);
  v128.store(target, add(p, r), V);
  v128.store(target, add(q, s), 7 * V);
}

function addPair(first: i32, last: i32, even: v128, odd: v128, weight: v128): void {
  addTo(first, mul(add(even, odd), weight));
  addTo(last, mul(sub(even, odd), weight));
}

/** The transpose of `forward8`: adds the weighted samples to `target`. */
export function addInverse8(source: i32, weight: v128, target: i32, step: i32): void {
  const pr = times(0, add(v128.load(source, 3 * V), v128.load(source, 5 * V)));
  const qs = times(0, sub(v128.load(source, 3 * V), v128.load(source, 5 * V)));
  const p = add(v128.load(source, V), pr);
  const r = sub(v128.load(source, V), pr);
  const q = add(v128.load(source, 7 * V), qs);
  const s = sub(v128.load(source, 7 * V), qs);
  const d0 = add(times(1, p), times(7, q));
  const d3 = sub(times(7, p), times(1, q));
  const d1 = sub(times(3, r), times(5, s));
  const d2 = add(times(5, r), times(3, s));
  const outer = times(4, add(v128.load(source), v128.load(source, 4 * V)));
  const inner = times(4, sub(v128.load(source), v128.load(source, 4 * V)));
  const outerGap = add(times(2, v128.load(source, 2 * V)), times(6, v128.load(source, 6 * V)));
  const innerGap = sub(times(6, v128.load(source, 2 * V)), times(2, v128.load(source, 6 * V)));
  inline.always(addPair(target, target + 7 * step, add(outer, outerGap), d0, weight));
  inline.always(addPair(target + step, target + 6 * step, add(inner, innerGap), d1, weight));
  inline.always(addPair(target + 2 * step, target + 5 * step, sub(inner, innerGap), d2, weight));
  inline.always(addPair(target + 3 * step, target + 4 * step, sub(outer, outerGap), d3, weight));
}
