/**
 * The nearest point to a signal in the convex hull of the atoms, by an active set: Wolfe 1976. Weights add up to 1,
 * so a constant may be added to every product, and that makes the Gram matrix of affinely independent atoms definite.
 */
import {
  atomAt,
  atoms,
  backward,
  CHOSEN,
  CODE,
  capacity,
  clear,
  correlateEstimate,
  count,
  ESTIMATE,
  enter,
  FORWARD,
  forward,
  GRAM,
  LIMITS,
  leave,
  RATES,
  ROWS,
  SIGNS,
  SOLVED,
  size,
  spread,
} from "./basis";
import { report } from "./outcome";
import { addScaled, combine, dot, get, put, putWord, wordAt } from "./vectors";

/** With no Gram matrix, a pass over all the atoms lists those within this share of the best, to be tried first. */
const NEAR_BEST = 0.5;
const MOST_LISTED = 256;

let correlations = 0;
let signal = 0;
let listed = 0;
/** How much more the best atom pulls than the code's own do. It bounds the distance from the optimum. */
let excess: f64 = 0;
let error: f64 = 0;

/** SIGNS holds the chosen atoms' products with the signal. */
function choose(atom: i32): bool {
  if (!enter(atom)) return false;
  put(SIGNS, count - 1, GRAM ? get(correlations, atom) : dot(atomAt(atom), signal, size));
  return true;
}

/** Moves toward the best weights on the chosen atoms, dropping each one that reaches 0 on the way. */
function settle(): void {
  for (;;) {
    for (let k = 0; k < count; k++) {
      put(SOLVED, k, get(SIGNS, k));
      put(FORWARD, k, 1);
    }
    forward(SOLVED, 0);
    forward(FORWARD, 0);
    addScaled(SOLVED, (1 - dot(SOLVED, FORWARD, count)) / dot(FORWARD, FORWARD, count), FORWARD, count);
    backward(SOLVED);
    let share: f64 = 1;
    let leaving = -1;
    for (let k = 0; k < count; k++) {
      if (get(CODE, k) + share * (get(SOLVED, k) - get(CODE, k)) >= 0) continue;
      share = get(CODE, k) / (get(CODE, k) - get(SOLVED, k));
      leaving = k;
    }
    for (let k = 0; k < count; k++)
      put(CODE, k, max<f64>(0, get(CODE, k) + share * (get(SOLVED, k) - get(CODE, k))));
    if (leaving < 0) return;
    leave(leaving);
  }
}

function priceByGram(energy: f64): i32 {
  spread(CODE, RATES);
  let own: f64 = 0;
  for (let k = 0; k < count; k++) own += get(CODE, k) * (get(SIGNS, k) - get(RATES, wordAt(CHOSEN, k)));
  let best = 0;
  let top = -Infinity;
  for (let j = 0, pulls = correlations, rates = RATES; j < atoms; j++) {
    const pull = get(pulls, j) - get(rates, j);
    if (pull <= top) continue;
    top = pull;
    best = j;
  }
  excess = top - own;
  error = energy - own - dot(CODE, SIGNS, count);
  return best;
}

function priceByAtoms(tolerance: f64): i32 {
  combine(ROWS, CODE, count, size, ESTIMATE, false);
  let own: f64 = 0;
  for (let i = 0; i < size; i++) {
    const left = get(signal, i) - get(ESTIMATE, i);
    own += left * get(ESTIMATE, i);
    put(ESTIMATE, i, left);
  }
  error = dot(ESTIMATE, ESTIMATE, size);
  let best = 0;
  excess = -Infinity;
  for (let k = 0; k < listed; k++) {
    const pull = dot(atomAt(wordAt(LIMITS, k)), ESTIMATE, size) - own;
    if (pull > excess) best = wordAt(LIMITS, k);
    if (pull > excess) excess = pull;
  }
  if (excess > tolerance) return best;
  correlateEstimate(RATES);
  for (let j = 0; j < atoms; j++) {
    if (get(RATES, j) - own <= excess) continue;
    excess = get(RATES, j) - own;
    best = j;
  }
  listed = 0;
  for (
    let share = NEAR_BEST;
    excess > tolerance && share < 0.99 && (listed === 0 || listed === MOST_LISTED);
    share = (1 + share) / 2
  ) {
    listed = 0;
    for (let j = 0; j < atoms && listed < MOST_LISTED; j++)
      if (get(RATES, j) - own > share * excess) putWord(LIMITS, listed++, j);
  }
  return best;
}

/**
 * `start` is a dense code to begin from, or 0. `scale` is a typical squared length of an atom. Returns the number of
 * steps, or −1 if it ran out of them.
 */
export function fitSimplex(correlationsAt: i32, signalAt: i32, energy: f64, start: i32, scale: f64): i32 {
  const tolerance = 1e-12 * (scale + sqrt(scale * energy));
  correlations = correlationsAt;
  signal = signalAt;
  listed = 0;
  clear(scale);
  for (let j = 0; start && j < atoms; j++)
    if (get(start, j) > 0 && choose(j)) put(CODE, count - 1, get(start, j));
  for (let steps = 0; steps < 100 * capacity + 100; steps++) {
    if (count > 0) settle();
    const best = GRAM ? priceByGram(energy) : priceByAtoms(count > 0 ? tolerance : 0);
    if ((count > 0 && excess <= tolerance) || !choose(best)) {
      report(error, max<f64>(0, excess) / max(0.5 * error, 1e-3 * scale));
      return steps;
    }
  }
  return -1;
}
