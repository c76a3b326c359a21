/** Short names for arithmetic on four lanes, and loops over whole arrays of them. */

/** The bytes in one vector. */
export const V = 16;

export function add(a: v128, b: v128): v128 {
  return f32x4.add(a, b);
}

export function sub(a: v128, b: v128): v128 {
  return f32x4.sub(a, b);
}

export function mul(a: v128, b: v128): v128 {
  return f32x4.mul(a, b);
}

/** One instruction on x86, where `f32x4.max` takes eight to order NaNs. */
export function larger(a: v128, b: v128): v128 {
  return f32x4.pmax(a, b);
}

export function smaller(a: v128, b: v128): v128 {
  return f32x4.pmin(a, b);
}

export function zero(): v128 {
  return f32x4.splat(0);
}

export function addTo(at: i32, value: v128): void {
  v128.store(at, add(v128.load(at), value));
}

/** target = sums / weights, and 0 where both are 0. */
export function divide(sums: i32, weights: i32, count: i32, target: i32): void {
  const tiny = f32x4.splat(1e-30);
  for (let i = 0; i < count * V; i += V) {
    v128.store(target + i, f32x4.div(v128.load(sums + i), larger(v128.load(weights + i), tiny)));
  }
}

/** target = first + share · (second − first) */
export function mix(first: i32, second: i32, share: f32, count: i32, target: i32): void {
  const factor = f32x4.splat(share);
  for (let i = 0; i < count * V; i += V) {
    const start = v128.load(first + i);
    v128.store(target + i, add(start, mul(factor, sub(v128.load(second + i), start))));
  }
}

/** target(x, y) += scale · source(x + dx, y + dy), cyclically, for 0 ≤ dx < width and 0 ≤ dy < height. */
export function addShifted(
  source: i32,
  width: i32,
  height: i32,
  dx: i32,
  dy: i32,
  scale: f32,
  target: i32,
): void {
  const factor = f32x4.splat(scale);
  for (let y = 0; y < height; y++) {
    const row = source + ((y + dy) % height) * width * V;
    for (let x = 0; x < width; x++) {
      const from = select(x + dx, x + dx - width, x + dx < width);
      addTo(target + (y * width + x) * V, mul(factor, v128.load(row + from * V)));
    }
  }
}
