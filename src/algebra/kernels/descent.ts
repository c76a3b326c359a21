/**
 * Block coordinate descent on ½‖X − AD‖² + λ Σ_j ‖A_j‖₂, where A_j holds atom j's weight in each signal of a group.
 * For one signal that is the lasso. A few changes are held back and applied together, as one pass over the
 * correlations, and a duality gap stops it.
 */
import { atoms, CHOSEN, GRAM, LENGTHS, pitch, ROWS } from "./basis";
import { report } from "./outcome";
import { combine, dot, get, put, putWord, wordAt } from "./vectors";

const MOST_HELD = 8;
/** Between two sweeps over all the atoms, this many go over those in use. */
const SHORT_SWEEPS = 4;

let signals = 0;
let CODES = 0;
/** A row for each signal: its correlations with the residual, and minus its changes that are held back. */
let PULLS = 0;
let CHANGES = 0;
let held = 0;
/** For the atom in hand: its products with those that are held. */
const PRODUCTS = memory.data(8 * MOST_HELD, 16);

function release(): void {
  for (let s = 0; s < signals; s++)
    combine(ROWS, CHANGES + s * 8 * MOST_HELD, held, atoms, PULLS + s * pitch, true);
  held = 0;
}

function hold(j: i32): void {
  putWord(ROWS, held++, GRAM + j * pitch);
  if (held === MOST_HELD) release();
}

/** Returns whether the atom is then in use. */
function step(j: i32, lambda: f64, nonNegative: bool): bool {
  const length = get(LENGTHS, j);
  for (let k = 0; k < held; k++) put(<i32>PRODUCTS, k, get(wordAt(ROWS, k), j));
  let squares: f64 = 0;
  let wasUsed = 0;
  for (let s = 0, at = j << 3, changes = CHANGES; s < signals; s++, at += pitch, changes += 8 * MOST_HELD) {
    let target =
      load<f64>(PULLS + at) +
      inline.always(dot(changes, <i32>PRODUCTS, held)) +
      length * load<f64>(CODES + at);
    if (nonNegative && target < 0) target = 0;
    put(changes, held, target);
    squares += target * target;
    wasUsed |= <i32>(load<f64>(CODES + at) !== 0);
  }
  const isUsed = squares > lambda * lambda && length > 0;
  if (!isUsed && !wasUsed) return false;
  const factor = isUsed ? (1 - lambda / sqrt(squares)) / length : 0;
  for (let s = 0, at = j << 3, changes = CHANGES; s < signals; s++, at += pitch, changes += 8 * MOST_HELD) {
    const next = factor * get(changes, held);
    put(changes, held, load<f64>(CODES + at) - next);
    store<f64>(CODES + at, next);
  }
  hold(j);
  return isUsed;
}

/** Reports the squared residual, and returns the relative duality gap. */
function assess(correlations: i32, energy: f64, lambda: f64, nonNegative: bool): f64 {
  let explained: f64 = 0;
  let error = energy;
  for (let at = 0; at < signals * pitch; at += pitch) {
    explained += dot(CODES + at, correlations + at, atoms);
    error -= dot(CODES + at, PULLS + at, atoms);
  }
  error -= explained;
  let norm: f64 = 0;
  let largest: f64 = 0;
  for (let j = 0; j < atoms; j++) {
    let code: f64 = 0;
    let pull: f64 = 0;
    for (let at = 0; at < signals * pitch; at += pitch) {
      code += get(CODES + at, j) * get(CODES + at, j);
      if (!nonNegative || get(PULLS + at, j) > 0) pull += get(PULLS + at, j) * get(PULLS + at, j);
    }
    norm += sqrt(code);
    if (pull > largest) largest = pull;
  }
  const scale = largest > lambda * lambda ? lambda / sqrt(largest) : 1;
  const objective = 0.5 * error + lambda * norm;
  const gap =
    objective > 0 ? 1 - (scale * (energy - explained) - 0.5 * scale * scale * error) / objective : 0;
  report(error, gap);
  return gap;
}

/**
 * Improves the dense `codes`, which like `correlations` and `pulls` have a row for each signal. `changes` has eight
 * numbers for each. Returns the number of sweeps, or −1 if it ran out of them.
 */
export function descend(
  correlations: i32,
  codes: i32,
  pulls: i32,
  changes: i32,
  signalCount: i32,
  energy: f64,
  lambda: f64,
  nonNegative: bool,
  tolerance: f64,
  mostSweeps: i32,
): i32 {
  signals = signalCount;
  CODES = codes;
  PULLS = pulls;
  CHANGES = changes;
  memory.copy(pulls, correlations, signals * pitch);
  for (let j = 0; j < atoms; j++) {
    let isUsed = 0;
    for (let s = 0; s < signals; s++) {
      put(changes + s * 8 * MOST_HELD, held, -get(codes + s * pitch, j));
      isUsed |= <i32>(get(codes + s * pitch, j) !== 0);
    }
    if (isUsed) hold(j);
  }
  for (let sweeps = 0; sweeps < mostSweeps; ) {
    let used = 0;
    for (let j = 0; j < atoms; j++) if (step(j, lambda, nonNegative)) putWord(CHOSEN, used++, j);
    release();
    sweeps++;
    if (assess(correlations, energy, lambda, nonNegative) <= tolerance) return sweeps;
    for (let round = 0; round < SHORT_SWEEPS && sweeps + 1 < mostSweeps; round++, sweeps++) {
      for (let k = 0; k < used; k++) step(wordAt(CHOSEN, k), lambda, nonNegative);
      release();
    }
  }
  return -1;
}
