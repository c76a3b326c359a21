/**
 * Block coordinate descent on ½‖X − AD‖² + λ Σ_j ‖A_j‖₂, where A_j holds atom j's weight in each signal of a group.
 * For one signal that is the lasso. A round prices all the atoms, stops on a duality gap, and otherwise sweeps a
 * working set, whose Gram matrix is gathered so that a step costs the size of the set and not of the dictionary.
 */
import { atoms, CHOSEN, GRAM, LENGTHS, LIMITS, pitch, ROWS, SCORES, SIGNS, SOLVED } from "./basis";
import { report } from "./outcome";
import { addProduct, addScaled, combine, dot, get, put, putWord, wordAt } from "./vectors";

const MOST_SWEEPS = 12;
/** A round ends once a sweep moves the code by less than this share of its first sweep, in squares. */
const SETTLED = 0.05;
/** After the first sweep, steps go this far past the best point, which suits atoms that are alike. Below 2 they descend. */
const RELAXATION = 1.3;
/** An atom joins the set if its squared pull is beyond λ² by this share of the most that any is. */
const NEAR_BEST = 0.5;

let signals = 0;
let lambda: f64 = 0;
let nonNegative = false;
/** The set is the first `members` of CHOSEN. LIMITS is 1 for an atom in it, and SCORES holds every squared pull. */
let members = 0;
/** A row for each signal: its code on the set, and the correlations of its residual with all the atoms and with the set. */
let CODES = 0;
let PULLS = 0;
let OWN_PULLS = 0;
/** A row for each member. */
let PRODUCTS = 0;

/** `rows` has three rows over the atoms for each of `largest` signals, and `products` one for each atom. */
export function setDescent(rows: i32, largest: i32, products: i32, isNonNegative: bool): void {
  CODES = rows;
  PULLS = rows + largest * pitch;
  OWN_PULLS = rows + 2 * largest * pitch;
  PRODUCTS = products;
  nonNegative = isNonNegative;
}

function mayJoin(atom: i32): bool {
  return get(LIMITS, atom) === 0 && get(LENGTHS, atom) > 0;
}

function join(atom: i32, codes: i32): void {
  const own = GRAM + atom * pitch;
  putWord(CHOSEN, members, atom);
  put(LIMITS, atom, 1);
  for (let k = 0; k <= members; k++) {
    const product = get(own, wordAt(CHOSEN, k));
    put(PRODUCTS + members * pitch, k, product);
    put(PRODUCTS + k * pitch, members, product);
  }
  for (let at = 0; at < signals * pitch; at += pitch) put(CODES + at, members, get(codes + at, atom));
  members++;
}

/** The spare number at the end of a signal's row holds its target. Returns the squared length of the move. */
function stepGroup(k: i32, reach: f64): f64 {
  const end = signals * pitch;
  const spare = pitch - 8;
  let squares: f64 = 0;
  for (let at = 0; at < end; at += pitch) {
    let target = get(CODES + at, k) + reach * get(OWN_PULLS + at, k);
    if (nonNegative && target < 0) target = 0;
    store<f64>(CODES + at + spare, target);
    squares += target * target;
  }
  const factor = squares > 0 ? max<f64>(0, 1 - (reach * lambda) / sqrt(squares)) : 0;
  let moved: f64 = 0;
  for (let at = 0; at < end; at += pitch) {
    const next = factor * load<f64>(CODES + at + spare);
    const change = get(CODES + at, k) - next;
    if (change === 0) continue;
    put(CODES + at, k, next);
    inline.always(addScaled(OWN_PULLS + at, change, PRODUCTS + k * pitch, (members + 3) & -4));
    moved += change * change;
  }
  return moved;
}

/** The same for one signal, with no root or division to wait for. */
function stepSingle(k: i32, reach: f64): f64 {
  const target = get(CODES, k) + reach * get(OWN_PULLS, k);
  const left = (nonNegative ? target : abs(target)) - reach * lambda;
  const next = left > 0 ? copysign(left, target) : 0;
  const change = get(CODES, k) - next;
  if (change === 0) return 0;
  put(CODES, k, next);
  inline.always(addScaled(OWN_PULLS, change, PRODUCTS + k * pitch, (members + 3) & -4));
  return change * change;
}

function sweepSet(): void {
  for (let k = 0; k < members; k++) {
    const length = get(LENGTHS, wordAt(CHOSEN, k));
    put(SIGNS, k, 1 / length);
    for (let at = 0; at < signals * pitch; at += pitch)
      put(OWN_PULLS + at, k, get(PULLS + at, wordAt(CHOSEN, k)));
  }
  for (let sweep = 0, first: f64 = 0; sweep < MOST_SWEEPS; sweep++) {
    const relaxation = sweep > 0 ? RELAXATION : 1;
    let moved: f64 = 0;
    for (let k = 0; k < members; k++) {
      const reach = relaxation * get(SIGNS, k);
      moved += signals === 1 ? inline.always(stepSingle(k, reach)) : stepGroup(k, reach);
    }
    if (sweep === 0) first = moved;
    if (moved <= SETTLED * first) return;
  }
}

/** Finds the pulls afresh from the codes, and their squares. */
function price(correlations: i32): void {
  const floor = f64x2.splat(nonNegative ? 0 : -Infinity);
  memory.copy(PULLS, correlations, signals * pitch);
  memory.fill(SCORES, 0, pitch);
  for (let at = 0; at < signals * pitch; at += pitch) {
    let used = 0;
    for (let k = 0; k < members; k++) {
      putWord(ROWS, used, GRAM + wordAt(CHOSEN, k) * pitch);
      put(SOLVED, used, -get(CODES + at, k));
      used += <i32>(get(CODES + at, k) !== 0);
    }
    combine(ROWS, SOLVED, used, atoms, PULLS + at, true);
    for (let j = 0, pulls = PULLS + at, scores = SCORES; j < atoms << 3; j += 16) {
      const pull = f64x2.pmax(v128.load(pulls + j), floor);
      v128.store(scores + j, addProduct(v128.load(scores + j), pull, pull));
    }
  }
}

function largestScore(): f64 {
  let even = f64x2.splat(0);
  let odd = even;
  for (let at = SCORES, end = SCORES + (atoms << 3); at < end; at += 32) {
    even = f64x2.pmax(even, v128.load(at));
    odd = f64x2.pmax(odd, v128.load(at, 16));
  }
  even = f64x2.pmax(even, odd);
  return max(f64x2.extract_lane(even, 0), f64x2.extract_lane(even, 1));
}

/** Reports the squared residual, and returns the relative duality gap. */
function assess(correlations: i32, energy: f64, largest: f64): f64 {
  let explained: f64 = 0;
  let error = energy;
  let norm: f64 = 0;
  for (let k = 0; k < members; k++) {
    let squares: f64 = 0;
    for (let at = 0; at < signals * pitch; at += pitch) {
      const code = get(CODES + at, k);
      explained += code * get(correlations + at, wordAt(CHOSEN, k));
      error -= code * get(PULLS + at, wordAt(CHOSEN, k));
      squares += code * code;
    }
    norm += sqrt(squares);
  }
  error -= explained;
  const scale = largest > lambda * lambda ? lambda / sqrt(largest) : 1;
  const objective = 0.5 * error + lambda * norm;
  const gap =
    objective > 0 ? 1 - (scale * (energy - explained) - 0.5 * scale * scale * error) / objective : 0;
  report(error, gap);
  return gap;
}

/** The set starts as the atoms in use. */
function startSet(codes: i32): void {
  members = 0;
  memory.fill(LIMITS, 0, pitch);
  for (let at = 0; at < signals * pitch; at += pitch) {
    if (dot(codes + at, codes + at, atoms) === 0) continue;
    for (let j = 0; j < atoms; j++) if (get(codes + at, j) !== 0 && mayJoin(j)) join(j, codes);
  }
  memory.fill(codes, 0, signals * pitch);
}

/**
 * Improves the dense `codes`, which like `correlations` have a row for each signal. Returns the number of rounds, or −1
 * if it ran out of them.
 */
export function descend(
  correlations: i32,
  codes: i32,
  signalCount: i32,
  energy: f64,
  weight: f64,
  tolerance: f64,
  mostRounds: i32,
): i32 {
  signals = signalCount;
  lambda = weight;
  startSet(codes);
  let rounds = 0;
  for (; ; rounds++) {
    price(correlations);
    const largest = largestScore();
    if (assess(correlations, energy, largest) <= tolerance && rounds > 0) break;
    if (rounds === mostRounds) {
      rounds = -1;
      break;
    }
    const bar = lambda * lambda + NEAR_BEST * max<f64>(0, largest - lambda * lambda);
    for (let j = 0, scores = SCORES; j < atoms; j++) if (get(scores, j) > bar && mayJoin(j)) join(j, codes);
    sweepSet();
  }
  for (let at = 0; at < signals * pitch; at += pitch)
    for (let k = 0; k < members; k++) put(codes + at, wordAt(CHOSEN, k), get(CODES + at, k));
  return rounds;
}
