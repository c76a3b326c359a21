/**
 * A working set's sparse columns. A column is its entries minus its mean, and the mean is never spread over the
 * rows: its effect is kept as one shift for each response, so a step costs only the column's entries.
 */
import { curvatures, minimiseAlong, offsetOf } from "./members";
import { addMultiple, at, put } from "./vectors";

/** By entry: the byte offset of its row, and its value. */
let places = 0;
let entries = 0;
/** By member: its first entry and its end, its mean, and the product of its entries with the Hessian's diagonal. */
let spans = 0;
let means = 0;
let masses = 0;
/** By response: the sum of a vector, a pending shift, and the sum of the Hessian's diagonal. */
let totals = 0;
let shifts = 0;
let traces = 0;
let rows = 0;
let responses = 0;

export function setSparse(
  rowOf: i32,
  weights: i32,
  bounds: i32,
  centres: i32,
  weighted: i32,
  scratch: i32,
  n: i32,
  k: i32,
): void {
  places = rowOf;
  entries = weights;
  spans = bounds;
  means = centres;
  masses = weighted;
  totals = scratch;
  shifts = totals + 8 * k;
  traces = shifts + 8 * k;
  rows = n;
  responses = k;
}

function responseOf(member: i32): i32 {
  return responses === 1 ? 0 : offsetOf(member) / (8 * rows);
}

function sumEach(vector: i32, out: i32): void {
  for (let k = 0; k < responses; k++) {
    let sum: f64 = 0;
    for (let i = k * rows; i < (k + 1) * rows; i++) sum += at(vector, i);
    put(out, k, sum);
  }
}

function gather(member: i32, vector: i32): f64 {
  const end = load<i32>(spans + 8 * member, 4);
  let even: f64 = 0;
  let odd: f64 = 0;
  let entry = load<i32>(spans + 8 * member);
  for (; entry + 1 < end; entry += 2) {
    even += at(entries, entry) * load<f64>(vector + load<i32>(places + 4 * entry));
    odd += at(entries, entry + 1) * load<f64>(vector + load<i32>(places + 4 * entry, 4));
  }
  if (entry < end) even += at(entries, entry) * load<f64>(vector + load<i32>(places + 4 * entry));
  return even + odd;
}

function scatter(member: i32, factor: f64, out: i32): void {
  for (
    let entry = load<i32>(spans + 8 * member), end = load<i32>(spans + 8 * member, 4);
    entry < end;
    entry++
  ) {
    const address = out + load<i32>(places + 4 * entry);
    store<f64>(address, load<f64>(address) + factor * at(entries, entry));
  }
}

function scatterWeighted(member: i32, factor: f64, h: i32, out: i32): void {
  for (
    let entry = load<i32>(spans + 8 * member), end = load<i32>(spans + 8 * member, 4);
    entry < end;
    entry++
  ) {
    const place = load<i32>(places + 4 * entry);
    store<f64>(out + place, load<f64>(out + place) + factor * at(entries, entry) * load<f64>(h + place));
  }
}

/** out += Σ weight · column */
export function combineSparse(count: i32, weights: i32, out: i32): void {
  memory.fill(shifts, 0, 8 * responses);
  for (let member = 0; member < count; member++) {
    const weight = at(weights, member);
    if (weight === 0) continue;
    scatter(member, weight, out + offsetOf(member));
    const k = responseOf(member);
    put(shifts, k, at(shifts, k) - weight * at(means, member));
  }
  for (let k = 0; k < responses; k++)
    for (let i = k * rows; i < (k + 1) * rows; i++) put(out, i, at(out, i) + at(shifts, k));
}

export function correlateSparse(first: i32, end: i32, vector: i32, out: i32): void {
  sumEach(vector, totals);
  for (let member = first; member < end; member++)
    put(
      out,
      member,
      gather(member, vector + offsetOf(member)) - at(means, member) * at(totals, responseOf(member)),
    );
}

/** Finds the curvatures of some members under the diagonal Hessian h. The sweeps that follow must use the same h. */
export function curveSparse(first: i32, end: i32, h: i32): void {
  sumEach(h, traces);
  for (let member = first; member < end; member++) {
    const mean = at(means, member);
    let rest = at(traces, responseOf(member));
    let squares: f64 = 0;
    for (let entry = load<i32>(spans + 8 * member); entry < load<i32>(spans + 8 * member, 4); entry++) {
      const weight = load<f64>(h + offsetOf(member) + load<i32>(places + 4 * entry));
      squares += weight * (at(entries, entry) - mean) * (at(entries, entry) - mean);
      rest -= weight;
    }
    put(masses, member, gather(member, h + offsetOf(member)));
    put(curvatures, member, squares + max(0, rest) * mean * mean);
  }
}

/** One cyclic pass that keeps the gradient in the predictions up to date. Returns Σ curvature · change². */
export function sweepSparse(count: i32, gradient: i32, h: i32, isUnweighted: bool): f64 {
  sumEach(gradient, totals);
  memory.fill(shifts, 0, 8 * responses);
  let moved: f64 = 0;
  for (let member = 0; member < count; member++) {
    const k = responseOf(member);
    const offset = offsetOf(member);
    const mean = at(means, member);
    const slope =
      gather(member, gradient + offset) + at(shifts, k) * at(masses, member) - mean * at(totals, k);
    const change = minimiseAlong(member, slope);
    if (change === 0) continue;
    if (isUnweighted) scatter(member, change, gradient + offset);
    else scatterWeighted(member, change, h + offset, gradient + offset);
    put(shifts, k, at(shifts, k) - change * mean);
    put(totals, k, at(totals, k) + change * (at(masses, member) - mean * at(traces, k)));
    moved += at(curvatures, member) * change * change;
  }
  for (let k = 0; k < responses; k++)
    addMultiple(gradient + 8 * k * rows, h + 8 * k * rows, at(shifts, k), rows);
  return moved;
}
