/** The state of 16 signals that are being coded, and the affine step and the stopping rule of all methods. */
import { add, mul, V, zero } from "./lanes";
import { multiply } from "./product";

/** The bytes in one number of all 16 signals. */
export const ROW = 4 * V;

/** The addresses of the parts of StateRows. The mask is 0 if there is none. */
export let codes = 0;
export let point = 0;
export let values = 0;
export let dual = 0;
export let work = 0;
export let momentum = 0;
let signal = 0;
let mask = 0;
let known = 0;
/** For ADMM with a mask, each signal's own square matrix, and then room for its product. Otherwise 0. */
let inverses = 0;

export let atoms = 0;
/** 0 for the step in one product. */
let size = 0;
let forward = 0;
let backward = 0;
let squaredTolerance: f32 = 0;

export function setState(
  codesAt: i32,
  signalAt: i32,
  maskAt: i32,
  knownAt: i32,
  pointAt: i32,
  valuesAt: i32,
  dualAt: i32,
  workAt: i32,
  momentumAt: i32,
): void {
  codes = codesAt;
  signal = signalAt;
  mask = maskAt === knownAt ? 0 : maskAt;
  known = knownAt;
  point = pointAt;
  values = valuesAt;
  dual = dualAt;
  work = workAt;
  momentum = momentumAt;
}

/** The matrices have no padding. */
export function setSteps(count: i32, samples: i32, forwardAt: i32, backwardAt: i32, tolerance: f32): void {
  atoms = count;
  size = samples;
  forward = forwardAt;
  backward = backwardAt;
  squaredTolerance = tolerance * tolerance;
}

export function setInverses(at: i32): void {
  inverses = at;
}

function applyInverses(): void {
  const out = inverses + size * size * ROW;
  for (let i = 0, entry = inverses; i < size * ROW; i += ROW) {
    let a = zero();
    let b = a;
    let c = a;
    let d = a;
    for (let at = known; at < known + size * ROW; at += ROW, entry += ROW) {
      a = add(a, mul(v128.load(entry), v128.load(at)));
      b = add(b, mul(v128.load(entry, V), v128.load(at, V)));
      c = add(c, mul(v128.load(entry, 2 * V), v128.load(at, 2 * V)));
      d = add(d, mul(v128.load(entry, 3 * V), v128.load(at, 3 * V)));
    }
    v128.store(out + i, a);
    v128.store(out + i, b, V);
    v128.store(out + i, c, 2 * V);
    v128.store(out + i, d, 3 * V);
  }
  memory.copy(known, out, size * ROW);
}

/** values = point + B·(signal − D·point) */
export function takeStep(): void {
  if (size === 0) {
    multiply(atoms, 16, atoms, forward, atoms * 4, 4, point, ROW, known, values, ROW);
    return;
  }
  multiply(size, 16, atoms, forward, atoms * 4, 4, point, ROW, signal, known, ROW);
  if (inverses) applyInverses();
  else if (mask)
    for (let i = 0; i < size * ROW; i += V)
      v128.store(known + i, mul(v128.load(known + i), v128.load(mask + i)));
  multiply(atoms, 16, size, backward, size * 4, 4, known, ROW, point, values, ROW);
}

export function addSquare(sum: v128, x: v128): v128 {
  return add(sum, mul(x, x));
}

/**
 * The bits of the signals that are done, among the four at this offset in a row. The arguments are squared
 * norms. The last term is what float32 leaves of a residual when the subgradient is about 0.
 */
export function doneBits(residual: v128, subgradient: v128, code: v128, offset: i32): i32 {
  const allowed = add(mul(f32x4.splat(squaredTolerance), subgradient), mul(f32x4.splat(1e-13), code));
  return i32x4.bitmask(f32x4.le(residual, allowed)) << (offset >> 2);
}
