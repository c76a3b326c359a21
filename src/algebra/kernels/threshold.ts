/**
 * The passes of a projection on the simplex or on an elastic-net ball. Vectors are padded to a multiple of 4 numbers.
 */
import { addProduct, get, put } from "./vectors";

/** The number of entries above a floor, their sum, and the sum of their squares. */
let kept: f64 = 0;
let sum: f64 = 0;
let squares: f64 = 0;

function total(a: v128, b: v128): f64 {
  const both = f64x2.add(a, b);
  return f64x2.extract_lane(both, 0) + f64x2.extract_lane(both, 1);
}

function pad(values: i32, length: i32): void {
  for (let i = length; i & 3; i++) put(values, i, -Infinity);
}

function measure(values: i32, length: i32, floor: f64): void {
  const level = f64x2.splat(floor);
  let counts = i64x2.splat(0);
  let a = f64x2.splat(0);
  let b = a;
  let c = a;
  let d = a;
  for (let at = values, end = values + (length << 3); at < end; at += 32) {
    const isLowKept = f64x2.gt(v128.load(at), level);
    const isHighKept = f64x2.gt(v128.load(at, 16), level);
    const low = v128.and(v128.load(at), isLowKept);
    const high = v128.and(v128.load(at, 16), isHighKept);
    counts = i64x2.sub(counts, i64x2.add(isLowKept, isHighKept));
    a = f64x2.add(a, low);
    b = f64x2.add(b, high);
    c = addProduct(c, low, low);
    d = addProduct(d, high, high);
  }
  kept = <f64>(i64x2.extract_lane(counts, 0) + i64x2.extract_lane(counts, 1));
  sum = total(a, b);
  squares = total(c, d);
}

function dropBelow(values: i32, length: i32, floor: f64): i32 {
  let count = 0;
  for (let i = 0; i < length; i++) {
    const value = get(values, i);
    put(values, count, value);
    count += <i32>(value > floor);
  }
  pad(values, count);
  return count;
}

/**
 * The root t of a·‖w‖₁ + b·‖w‖² = radius for w = (values − a·t)₊ / (1 + 2b·t), which is a quadratic once the entries
 * that stay are known. With too many of them the root is too low, so dropping those below it climbs to the answer
 * (Michelot 1986). It is `lowest` if the root is no higher, and NaN on overflow. The values are overwritten.
 */
export function findMultiplier(values: i32, length: i32, a: f64, b: f64, radius: f64, lowest: f64): f64 {
  let t = lowest;
  pad(values, length);
  while (true) {
    measure(values, length, a * t);
    const excess = a * sum + (b > 0 ? b * squares : 0) - radius;
    const slope = kept * a * a + 4 * b * radius;
    const discriminant = slope * slope + 4 * b * slope * excess;
    if (!(abs(discriminant) < Infinity)) return NaN;
    const root = (2 * excess) / (slope + sqrt(discriminant));
    if (!(root > t && kept > 0)) return t;
    t = root;
    if (8 * kept < <f64>length) length = dropBelow(values, length, a * t);
  }
}

/** out = |values|, or with `nonNegative` their positive parts. */
export function magnitudes(values: i32, length: i32, nonNegative: bool, out: i32): void {
  const bits = i64x2.splat(nonNegative ? -1 : i64.MAX_VALUE);
  for (let at = 0; at < length << 3; at += 16)
    v128.store(out + at, f64x2.pmax(f64x2.splat(0), v128.and(v128.load(values + at), bits)));
}

/** Moves each entry toward zero by `amount`, or to zero if `nonNegative` forbids it, and then scales it. */
export function shrink(values: i32, length: i32, amount: f64, nonNegative: bool, factor: f64): void {
  const high = f64x2.splat(amount);
  const low = f64x2.splat(nonNegative ? -Infinity : -amount);
  const scale = f64x2.splat(factor);
  for (let at = values, end = values + (length << 3); at < end; at += 16) {
    const value = v128.load(at);
    v128.store(at, f64x2.mul(scale, f64x2.sub(value, f64x2.pmin(high, f64x2.pmax(low, value)))));
  }
}
