/** Matrices in a machine's memory, padded for the product kernel. */
import type { FloatMatrix } from "../../core/matrix.js";
import { type Machine, VECTOR } from "./machine.js";

export interface Stored {
  readonly at: number;
  readonly rows: number;
  readonly columns: number;
  /** The bytes from one row to the next. */
  readonly row: number;
}

/** Rows of the left factor that go through all of the right one together, and stay in cache. */
export const BAND = 64;

/** An odd number of cache lines a row keeps a column from falling into a few sets of the cache. */
export function pitchOf(columns: number): number {
  return 16 * (Math.ceil(columns / 16) | 1);
}

export function blank(machine: Machine, rows: number, columns: number): Stored {
  const row = 4 * pitchOf(columns);
  return { at: machine.zeros((rows * row) / VECTOR), rows, columns, row };
}

export function store(machine: Machine, { rows, columns, data }: FloatMatrix): Stored {
  const stored = blank(machine, rows, columns);
  const step = stored.row / 4;
  const floats = machine.floats(stored.at, rows * step);
  floats.set(data);
  for (let i = rows - 1; i >= 0; i--) {
    floats.copyWithin(i * step, i * columns, (i + 1) * columns);
    floats.fill(0, i * step + columns, (i + 1) * step);
  }
  return stored;
}

/** Closes up the rows of a matrix in place, which leaves it in disorder, and returns a view of them. */
export function view(machine: Machine, { at, rows, columns, row }: Stored): Float32Array {
  const step = row / 4;
  const floats = machine.floats(at, rows * step);
  for (let i = 1; i < rows; i++) floats.copyWithin(i * columns, i * step, i * step + columns);
  return floats.subarray(0, rows * columns);
}

/** The same, as a copy. */
export function take(machine: Machine, stored: Stored): FloatMatrix {
  return { rows: stored.rows, columns: stored.columns, data: view(machine, stored).slice() };
}

export function transposed(machine: Machine, { at, rows, columns, row }: Stored): Stored {
  const out = blank(machine, columns, rows);
  for (let i = 0; i < rows; i++)
    machine.kernels.copyStrided(at + i * row, 4, out.at + 4 * i, out.row, columns);
  return out;
}

export function product(machine: Machine, left: Stored, right: Stored): Stored {
  const out = blank(machine, left.rows, right.columns);
  for (let top = 0; top < left.rows; top += BAND) {
    machine.kernels.multiply(
      Math.min(BAND, left.rows - top),
      right.columns,
      right.rows,
      left.at + top * left.row,
      left.row,
      4,
      right.at,
      right.row,
      0,
      out.at + top * out.row,
      out.row,
    );
  }
  return out;
}

export function storeSignals(machine: Machine, size: number, data: Float32Array): Stored {
  return store(machine, { rows: data.length / size, columns: size, data });
}
