/**
 * The float64 steps of online dictionary learning: Mairal et al. 2010, Algorithms 1 and 2. The means of ααᵀ and of αxᵀ
 * define a quadratic in the atoms, which block coordinate descent lowers one atom at a time.
 */
import { withWorkspace } from "../algebra/workspace.js";
import type { Matrix } from "../core/matrix.js";
import { blockOf } from "../core/numbers.js";
import { addRow } from "../designs/blocks.js";
import { type Ball, projectInPlace } from "../penalties/projection.js";
import type { SparseCodes } from "../solvers/coding/session.js";

/** Each has a row for each atom. */
export interface Surrogate {
  readonly products: Float64Array;
  readonly pulls: Float64Array;
}

export function emptySurrogate({ rows, columns }: Matrix): Surrogate {
  return { products: new Float64Array(rows * rows), pulls: new Float64Array(rows * columns) };
}

/** The product of the codes with the atoms. */
export function estimatesOf(
  { rows, rowOf, columnOf, values }: SparseCodes,
  { columns, data }: Matrix,
): Matrix {
  const out = new Float64Array(rows * columns);
  for (let at = 0; at < values.length; at++)
    addRow(data, columnOf[at] * columns, values[at], out, rowOf[at] * columns, columns);
  return { rows, columns, data: out };
}

/** What has all but faded becomes 0, since denormal numbers are slow. */
function fade(values: Float64Array, kept: number): void {
  for (let i = 0; i < values.length; i++) values[i] = Math.abs(values[i]) > 1e-200 ? kept * values[i] : 0;
}

/** Multiplies the sums by `kept`, and adds each signal's terms times `weightOf` it. */
export function absorb(
  { products, pulls }: Surrogate,
  kept: number,
  signals: Matrix,
  { columns: count, rowOf, columnOf, values }: SparseCodes,
  weightOf: (signal: number) => number,
): void {
  fade(products, kept);
  fade(pulls, kept);
  withWorkspace((space) => {
    const [sums, stored] = [space.store(count, signals.columns, pulls), space.zeros(1, signals.columns)];
    for (let first = 0, end = 0; first < values.length; first = end) {
      const weight = weightOf(rowOf[first]);
      while (end < values.length && rowOf[end] === rowOf[first]) end++;
      space.numbers.set(blockOf(signals.data, rowOf[first], signals.columns), stored.at / 8);
      for (let at = first; at < end; at++) {
        const scaled = weight * values[at];
        const row = columnOf[at] * count;
        for (let other = at; other < end; other++) products[row + columnOf[other]] += scaled * values[other];
        space.kernels.addScaled(sums.at + columnOf[at] * sums.pitch, scaled, stored.at, signals.columns);
      }
    }
    space.read(sums, pulls);
  });
  // A code's atoms are in order, so only the upper triangle has grown.
  for (let i = 1; i < count; i++)
    for (let j = 0; j < i; j++) products[i * count + j] = products[j * count + i];
}

/** Moves each atom in turn to its best place, and has `settle` bring it back among those allowed. Unused ones stay. */
export function sweepAtoms(
  atoms: Matrix,
  { products, pulls }: Surrogate,
  passes: number,
  settle: (atom: Float64Array, j: number) => void,
): void {
  const { rows: count, columns: size } = atoms;
  withWorkspace((space) => {
    const stored = space.store(count, size, atoms.data);
    const [lists, explained] = [space.zeros(2, count), space.zeros(1, size)];
    for (let j = 0; j < count; j++) space.words[lists.at / 4 + j] = stored.at + j * stored.pitch;
    for (let step = 0; step < passes * count; step++) {
      const j = step % count;
      const use = products[j * count + j];
      if (!(use > 0)) continue;
      space.row(lists, 1).set(blockOf(products, j, count));
      space.kernels.combine(lists.at, lists.at + lists.pitch, count, size, explained.at, false);
      const [atom, sum] = [blockOf(atoms.data, j, size), space.row(explained, 0)];
      for (let i = 0; i < size; i++) atom[i] += (pulls[j * size + i] - sum[i]) / use;
      settle(atom, j);
      space.row(stored, j).set(atom);
    }
  });
}

export function updateInBall(atoms: Matrix, surrogate: Surrogate, passes: number, ball: Ball): void {
  sweepAtoms(atoms, surrogate, passes, (atom) => projectInPlace(atom, ball));
}
