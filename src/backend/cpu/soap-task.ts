/**
 * One step of SOAP (Vyas et al. 2024), which is Adam in the eigenvectors of GGᵀ and GᵀG for the gradient G of each
 * matrix. Neighbouring pixels are so correlated that plain Adam moves slowly along most of an atom.
 */
import type { Part } from "../../learning/denoiser.js";
import { memoryLength, sidesOf } from "../../learning/training.js";
import type { Machine } from "./machine.js";
import { product, type Stored, store, take, transposed } from "./matrices.js";

export interface Descent {
  /** The direction is written over it. */
  readonly gradient: Float32Array;
  /** For each part, what `Memory` lists. It starts as zeros. */
  readonly memory: Float32Array;
}

export interface DescentSettings {
  readonly parts: readonly Part[];
  /** The number of steps before this one. */
  readonly step: number;
}

/** The mean of GGᵀ or GᵀG, and its eigenvectors as rows. */
interface Side {
  readonly size: number;
  readonly moments: Float32Array;
  readonly basis: Float32Array;
}

interface Memory {
  readonly mean: Float32Array;
  /** In the two bases. */
  readonly squares: Float32Array;
  readonly sides: Side[];
}

const [MEAN_DECAY, SQUARE_DECAY, MOMENT_DECAY] = [0.9, 0.98, 0.97];
/** The bases move by one step of orthogonal iteration this often, and at each of the first steps. */
const REFRESH = 20;

function memoryOf(part: Part, floats: Float32Array): Memory {
  let at = 0;
  const next = (length: number): Float32Array => {
    at += length;
    return floats.subarray(at - length, at);
  };
  const length = part.rows * part.columns;
  return {
    mean: next(length),
    squares: next(length),
    sides: sidesOf(part).map((size) => ({ size, moments: next(size * size), basis: next(size * size) })),
  };
}

function blend(mean: Float32Array, decay: number, latest: Float32Array): void {
  for (let i = 0; i < mean.length; i++) mean[i] = decay * mean[i] + (1 - decay) * latest[i];
}

/** Modified Gram–Schmidt on the rows. */
function orthonormalise(rows: Float64Array, size: number): void {
  for (let row = 0; row < rows.length; row += size) {
    for (let other = 0; other <= row; other += size) {
      let dot = 0;
      for (let j = 0; j < size; j++) dot += rows[row + j] * rows[other + j];
      const factor = other < row ? dot : 1 - 1 / Math.sqrt(dot);
      for (let j = 0; j < size; j++) rows[row + j] -= factor * rows[other + j];
    }
  }
}

function square(machine: Machine, size: number, data: Float32Array): Stored {
  return store(machine, { rows: size, columns: size, data });
}

/** Returns where each vector of the new basis was in the old one. */
function refresh(machine: Machine, { size, moments, basis }: Side): number[] {
  const { data } = take(
    machine,
    product(machine, square(machine, size, basis), square(machine, size, moments)),
  );
  const values = new Float64Array(size);
  for (let i = 0, at = 0; i < size; i++)
    for (let j = 0; j < size; j++, at++) values[i] += data[at] * basis[at];
  const order = [...values.keys()].sort((a, b) => values[b] - values[a]);
  // A little of the old basis keeps the vectors apart where the moments vanish.
  const floor = 1e-5 * values[order[0]] + 1e-30;
  const rows = new Float64Array(data.length);
  for (const [i, old] of order.entries())
    for (let j = 0; j < size; j++) rows[i * size + j] = data[old * size + j] + floor * basis[old * size + j];
  orthonormalise(rows, size);
  basis.set(rows);
  return order;
}

function followGradient(machine: Machine, gradient: Stored, { squares, sides }: Memory, step: number): void {
  const turned = transposed(machine, gradient);
  blend(sides[0].moments, MOMENT_DECAY, take(machine, product(machine, gradient, turned)).data);
  blend(sides[1].moments, MOMENT_DECAY, take(machine, product(machine, turned, gradient)).data);
  if (step === 0) for (const { size, basis } of sides) for (let i = 0; i < size; i++) basis[i * size + i] = 1;
  if (step >= REFRESH && step % REFRESH !== 0) return;
  const [rows, columns] = sides.map((side) => refresh(machine, side));
  const before = squares.slice();
  for (let i = 0, at = 0; i < rows.length; i++)
    for (const column of columns) squares[at++] = before[rows[i] * columns.length + column];
}

/** Overwrites `mean` with Adam's direction. */
function normalise(mean: Float32Array, gradient: Float32Array, squares: Float32Array, step: number): void {
  const scale = Math.sqrt(1 - SQUARE_DECAY ** (step + 1)) / (1 - MEAN_DECAY ** (step + 1));
  for (let i = 0; i < mean.length; i++) {
    squares[i] = SQUARE_DECAY * squares[i] + (1 - SQUARE_DECAY) * gradient[i] * gradient[i];
    mean[i] *= scale / (Math.sqrt(squares[i]) + 1e-7);
  }
}

function directionOf(
  machine: Machine,
  part: Part,
  data: Float32Array,
  memory: Memory,
  step: number,
): Float32Array {
  blend(memory.mean, MEAN_DECAY, data);
  if (memory.sides.length === 0) {
    const direction = memory.mean.slice();
    normalise(direction, data, memory.squares, step);
    return direction;
  }
  const stored = (values: Float32Array): Stored => store(machine, { ...part, data: values });
  const between = (left: Stored, middle: Stored, right: Stored): Float32Array =>
    take(machine, product(machine, product(machine, left, middle), right)).data;
  const gradient = stored(data);
  followGradient(machine, gradient, memory, step);
  const [left, right] = memory.sides.map(({ size, basis }) => square(machine, size, basis));
  const turned = transposed(machine, right);
  const direction = between(left, stored(memory.mean), turned);
  normalise(direction, between(left, gradient, turned), memory.squares, step);
  return between(transposed(machine, left), stored(direction), right);
}

export function descend(machine: Machine, descent: Descent, { parts, step }: DescentSettings): Descent {
  let at = 0;
  for (const part of parts) {
    const start = part.start - parts[0].start;
    const gradient = descent.gradient.subarray(start, start + part.rows * part.columns);
    const memory = memoryOf(part, descent.memory.subarray(at));
    gradient.set(machine.scoped(() => directionOf(machine, part, gradient, memory, step)));
    at += memoryLength(part);
  }
  return descent;
}
