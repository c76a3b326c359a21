/**
 * LARS and orthogonal matching pursuit on one signal, from the Gram matrix, with the lanes across atoms.
 * Both orthogonalise the chosen atoms, and keep each new direction's products with all the atoms. A step
 * then costs one pass over those rows, and they hold the Cholesky factor too.
 */
import { add, larger, mul, sub, V, zero } from "./lanes";

let atoms = 0;
/** The bytes in a row of the Gram matrix, and in each of the rows below. */
let row = 0;
let gram = 0;
let lengths = 0;
/** For each atom: its squared distance from the chosen, less the least that counts; its rate; its score. */
let distances = 0;
let rates = 0;
let scores = 0;
/** For each chosen atom: its index, its sign, its coordinate along its new direction, and scratch. */
let chosen = 0;
let signs = 0;
let coordinates = 0;
let solved = 0;
let directions = 0;
let count = 0;
let dependent: f32 = 0;
let ridge: f32 = 0;

/**
 * `scratch` is eight rows of zeros, and then one for each atom that may be chosen. An atom whose squared distance
 * from the chosen ones is below `least` times its own squared length counts as among them. The diagonal of the
 * Gram matrix is taken to be larger by the share `damping`.
 */
export function setGreedy(
  atomCount: i32,
  gramAt: i32,
  rowBytes: i32,
  scratch: i32,
  least: f32,
  damping: f32,
): void {
  ridge = damping;
  dependent = least;
  atoms = atomCount;
  gram = gramAt;
  row = rowBytes;
  lengths = scratch;
  distances = scratch + row;
  rates = scratch + 2 * row;
  scores = scratch + 3 * row;
  chosen = scratch + 4 * row;
  signs = scratch + 5 * row;
  coordinates = scratch + 6 * row;
  solved = scratch + 7 * row;
  directions = scratch + 8 * row;
  for (let j = 0; j < atoms; j++) put(lengths, j, (1 - dependent) * get(gram + j * row, j));
}

function get(array: i32, index: i32): f32 {
  return load<f32>(array + 4 * index);
}

function put(array: i32, index: i32, value: f32): void {
  store<f32>(array + 4 * index, value);
}

function atomAt(position: i32): i32 {
  return load<i32>(chosen + 4 * position);
}

function clear(): void {
  count = 0;
  memory.copy(distances, lengths, row);
}

/** The fall in the squared residual that four atoms offer. Its division is the slowest step of pursuit. */
function keepGain(correlation: v128, distance: v128, at: i32, tops: v128): v128 {
  return inline.always(keepScore(f32x4.div(mul(correlation, correlation), distance), distance, at, tops));
}

/** Stores four products with a new direction, applies them to their distances and targets, and may score them. */
function spread(
  product: v128,
  along: v128,
  i: i32,
  direction: i32,
  target: i32,
  tops: v128,
  isScored: bool,
): v128 {
  const distance = sub(v128.load(distances + i), mul(product, product));
  const moved = add(v128.load(target + i), mul(along, product));
  v128.store(direction + i, product);
  v128.store(distances + i, distance);
  v128.store(target + i, moved);
  return isScored ? inline.always(keepGain(moved, distance, scores + i, tops)) : tops;
}

/**
 * Chooses an atom, and adds to the first `length` entries of `target` the multiple of its direction that moves its
 * own by `change`. Scoring them on the way hides the divisions behind the products, and returns the best scores.
 */
function choose(atom: i32, target: i32, change: f32, length: i32, isScored: bool): v128 {
  const step = row;
  const first = directions;
  const direction = first + count * step;
  const own = gram + atom * step;
  const weights = solved;
  let left = get(own, atom);
  for (let k = 0; k < count; k++) {
    const product = get(first + k * step, atom);
    put(weights, k, product);
    left -= product * product;
  }
  const inverse = <f32>1 / sqrt<f32>(max(left, dependent * get(lengths, atom)) + ridge * get(lengths, atom));
  const scale = f32x4.splat(inverse);
  const along = f32x4.splat(change * inverse);
  let tops = zero();
  put(distances, atom, 0);
  for (let i = 0; i < 4 * length; i += 4 * V) {
    let a = v128.load(own + i);
    let b = v128.load(own + i, V);
    let c = v128.load(own + i, 2 * V);
    let d = v128.load(own + i, 3 * V);
    for (let at = first + i, from = weights; at !== direction + i; at += step, from += 4) {
      const weight = v128.load32_splat(from);
      a = sub(a, mul(weight, v128.load(at)));
      b = sub(b, mul(weight, v128.load(at, V)));
      c = sub(c, mul(weight, v128.load(at, 2 * V)));
      d = sub(d, mul(weight, v128.load(at, 3 * V)));
    }
    tops = inline.always(spread(mul(a, scale), along, i, direction, target, tops, isScored));
    tops = inline.always(spread(mul(b, scale), along, i + V, direction, target, tops, isScored));
    tops = inline.always(spread(mul(c, scale), along, i + 2 * V, direction, target, tops, isScored));
    tops = inline.always(spread(mul(d, scale), along, i + 3 * V, direction, target, tops, isScored));
  }
  put(direction, atom, <f32>1 / inverse);
  put(coordinates, count, change * inverse);
  store<i32>(chosen + 4 * count++, atom);
  return tops;
}

/** Turns the coordinates into weights on the chosen atoms, in `solved`. */
function solve(): void {
  for (let k = count - 1; k >= 0; k--) {
    const direction = directions + k * row;
    let sum = get(coordinates, k);
    for (let i = count - 1; i > k; i--) sum -= get(direction, atomAt(i)) * get(solved, i);
    put(solved, k, sum / get(direction, atomAt(k)));
  }
}

/** The first atom whose score is the largest of the four, or -1 if none is positive. */
function findBest(tops: v128): i32 {
  const pairs = larger(tops, f32x4.shuffle(tops, tops, 2, 3, 0, 1));
  const top = larger(pairs, f32x4.shuffle(pairs, pairs, 1, 0, 3, 2));
  if (!(f32x4.extract_lane(top, 0) > 0)) return -1;
  let at = scores;
  while (!i32x4.bitmask(f32x4.eq(v128.load(at), top))) at += V;
  return ((at - scores) >> 2) + ctz(i32x4.bitmask(f32x4.eq(v128.load(at), top)));
}

/** Stores the score of an atom that may still be chosen, and returns the largest so far. */
function keepScore(score: v128, distance: v128, at: i32, tops: v128): v128 {
  const kept = v128.and(score, f32x4.gt(distance, zero()));
  v128.store(at, kept);
  return larger(tops, kept);
}

/**
 * Adds the atom that lowers the squared residual most, while that is by more than `price`. The code is
 * written over the correlations. Returns the number of steps.
 */
export function pursue(correlations: i32, most: i32, price: f32): i32 {
  clear();
  let least = price;
  let tops = zero();
  for (let i = 0; i < atoms * 4; i += V)
    tops = inline.always(keepGain(v128.load(correlations + i), v128.load(distances + i), scores + i, tops));
  while (count < most) {
    const best = findBest(tops);
    if (best < 0 || get(scores, best) <= least) break;
    // A gain this far below the first is rounding.
    least = max(least, <f32>1e-7 * get(scores, best));
    tops = inline.always(
      choose(best, correlations, -get(correlations, best), count + 1 < most ? atoms : 0, true),
    );
  }
  solve();
  memory.fill(correlations, 0, row);
  for (let k = 0; k < count; k++) put(correlations, atomAt(k), -get(solved, k));
  return count;
}

function enter(atom: i32, sign: f32): void {
  put(signs, count, sign);
  inline.always(choose(atom, rates, sign - get(rates, atom), atoms, false));
}

/** Atoms seldom leave, so the others are simply chosen again. */
function leave(position: i32): void {
  const before = count;
  clear();
  memory.fill(rates, 0, row);
  for (let k = 0; k < before; k++) if (k !== position) enter(atomAt(k), get(signs, k));
}

/** The atom whose correlation reaches the falling level first. Its score is 1 over the fall until then. */
function findEntering(correlations: i32, level: f32, nonNegative: bool): i32 {
  const one = f32x4.splat(1);
  const height = f32x4.splat(level);
  const tiny = f32x4.splat(level * <f32>1e-7);
  const bothSigns = i32x4.splat(nonNegative ? 0 : -1);
  let tops = zero();
  for (let i = 0, end = atoms * 4, left = distances, speeds = rates, out = scores; i < end; i += V) {
    const correlation = v128.load(correlations + i);
    const rate = v128.load(speeds + i);
    const rising = f32x4.div(sub(one, rate), larger(sub(height, correlation), tiny));
    const falling = f32x4.div(add(one, rate), larger(add(height, correlation), tiny));
    tops = inline.always(
      keepScore(larger(rising, v128.and(falling, bothSigns)), v128.load(left + i), out + i, tops),
    );
  }
  return findBest(tops);
}

/**
 * Follows the lasso's path down to λ, into a code of zeros: Efron et al. 2004. Returns the number of steps,
 * or -1 if it ran out of them.
 */
export function followPath(correlations: i32, code: i32, lambda: f32, nonNegative: bool, most: i32): i32 {
  clear();
  memory.fill(rates, 0, row);
  let tops = zero();
  for (let i = 0; i < atoms * 4; i += V) {
    const correlation = v128.load(correlations + i);
    tops = keepScore(
      nonNegative ? correlation : f32x4.abs(correlation),
      v128.load(distances + i),
      scores + i,
      tops,
    );
  }
  let entering = findBest(tops);
  if (entering < 0) return 0;
  let level = get(scores, entering);
  // Below this, correlations are rounding errors.
  const goal = max(lambda, <f32>1e-6 * level);
  let steps = 0;
  for (; level > goal; steps++) {
    if (steps > 20 * most) return -1;
    if (entering >= 0) enter(entering, copysign<f32>(1, get(correlations, entering)));
    solve();
    let fall = level - goal;
    entering = count < most ? findEntering(correlations, level, nonNegative) : -1;
    if (entering >= 0 && fall * get(scores, entering) > 1) fall = <f32>1 / get(scores, entering);
    else entering = -1;
    let leaving = -1;
    for (let k = 0; k < count; k++) {
      const shrinking = -get(signs, k) * get(solved, k);
      const magnitude = abs(get(code, atomAt(k)));
      if (magnitude < fall * shrinking) {
        fall = magnitude / shrinking;
        leaving = k;
      }
    }
    for (let k = 0; k < count; k++) put(code, atomAt(k), get(code, atomAt(k)) + fall * get(solved, k));
    const step = f32x4.splat(fall);
    for (let i = 0, end = atoms * 4, speeds = rates; i < end; i += V)
      v128.store(correlations + i, sub(v128.load(correlations + i), mul(step, v128.load(speeds + i))));
    level = entering < 0 && leaving < 0 ? goal : level - fall;
    if (leaving >= 0) {
      const atom = atomAt(leaving);
      put(code, atom, 0);
      leave(leaving);
      entering = -1;
    }
  }
  return steps;
}
