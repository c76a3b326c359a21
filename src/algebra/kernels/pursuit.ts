/**
 * Orthogonal matching pursuit on a group of signals that share their atoms: Tropp, Gilbert and Strauss 2006. It
 * takes the atom that lowers the squared residual most once all are fitted again, so atoms may have any length.
 */
import {
  atoms,
  backward,
  clear,
  count,
  DEPENDENT,
  enter,
  inversePivot,
  LIMITS,
  measureKnown,
  pitch,
  RATES,
  SCORES,
  SIGNS,
  SOLVED,
  spread,
} from "./basis";
import { report } from "./outcome";
import { addProduct, addScaled, get, put } from "./vectors";

/** The best atom so far, and its gain. */
let best = -1;
let gain: f64 = 0;

/** LIMITS holds each atom's squared distance from the chosen ones, and SCORES its squared correlations. */
function consider(first: i32, found: i32): void {
  for (; found; found &= found - 1) {
    const j = first + ctz(found);
    const distance = get(LIMITS, j);
    const offered = get(SCORES, j) / distance;
    const isBetter = <i32>(offered > gain) & <i32>(distance > get(SIGNS, j));
    best = select(j, best, isBetter);
    gain = select(offered, gain, isBetter);
  }
}

/** Takes a new direction out of two atoms' distances and last correlations, and tests them against the best gain. */
function update(c: i32, r: i32, d: i32, s: i32, along: v128, top: v128, isShared: bool): v128 {
  const rate = v128.load(r);
  const correlation = addProduct(v128.load(c), along, rate);
  const distance = f64x2.sub(v128.load(d), f64x2.mul(rate, rate));
  let score = f64x2.mul(correlation, correlation);
  if (isShared) score = f64x2.add(score, v128.load(s));
  v128.store(c, correlation);
  v128.store(d, distance);
  v128.store(s, score);
  return f64x2.gt(score, f64x2.mul(top, distance));
}

function findBest(correlations: i32, coordinate: f64, least: f64, isShared: bool): void {
  const along = f64x2.splat(-coordinate);
  const rates = RATES;
  const distances = LIMITS;
  const scores = SCORES;
  let top = f64x2.splat(least);
  best = -1;
  gain = least;
  for (let at = 0, end = atoms << 3; at < end; at += 64) {
    const c = correlations + at;
    const r = rates + at;
    const d = distances + at;
    const s = scores + at;
    const e = inline.always(update(c, r, d, s, along, top, isShared));
    const f = inline.always(update(c + 16, r + 16, d + 16, s + 16, along, top, isShared));
    const g = inline.always(update(c + 32, r + 32, d + 32, s + 32, along, top, isShared));
    const h = inline.always(update(c + 48, r + 48, d + 48, s + 48, along, top, isShared));
    if (!v128.any_true(v128.or(v128.or(e, f), v128.or(g, h)))) continue;
    inline.always(
      consider(
        at >> 3,
        i64x2.bitmask(e) | (i64x2.bitmask(f) << 2) | (i64x2.bitmask(g) << 4) | (i64x2.bitmask(h) << 6),
      ),
    );
    top = f64x2.splat(gain);
  }
}

function addSquare(sum: v128, c: i32, r: i32, along: v128): v128 {
  const correlation = addProduct(v128.load(c), along, v128.load(r));
  v128.store(c, correlation);
  return addProduct(sum, correlation, correlation);
}

/** Takes a new direction out of the correlations of all signals but the last, and sums their squares in registers. */
function sumSquares(correlations: i32, coordinates: i32, last: i32): void {
  for (let at = 0, end = atoms << 3, rates = RATES, scores = SCORES, step = pitch; at < end; at += 64) {
    let a = f64x2.splat(0);
    let b = a;
    let c = a;
    let d = a;
    for (let row = 0; row < last; row += step) {
      const along = f64x2.neg(v128.load64_splat(coordinates + row));
      const own = correlations + row + at;
      a = inline.always(addSquare(a, own, rates + at, along));
      b = inline.always(addSquare(b, own + 16, rates + at + 16, along));
      c = inline.always(addSquare(c, own + 32, rates + at + 32, along));
      d = inline.always(addSquare(d, own + 48, rates + at + 48, along));
    }
    v128.store(scores + at, a);
    v128.store(scores + at, b, 16);
    v128.store(scores + at, c, 32);
    v128.store(scores + at, d, 48);
  }
}

/**
 * `correlations` and `codes` have a row for each signal, and the codes are by chosen atom. It stops at `most` atoms,
 * at a squared residual of `maxError`, or when no atom gains more than `price`. Returns the number of steps.
 */
export function pursue(
  correlations: i32,
  codes: i32,
  signals: i32,
  energy: f64,
  most: i32,
  price: f64,
  maxError: f64,
): i32 {
  const last = (signals - 1) * pitch;
  // A gain this far below the signals' energy is rounding.
  const least = max(price, 1e-22 * energy);
  let error = energy;
  clear(0);
  measureKnown(LIMITS);
  memory.fill(RATES, 0, pitch);
  memory.fill(SIGNS, 0, pitch);
  addScaled(SIGNS, 10 * DEPENDENT, LIMITS, atoms);
  while (count < most && error > maxError) {
    const k = count - 1;
    if (k >= 0) {
      for (let i = 0; i <= k; i++) put(SOLVED, i, <f64>(i === k));
      backward(SOLVED);
      spread(SOLVED, RATES);
    }
    if (signals === 1) {
      inline.always(findBest(correlations, k < 0 ? 0 : get(codes, k), least, false));
    } else {
      // Before the first atom the rates are 0, so the coordinates do not matter.
      sumSquares(correlations, codes + (max(k, 0) << 3), last);
      findBest(correlations + last, k < 0 ? 0 : get(codes + last, k), least, true);
    }
    if (best < 0 || !enter(best)) break;
    put(LIMITS, best, Infinity);
    for (let at = 0; at <= last; at += pitch) {
      const coordinate = get(correlations + at, best) * inversePivot(k + 1);
      put(codes + at, k + 1, coordinate);
      error -= coordinate * coordinate;
    }
  }
  for (let at = 0; at <= last; at += pitch) backward(codes + at);
  report(error, 0);
  return count;
}
