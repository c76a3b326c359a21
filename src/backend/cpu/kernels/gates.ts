/** What a trained denoiser does to each number alone. `unrolled/operations.ts` defines each. Counts are in floats. */
import { add, addTo, mul, sub, V, zero } from "./lanes";

export function subtractArrays(count: i32, a: i32, b: i32, out: i32): void {
  for (let i = 0; i < 4 * count; i += V) v128.store(out + i, sub(v128.load(a + i), v128.load(b + i)));
}

export function multiplyArrays(count: i32, a: i32, b: i32, isScalar: bool, out: i32): void {
  const scalar = v128.load32_splat(b);
  for (let i = 0; i < 4 * count; i += V)
    v128.store(out + i, mul(v128.load(a + i), isScalar ? scalar : v128.load(b + i)));
}

/** V8 builds the mask of `f32x4.abs` anew at every use. */
function unsigned(value: v128, signBits: v128): v128 {
  return v128.andnot(value, signBits);
}

function withSignOf(value: v128, signs: v128, signBits: v128): v128 {
  return v128.xor(value, v128.and(signs, signBits));
}

/** Constants that are loaded stay in registers, while V8 builds a literal inside the loop that uses it. */
const CONSTANTS = i32(memory.data<f32>([-0.0, 1, 0.5, 0.25]));

export function takeMagnitudes(count: i32, a: i32, out: i32): void {
  const signBits = v128.load32_splat(CONSTANTS);
  for (let i = 0; i < 4 * count; i += 2 * V) {
    v128.store(out + i, unsigned(v128.load(a + i), signBits));
    v128.store(out + i, unsigned(v128.load(a + i, V), signBits), V);
  }
}

export function addSigned(count: i32, signs: i32, a: i32, out: i32): void {
  const signBits = v128.load32_splat(CONSTANTS);
  for (let i = 0; i < 4 * count; i += V)
    addTo(out + i, withSignOf(v128.load(a + i), v128.load(signs + i), signBits));
}

function addDot(count: i32, a: i32, b: i32, out: i32): void {
  let sums = zero();
  for (let i = 0; i < 4 * count; i += V) sums = add(sums, mul(v128.load(a + i), v128.load(b + i)));
  const halves = add(sums, v128.shuffle<f32>(sums, sums, 2, 3, 0, 1));
  store<f32>(out, load<f32>(out) + f32x4.extract_lane(halves, 0) + f32x4.extract_lane(halves, 1));
}

/** There is one column, with a `b`, or a multiple of four. */
export function addRows(rows: i32, columns: i32, a: i32, b: i32, out: i32): void {
  const row = 4 * columns;
  if (columns === 1) addDot(rows, a, b, out);
  else
    for (let at = 0; at < rows * row; at += row)
      for (let c = 0; c < row; c += V)
        addTo(out + c, b ? mul(v128.load(a + at + c), v128.load(b + at + c)) : v128.load(a + at + c));
}

export function saturate(rows: i32, columns: i32, bias: i32, s: i32): void {
  const signBits = v128.load32_splat(CONSTANTS);
  const one = v128.load32_splat(CONSTANTS, 4);
  const quarter = v128.load32_splat(CONSTANTS, 12);
  for (let i = 0, at = s; i < rows; i++) {
    for (let c = 0; c < 4 * columns; c += V, at += V) {
      const sum = add(v128.load(at), v128.load(bias + c));
      v128.store(at, f32x4.div(sum, add(one, mul(quarter, unsigned(sum, signBits)))));
    }
  }
}

export function saturateBack(count: i32, h: i32, slopes: i32): void {
  const signBits = v128.load32_splat(CONSTANTS);
  const one = v128.load32_splat(CONSTANTS, 4);
  const quarter = v128.load32_splat(CONSTANTS, 12);
  for (let i = 0; i < 4 * count; i += V) {
    const root = sub(one, mul(quarter, unsigned(v128.load(h + i), signBits)));
    v128.store(slopes + i, mul(v128.load(slopes + i), mul(root, root)));
  }
}

export function applyGates(rows: i32, columns: i32, u: i32, bias: i32, slope: i32, t: i32, z: i32): void {
  const signBits = v128.load32_splat(CONSTANTS);
  const one = v128.load32_splat(CONSTANTS, 4);
  const half = v128.load32_splat(CONSTANTS, 8);
  for (let i = 0, at = 0; i < rows; i++) {
    for (let c = 0; c < 4 * columns; c += V, at += V) {
      const code = v128.load(u + at);
      const own = add(v128.load(bias + c), mul(v128.load(slope + c), unsigned(code, signBits)));
      const argument = add(v128.load(t + at), own);
      const sine = f32x4.div(argument, f32x4.sqrt(add(one, mul(argument, argument))));
      v128.store(t + at, argument);
      v128.store(z + at, mul(mul(half, code), sub(one, sine)));
    }
  }
}

export function applyGatesBack(rows: i32, columns: i32, u: i32, slope: i32, t: i32, du: i32, z: i32): void {
  const signBits = v128.load32_splat(CONSTANTS);
  const one = v128.load32_splat(CONSTANTS, 4);
  const half = v128.load32_splat(CONSTANTS, 8);
  for (let i = 0, at = 0; i < rows; i++) {
    for (let c = 0; c < 4 * columns; c += V, at += V) {
      const code = v128.load(u + at);
      const argument = v128.load(t + at);
      const cosine = f32x4.div(one, f32x4.sqrt(add(one, mul(argument, argument))));
      const gate = mul(half, sub(one, mul(argument, cosine)));
      const dz = v128.load(du + at);
      const fall = mul(mul(half, cosine), mul(cosine, cosine));
      const dt = v128.xor(signBits, mul(mul(dz, code), fall));
      v128.store(z + at, mul(code, gate));
      v128.store(t + at, dt);
      v128.store(du + at, add(mul(dz, gate), withSignOf(mul(dt, v128.load(slope + c)), code, signBits)));
    }
  }
}
