/** Loops over float64 vectors. Lengths count numbers, and addresses and pitches count bytes. */

export function get(array: i32, index: i32): f64 {
  return load<f64>(array + (index << 3));
}

export function put(array: i32, index: i32, value: f64): void {
  store<f64>(array + (index << 3), value);
}

export function wordAt(array: i32, index: i32): i32 {
  return load<i32>(array + (index << 2));
}

export function putWord(array: i32, index: i32, value: i32): void {
  store<i32>(array + (index << 2), value);
}

export function addProduct(sum: v128, a: v128, b: v128): v128 {
  return f64x2.add(sum, f64x2.mul(a, b));
}

export function dot(a: i32, b: i32, length: i32): f64 {
  let even = f64x2.splat(0);
  let odd = even;
  const whole = (length & -4) << 3;
  for (let at = 0; at < whole; at += 32) {
    even = addProduct(even, v128.load(a + at), v128.load(b + at));
    odd = addProduct(odd, v128.load(a + at, 16), v128.load(b + at, 16));
  }
  even = f64x2.add(even, odd);
  let sum = f64x2.extract_lane(even, 0) + f64x2.extract_lane(even, 1);
  for (let i = length & -4; i < length; i++) sum += get(a, i) * get(b, i);
  return sum;
}

/** target += factor · source */
export function addScaled(target: i32, factor: f64, source: i32, length: i32): void {
  const both = f64x2.splat(factor);
  const whole = (length & -4) << 3;
  for (let at = 0; at < whole; at += 32) {
    v128.store(target + at, addProduct(v128.load(target + at), both, v128.load(source + at)));
    v128.store(target + at, addProduct(v128.load(target + at, 16), both, v128.load(source + at, 16)), 16);
  }
  for (let i = length & -4; i < length; i++) put(target, i, get(target, i) + factor * get(source, i));
}

/**
 * out = Σ_k weights_k · row k, added to what it holds if `adds`. `rows` lists addresses. Rows are padded to a
 * multiple of 16 numbers, which are summed in registers.
 */
export function combine(rows: i32, weights: i32, count: i32, length: i32, out: i32, adds: bool): void {
  for (let at = 0; at < length << 3; at += 128) {
    const to = out + at;
    let a = f64x2.splat(0);
    let b = a;
    let c = a;
    let d = a;
    let e = a;
    let f = a;
    let g = a;
    let h = a;
    if (adds) {
      a = v128.load(to);
      b = v128.load(to, 16);
      c = v128.load(to, 32);
      d = v128.load(to, 48);
      e = v128.load(to, 64);
      f = v128.load(to, 80);
      g = v128.load(to, 96);
      h = v128.load(to, 112);
    }
    for (let k = 0; k < count; k++) {
      const from = wordAt(rows, k) + at;
      const weight = v128.load64_splat(weights + (k << 3));
      a = addProduct(a, weight, v128.load(from));
      b = addProduct(b, weight, v128.load(from, 16));
      c = addProduct(c, weight, v128.load(from, 32));
      d = addProduct(d, weight, v128.load(from, 48));
      e = addProduct(e, weight, v128.load(from, 64));
      f = addProduct(f, weight, v128.load(from, 80));
      g = addProduct(g, weight, v128.load(from, 96));
      h = addProduct(h, weight, v128.load(from, 112));
    }
    v128.store(to, a);
    v128.store(to, b, 16);
    v128.store(to, c, 32);
    v128.store(to, d, 48);
    v128.store(to, e, 64);
    v128.store(to, f, 80);
    v128.store(to, g, 96);
    v128.store(to, h, 112);
  }
}
