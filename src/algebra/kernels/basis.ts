/**
 * The atoms that one code uses, with the Cholesky factor of their Gram matrix. Products of atoms come from a stored
 * Gram matrix if there is one, and otherwise from the atoms themselves, on the samples that a mask leaves.
 */
import { addScaled, combine, dot, get, put, putWord, wordAt } from "./vectors";

/** An atom whose squared distance from the chosen ones is below this share of its own length is among them. */
export const DEPENDENT = 1e-11;

export let atoms = 0;
export let size = 0;
export let capacity = 0;
export let count = 0;
/** The bytes in a row over the atoms, and in one over the samples. */
export let pitch = 0;
let samplePitch = 0;
export let GRAM = 0;
let ATOMS = 0;
let COLUMNS = 0;
let ridge: f64 = 0;
/** It is added to every product that the factor holds. */
let shift: f64 = 0;

/** Rows over the atoms, for the methods to use. LENGTHS holds the squared length of each. */
export let LENGTHS = 0;
export let RATES = 0;
export let LIMITS = 0;
export let SCORES = 0;
/** By chosen atom: its index and the address of its row, as words, its weight, and three numbers of scratch. */
export let CHOSEN = 0;
export let ROWS = 0;
export let CODE = 0;
export let SIGNS = 0;
export let FORWARD = 0;
export let SOLVED = 0;
/** The rows of the factor lie end to end, and each ends with the inverse of its diagonal entry. */
let FACTOR = 0;
/** By sample. KNOWN lists the `known` samples of the mask, and KNOWN_ROWS the addresses of their rows. */
export let ESTIMATE = 0;
let GATHERED = 0;
let KNOWN = 0;
let KNOWN_ROWS = 0;
let MASK = 0;
let known = 0;

/** `wide` is ten rows over the atoms, `tall` four over the samples, and `gram` may be 0. */
export function setAtoms(
  atomCount: i32,
  sampleCount: i32,
  most: i32,
  rowBytes: i32,
  sampleBytes: i32,
  rows: i32,
  columns: i32,
  gram: i32,
  wide: i32,
  tall: i32,
  factor: i32,
  diagonal: f64,
): void {
  atoms = atomCount;
  size = sampleCount;
  capacity = most;
  pitch = rowBytes;
  samplePitch = sampleBytes;
  ATOMS = rows;
  COLUMNS = columns;
  GRAM = gram;
  CHOSEN = wide;
  CODE = wide + pitch;
  LENGTHS = wide + 2 * pitch;
  RATES = wide + 3 * pitch;
  LIMITS = wide + 4 * pitch;
  SCORES = wide + 5 * pitch;
  ROWS = wide + 6 * pitch;
  SIGNS = wide + 7 * pitch;
  FORWARD = wide + 8 * pitch;
  SOLVED = wide + 9 * pitch;
  ESTIMATE = tall;
  GATHERED = tall + samplePitch;
  KNOWN = tall + 2 * samplePitch;
  KNOWN_ROWS = tall + 3 * samplePitch;
  FACTOR = factor;
  ridge = diagonal;
  setMask(0);
  for (let j = 0; j < atoms; j++) {
    if (GRAM) put(GRAM + j * pitch, j, get(GRAM + j * pitch, j) + ridge);
    put(LENGTHS, j, GRAM ? get(GRAM + j * pitch, j) : dot(atomAt(j), atomAt(j), size) + ridge);
  }
}

/** `mask` holds 1 for a known sample and 0 for a missing one, or is 0 itself if all are known. */
export function setMask(mask: i32): void {
  MASK = mask;
  known = 0;
  for (let i = 0; i < size; i++) {
    putWord(KNOWN, known, i);
    putWord(KNOWN_ROWS, known, COLUMNS + i * pitch);
    known += <i32>(mask === 0 || get(mask, i) !== 0);
  }
}

/** The squared length of each atom on the known samples. */
export function measureKnown(out: i32): void {
  memory.copy(out, LENGTHS, pitch);
  if (!MASK) return;
  for (let j = 0; j < atoms; j++) put(out, j, ridge);
  for (let i = 0; i < known; i++) {
    for (let at = 0, row = wordAt(KNOWN_ROWS, i); at < atoms << 3; at += 16) {
      const entry = v128.load(row + at);
      v128.store(out + at, f64x2.add(v128.load(out + at), f64x2.mul(entry, entry)));
    }
  }
}

export function atomAt(j: i32): i32 {
  return ATOMS + j * samplePitch;
}

export function chosenCount(): i32 {
  return count;
}

export function clear(added: f64): void {
  count = 0;
  shift = added;
}

function rowOfFactor(k: i32): i32 {
  return FACTOR + ((k * (k + 1)) << 2);
}

export function inversePivot(k: i32): f64 {
  return get(rowOfFactor(k), k);
}

/** Solves L·x = b in place, from entry `first` on. */
export function forward(b: i32, first: i32): void {
  for (let k = first, row = rowOfFactor(first); k < count; k++, row += k << 3)
    put(b, k, (get(b, k) - inline.always(dot(row, b, k))) * get(row, k));
}

/** Solves Lᵀ·x = b in place. */
export function backward(b: i32): void {
  for (let k = count - 1; k >= 0; k--) {
    const row = rowOfFactor(k);
    const x = get(b, k) * get(row, k);
    put(b, k, x);
    for (let i = 0; i < k; i++) put(b, i, get(b, i) - x * get(row, i));
  }
}

export function copyChosen(to: i32, from: i32): void {
  for (let k = 0; k < count; k++) put(to, k, get(from, k));
}

/** Chooses an atom, at a weight of 0. Returns false, and does nothing, if it depends on the others. */
export function enter(atom: i32): bool {
  if (count === capacity) return false;
  const row = rowOfFactor(count);
  const own = GRAM ? GRAM + atom * pitch : atomAt(atom);
  let length = get(LENGTHS, atom);
  if (GRAM) {
    for (let k = 0; k < count; k++) put(row, k, get(own, wordAt(CHOSEN, k)) + shift);
  } else {
    for (let i = 0; i < size; i++) put(GATHERED, i, MASK ? get(own, i) * get(MASK, i) : get(own, i));
    for (let k = 0; k < count; k++) put(row, k, dot(GATHERED, wordAt(ROWS, k), size) + shift);
    length = dot(GATHERED, own, size) + ridge;
  }
  forward(row, 0);
  const distance = length + shift - inline.always(dot(row, row, count));
  if (!(distance > DEPENDENT * (length + shift))) return false;
  put(row, count, 1 / sqrt(distance));
  put(CODE, count, 0);
  putWord(ROWS, count, own);
  putWord(CHOSEN, count++, atom);
  return true;
}

/** Drops the atom at a position. Those after it move up, and Givens rotations make the factor triangular again. */
export function leave(position: i32): void {
  for (let k = position + 1; k < count; k++) put(rowOfFactor(k), k, 1 / inversePivot(k));
  for (let k = position + 1; k < count; k++) {
    const row = rowOfFactor(k);
    const length = sqrt(get(row, k - 1) * get(row, k - 1) + get(row, k) * get(row, k));
    const cos = get(row, k - 1) / length;
    const sin = get(row, k) / length;
    for (let i = k + 1; i < count; i++) {
      const below = rowOfFactor(i);
      const left = get(below, k - 1);
      put(below, k - 1, cos * left + sin * get(below, k));
      put(below, k, cos * get(below, k) - sin * left);
    }
    put(row, k - 1, 1 / length);
    memory.copy(rowOfFactor(k - 1), row, k << 3);
    putWord(CHOSEN, k - 1, wordAt(CHOSEN, k));
    putWord(ROWS, k - 1, wordAt(ROWS, k));
    put(CODE, k - 1, get(CODE, k));
    put(SIGNS, k - 1, get(SIGNS, k));
  }
  count--;
}

/** The products of every atom with ESTIMATE, on the known samples. */
export function correlateEstimate(out: i32): void {
  for (let i = 0; i < known; i++) put(GATHERED, i, get(ESTIMATE, wordAt(KNOWN, i)));
  // Many rows that are long are read a few at a time, which the processor can fetch ahead.
  const step = atoms > 1024 ? 8 : max(known, 1);
  for (let i = 0; i < max(known, 1); i += step)
    combine(KNOWN_ROWS + 4 * i, GATHERED + 8 * i, min(step, known - i), atoms, out, i > 0);
}

/** The products of every atom with a combination of the chosen ones. */
export function spread(weights: i32, out: i32): void {
  combine(ROWS, weights, count, GRAM ? atoms : size, GRAM ? out : ESTIMATE, false);
  if (GRAM) return;
  correlateEstimate(out);
  for (let k = 0; k < count; k++)
    put(out, wordAt(CHOSEN, k), get(out, wordAt(CHOSEN, k)) + ridge * get(weights, k));
}

/** Adds to the code what makes the chosen atoms' correlations 0. Returns the fall of the squared residual. */
export function fitChosen(correlations: i32): f64 {
  for (let k = 0; k < count; k++) put(SOLVED, k, get(correlations, wordAt(CHOSEN, k)));
  forward(SOLVED, 0);
  const gain = dot(SOLVED, SOLVED, count);
  backward(SOLVED);
  addScaled(CODE, 1, SOLVED, count);
  return gain;
}
