/** A worker's sparse coding of some signals. */

import { identity } from "../../core/adjacency.js";
import type { FloatMatrix } from "../../core/matrix.js";
import { invertShifted } from "../../learning/spectrum.js";
import {
  type Batch,
  type Coded,
  type CodingModel,
  layOutState,
  RELAXATION,
  STATE_PARTS,
  type Wants,
} from "../coding.js";
import type { Signals } from "../engine.js";
import { LANES, type Machine, VECTOR } from "./machine.js";
import {
  BAND,
  blank,
  product,
  type Stored,
  store,
  storeSignals,
  take,
  transposed,
  view,
} from "./matrices.js";

/** The signals that are solved side by side. One that is done hands its slot to the next. */
const SLOTS = 16;
const ROW = 4 * SLOTS;

/**
 * The least distance and the damping of `setGreedy`. Pursuit favours the atoms nearest to those it has, and
 * without damping float32 breaks down as they come to span the signals.
 */
const GUARDS = { lars: [2e-6, 0], omp: [1e-4, 1e-5] };

export interface GreedyModel {
  readonly atoms: FloatMatrix;
  readonly gram: FloatMatrix;
  readonly method: "lars" | "omp";
  /** The weight of the ℓ1 norm, or of the number of non-zeros. */
  readonly lambda: number;
  readonly nonZeros?: number;
  readonly nonNegative?: boolean;
  readonly wants: Wants;
}

export function multiply(machine: Machine, { size, data }: Signals, matrix: FloatMatrix): Float32Array {
  return take(machine, product(machine, storeSignals(machine, size, data), store(machine, matrix))).data;
}

function estimatesOf(machine: Machine, codes: Stored, atoms: Stored): Stored {
  const out = blank(machine, codes.rows, atoms.columns);
  for (let i = 0; i < codes.rows; i++)
    machine.kernels.addEstimate(
      codes.at + i * codes.row,
      atoms.rows,
      atoms.at,
      atoms.row,
      atoms.columns,
      out.at + i * out.row,
    );
  return out;
}

/** Returns a step of the method, which gives the bits of the slots that are done. */
function prepareMethod(machine: Machine, { method, shrinkage, cover }: CodingModel): () => number {
  const { kernels } = machine;
  const { tree } = shrinkage;
  const spaced = tree && { ...tree, order: tree.order.map((j) => (j * SLOTS) / LANES) };
  machine.setShrinkage({ ...shrinkage, tree: spaced });
  if (cover) {
    const { starts, items, weights, shares } = cover;
    const [a, b, c, d] = [starts, items, weights, shares].map((array) => machine.copyIn(array));
    return () => kernels.iterateCopies(RELAXATION, weights.length, a, b, c, d);
  }
  return method === "admm"
    ? () => kernels.iterateAdmm(RELAXATION)
    : () => kernels.iterateFista(method === "fista");
}

/** Writes (DDᵀ + ρI)⁻¹ on one signal's known samples, and 0 on the rest, to one slot of the rows of `out`. */
function writeInverse({ outer, stiffness }: CodingModel, mask: Float32Array, out: Float32Array): void {
  const { rows: size, data: products } = outer as FloatMatrix;
  const known = identity(size).filter((i) => mask[i] !== 0);
  const { length } = known;
  const data = new Float32Array(length * length);
  for (let i = 0; i < length; i++)
    for (let j = 0; j < length; j++) data[i * length + j] = products[known[i] * size + known[j]];
  const inverse = invertShifted({ rows: length, columns: length, data }, stiffness).data;
  for (let at = 0; at < out.length; at += SLOTS) out[at] = 0;
  for (let i = 0; i < length; i++)
    for (let j = 0; j < length; j++) out[(known[i] * size + known[j]) * SLOTS] = inverse[i * length + j];
}

export function code(machine: Machine, { size, data, mask, start }: Batch, model: CodingModel): Coded {
  const { kernels } = machine;
  const { atoms, gram, forward, backward, tolerance, maxIterations } = model;
  const rows = layOutState(model, mask !== undefined);
  const state = machine.zeros((rows.end * ROW) / VECTOR);
  kernels.setState(...STATE_PARTS.map((part) => state + rows[part] * ROW));
  kernels.setSteps(
    atoms.rows,
    gram ? 0 : size,
    machine.copyIn(forward.data),
    machine.copyIn(backward.data),
    tolerance,
  );
  const iterate = prepareMethod(machine, model);
  const inverses = model.outer ? machine.zeros((size * (size + 1) * ROW) / VECTOR) : 0;
  kernels.setInverses(inverses);

  const signals = storeSignals(machine, size, data);
  const codes = start ? storeSignals(machine, atoms.rows, start) : blank(machine, signals.rows, atoms.rows);
  const inputs: [Stored, number][] = gram
    ? [[product(machine, signals, transposed(machine, store(machine, backward))), rows.known]]
    : [[signals, rows.signal]];
  if (mask) inputs.push([storeSignals(machine, size, mask), rows.mask]);
  if (start) inputs.push([codes, rows.codes], [codes, rows.point]);
  const nothing = machine.zeros(1);
  const held = new Int32Array(SLOTS);
  const startedAt = new Float64Array(SLOTS);
  let [next, busy, clock, iterations, unconverged] = [0, 0, 0, 0, 0];

  const fill = (slot: number): void => {
    kernels.copyStrided(nothing, 0, state + 4 * slot, ROW, rows.end);
    held[slot] = next < signals.rows ? next++ : -1;
    if (held[slot] < 0) return;
    for (const [{ at, row, columns }, first] of inputs)
      kernels.copyStrided(at + held[slot] * row, 4, state + first * ROW + 4 * slot, ROW, columns);
    if (inverses && mask) {
      const own = mask.subarray(held[slot] * size, (held[slot] + 1) * size);
      writeInverse(model, own, machine.floats(inverses + 4 * slot, size * size * SLOTS));
    }
    startedAt[slot] = clock;
    busy++;
  };
  for (let slot = 0; slot < SLOTS; slot++) fill(slot);
  while (busy > 0) {
    const done = iterate();
    clock++;
    for (let slot = 0; slot < SLOTS; slot++) {
      const converged = (done >> slot) & 1;
      if (held[slot] < 0 || !(converged || clock - startedAt[slot] >= maxIterations)) continue;
      kernels.copyStrided(
        state + rows.codes * ROW + 4 * slot,
        ROW,
        codes.at + held[slot] * codes.row,
        4,
        atoms.rows,
      );
      iterations += clock - startedAt[slot];
      unconverged += 1 - converged;
      busy--;
      fill(slot);
    }
  }
  const { wants } = model;
  const estimates = wants.estimates
    ? take(machine, estimatesOf(machine, codes, store(machine, atoms))).data
    : undefined;
  return { estimates, codes: wants.codes ? take(machine, codes).data : undefined, iterations, unconverged };
}

function codeBand(
  machine: Machine,
  correlations: Stored,
  model: GreedyModel,
  most: number,
): [Stored, number[]] {
  const { kernels } = machine;
  const { method, lambda, nonNegative = false } = model;
  const { at, rows, columns, row } = correlations;
  const codes = method === "omp" ? correlations : blank(machine, rows, columns);
  const steps: number[] = [];
  for (let offset = 0; offset < rows * row; offset += row) {
    steps.push(
      method === "omp"
        ? kernels.pursue(at + offset, most, 2 * lambda)
        : kernels.followPath(at + offset, codes.at + offset, lambda, nonNegative, most),
    );
  }
  return [codes, steps];
}

export function codeGreedily(machine: Machine, { size, data }: Batch, model: GreedyModel): Coded {
  const { atoms, method, wants, nonZeros = Infinity } = model;
  const [count, most] = [data.length / size, Math.min(nonZeros, atoms.rows, size)];
  const [gram, stored] = [store(machine, model.gram), store(machine, atoms)];
  const columns = transposed(machine, stored);
  machine.kernels.setGreedy(
    atoms.rows,
    gram.at,
    gram.row,
    blank(machine, 8 + most, atoms.rows).at,
    ...GUARDS[method],
  );
  const codes = wants.codes ? new Float32Array(count * atoms.rows) : undefined;
  const estimates = wants.estimates ? new Float32Array(data.length) : undefined;
  let [iterations, unconverged] = [0, 0];
  for (let first = 0; first < count; first += BAND) {
    machine.scoped(() => {
      const signals = storeSignals(machine, size, data.subarray(first * size, (first + BAND) * size));
      const [found, steps] = codeBand(machine, product(machine, signals, columns), model, most);
      for (const taken of steps) {
        if (taken < 0) unconverged++;
        else iterations += taken;
      }
      estimates?.set(view(machine, estimatesOf(machine, found, stored)), first * size);
      codes?.set(view(machine, found), first * atoms.rows);
    });
  }
  return { codes, estimates, iterations, unconverged };
}

export function sumStatistics(
  machine: Machine,
  { size, data, codes }: Signals & { codes: Float32Array },
): Float32Array {
  const signals = storeSignals(machine, size, data);
  const count = codes.length / signals.rows;
  const weights = storeSignals(machine, count, codes);
  // The padding of a code adds only zeros to the part of the row after it.
  const sums = blank(machine, count, count + size + LANES);
  for (let i = 0; i < signals.rows; i++) {
    const code = weights.at + i * weights.row;
    machine.kernels.addOuter(code, count, code, count, sums.at, sums.row);
    machine.kernels.addOuter(code, count, signals.at + i * signals.row, size, sums.at + 4 * count, sums.row);
  }
  return take(machine, { ...sums, columns: count + size }).data;
}
