/**
 * The weighted lasso on one signal, by following its piecewise linear path down from λmax: Osborne, Presnell and
 * Turlach 2000. Along a piece the squared residual is a parabola and the norm a line, so a bound on either is met
 * exactly.
 */
import {
  atoms,
  backward,
  CHOSEN,
  CODE,
  capacity,
  clear,
  copyChosen,
  count,
  enter,
  FORWARD,
  fitChosen,
  forward,
  LIMITS,
  leave,
  pitch,
  RATES,
  SIGNS,
  SOLVED,
  spread,
} from "./basis";
import { report } from "./outcome";
import { addScaled, dot, get, put, wordAt } from "./vectors";

/** Below this share of λmax, correlations are rounding errors. */
const LOWEST = 1e-11;

let nonNegative = false;
let most = 0;
let refits = false;
/** Where the next kink's code is written, and where that room ends. */
let trace = 0;
let traceEnd = 0;
/** What `findEntering` found: how far λ falls, and the atom that then enters. */
let fall: f64 = 0;
let entering = -1;

/** `nonZeros` stops the path before one more atom enters. With `refit`, the chosen atoms are fitted freely at the end. */
export function setPath(isNonNegative: bool, nonZeros: i32, refit: bool, first: i32, end: i32): void {
  nonNegative = isNonNegative;
  most = nonZeros;
  refits = refit;
  trace = first;
  traceEnd = end;
}

function exceeds(correlation: v128, rate: v128, limit: v128, step: v128, level: v128, bits: v128): v128 {
  return f64x2.gt(v128.and(f64x2.sub(correlation, f64x2.mul(step, rate)), bits), f64x2.mul(level, limit));
}

/** Shortens `fall` until no correlation ends above its limit. Only an atom that would costs a division. */
function findEntering(correlations: i32, level: f64): void {
  const bits = i64x2.splat(nonNegative ? -1 : i64.MAX_VALUE);
  const rates = RATES;
  const limits = LIMITS;
  let step = f64x2.splat(fall);
  let left = f64x2.splat(level - fall);
  for (let at = 0, end = atoms << 3; at < end; at += 64) {
    const c = correlations + at;
    const r = rates + at;
    const w = limits + at;
    const a = inline.always(exceeds(v128.load(c), v128.load(r), v128.load(w), step, left, bits));
    const b = inline.always(exceeds(v128.load(c, 16), v128.load(r, 16), v128.load(w, 16), step, left, bits));
    const d = inline.always(exceeds(v128.load(c, 32), v128.load(r, 32), v128.load(w, 32), step, left, bits));
    const e = inline.always(exceeds(v128.load(c, 48), v128.load(r, 48), v128.load(w, 48), step, left, bits));
    if (!v128.any_true(v128.or(v128.or(a, b), v128.or(d, e)))) continue;
    let found =
      i64x2.bitmask(a) | (i64x2.bitmask(b) << 2) | (i64x2.bitmask(d) << 4) | (i64x2.bitmask(e) << 6);
    const tried = fall;
    for (; found; found &= found - 1) {
      const j = ctz(found);
      const side = copysign<f64>(1, get(c, j) - tried * get(r, j));
      const closing = get(w, j) - side * get(r, j);
      const reach = (level * get(w, j) - side * get(c, j)) / closing;
      const isFirst = <i32>(closing > 1e-11 * get(w, j)) & <i32>(reach < fall);
      entering = select((at >> 3) + j, entering, isFirst);
      fall = select(reach, fall, isFirst);
    }
    if (fall < 0) fall = 0;
    step = f64x2.splat(fall);
    left = f64x2.splat(level - fall);
  }
}

/** An atom's limit is its weight while it may enter, and endless while it is chosen or depends on those that are. */
function resetLimits(weights: i32): void {
  memory.copy(LIMITS, weights, atoms << 3);
  for (let k = 0; k < count; k++) put(LIMITS, wordAt(CHOSEN, k), Infinity);
}

/** Atoms of weight 0 are fitted before the path starts. Returns the fall of the squared residual. */
function fitFree(correlations: i32): f64 {
  for (let j = 0; j < atoms; j++) {
    if (get(LIMITS, j) !== 0) continue;
    put(LIMITS, j, Infinity);
    if (enter(j)) put(SIGNS, count - 1, 0);
  }
  const gain = fitChosen(correlations);
  spread(CODE, RATES);
  addScaled(correlations, -1, RATES, atoms);
  return gain;
}

/** Sets `entering` to the atom with the largest correlation for its weight, and returns that ratio. */
function findFirst(correlations: i32): f64 {
  let level: f64 = 0;
  entering = -1;
  for (let j = 0; j < atoms; j++) {
    const pull = nonNegative ? get(correlations, j) : abs(get(correlations, j));
    if (!(pull > level * get(LIMITS, j))) continue;
    level = pull / get(LIMITS, j);
    entering = j;
  }
  return level;
}

/**
 * Stops at the first of λ, a squared residual of `maxError` and a norm of `maxNorm`. `energy` is the squared length
 * of the signal. Returns the number of steps, or −1 if it ran out of them.
 */
export function followPath(
  correlations: i32,
  energy: f64,
  weights: i32,
  hasFree: bool,
  lambda: f64,
  maxError: f64,
  maxNorm: f64,
): i32 {
  clear(0);
  resetLimits(weights);
  let error = energy - (hasFree ? fitFree(correlations) : 0);
  let level = findFirst(correlations);
  const goal = max(lambda, LOWEST * level);
  let steps = 0;
  for (let norm: f64 = 0, solved = 0; level > goal && error > maxError; steps++) {
    if (steps > 20 * capacity + atoms) return -1;
    if (entering >= 0) {
      if (count >= most) break;
      if (enter(entering))
        put(SIGNS, count - 1, copysign(get(weights, entering), get(correlations, entering)));
      put(LIMITS, entering, Infinity);
    }
    for (let k = solved; k < count; k++) put(FORWARD, k, get(SIGNS, k));
    forward(FORWARD, solved);
    solved = count;
    copyChosen(SOLVED, FORWARD);
    backward(SOLVED);
    spread(SOLVED, RATES);
    const speed = dot(FORWARD, FORWARD, count);
    const spare = maxError > 0 ? level * level - (error - maxError) / speed : 0;
    const last = min(level - max(goal, spare > 0 ? sqrt(spare) : 0), (maxNorm - norm) / speed);
    let leaving = -1;
    fall = last;
    entering = -1;
    for (let k = 0; k < count; k++) {
      if (!(get(SIGNS, k) * (get(CODE, k) + fall * get(SOLVED, k)) < 0)) continue;
      fall = max<f64>(0, -get(CODE, k) / get(SOLVED, k));
      leaving = k;
    }
    if (count < capacity || count === most) findEntering(correlations, level);
    addScaled(CODE, fall, SOLVED, count);
    addScaled(correlations, -fall, RATES, atoms);
    error -= speed * fall * (2 * level - fall);
    norm += speed * fall;
    level = entering < 0 && leaving < 0 ? goal : level - fall;
    if (entering < 0 && leaving >= 0) {
      leave(leaving);
      resetLimits(weights);
      solved = 0;
    }
    if (trace < traceEnd) {
      for (let k = 0; k < count; k++) put(trace, wordAt(CHOSEN, k), get(CODE, k));
      trace += pitch;
    }
  }
  traceEnd = 0;
  report(error - (refits ? fitChosen(correlations) : 0), 0);
  return steps;
}
