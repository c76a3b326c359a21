/** Operations on float64 vectors of any length and alignment. */

export function at(array: i32, index: i32): f64 {
  return load<f64>(array + (index << 3));
}

export function put(array: i32, index: i32, value: f64): void {
  store<f64>(array + (index << 3), value);
}

export function addProduct(sum: v128, a: v128, b: v128): v128 {
  return f64x2.add(sum, f64x2.mul(a, b));
}

export function sumLanes(pair: v128): f64 {
  return f64x2.extract_lane(pair, 0) + f64x2.extract_lane(pair, 1);
}

export function dot(a: i32, b: i32, length: i32): f64 {
  let first = f64x2.splat(0);
  let second = first;
  let third = first;
  let fourth = first;
  const end = a + (length << 3);
  for (; a + 64 <= end; a += 64, b += 64) {
    first = addProduct(first, v128.load(a), v128.load(b));
    second = addProduct(second, v128.load(a, 16), v128.load(b, 16));
    third = addProduct(third, v128.load(a, 32), v128.load(b, 32));
    fourth = addProduct(fourth, v128.load(a, 48), v128.load(b, 48));
  }
  for (; a + 16 <= end; a += 16, b += 16) first = addProduct(first, v128.load(a), v128.load(b));
  const sum = sumLanes(f64x2.add(f64x2.add(first, second), f64x2.add(third, fourth)));
  return a < end ? sum + load<f64>(a) * load<f64>(b) : sum;
}

/** out += factor · x */
export function addMultiple(out: i32, x: i32, factor: f64, length: i32): void {
  const both = f64x2.splat(factor);
  const end = x + (length << 3);
  for (; x + 64 <= end; x += 64, out += 64) {
    v128.store(out, addProduct(v128.load(out), v128.load(x), both));
    v128.store(out, addProduct(v128.load(out, 16), v128.load(x, 16), both), 16);
    v128.store(out, addProduct(v128.load(out, 32), v128.load(x, 32), both), 32);
    v128.store(out, addProduct(v128.load(out, 48), v128.load(x, 48), both), 48);
  }
  for (; x + 16 <= end; x += 16, out += 16) v128.store(out, addProduct(v128.load(out), v128.load(x), both));
  if (x < end) store<f64>(out, load<f64>(out) + factor * load<f64>(x));
}

/** out = a ∘ b */
export function multiplyEach(out: i32, a: i32, b: i32, length: i32): void {
  const bytes = length << 3;
  let i = 0;
  for (; i + 16 <= bytes; i += 16) v128.store(out + i, f64x2.mul(v128.load(a + i), v128.load(b + i)));
  if (i < bytes) store<f64>(out + i, load<f64>(a + i) * load<f64>(b + i));
}

/** θᵀu + ½uᵀHu, at the move u of the predictions where the gradient θ + H·u is `moved`. `inverse` holds 1/H. */
export function modelValue(theta: i32, moved: i32, inverse: i32, length: i32): f64 {
  let sum: f64 = 0;
  for (let i = 0; i < length; i++)
    sum += (at(moved, i) - at(theta, i)) * at(inverse, i) * (at(moved, i) + at(theta, i));
  return 0.5 * sum;
}
