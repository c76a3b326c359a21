/**
 * Singular values, and functions of them, from the eigenvectors of the smaller Gram matrix. That matrix cannot
 * tell apart values far below the largest, so those directions are decomposed again on their own.
 */
import { SparseflowError } from "../core/errors.js";
import { maxAbs, scaled, unitScale } from "../core/numbers.js";
import { type Block, type Workspace, withWorkspace } from "./workspace.js";

/** One round resolves the values down to this share of its largest. */
const RESOLVED = 1e-3;
/** Values below this share of the largest are rounding. */
export const NEGLIGIBLE = 1e-14;

/** A = vectorsᵀ · parts, where the rows of `parts` are orthogonal and `values` are their lengths. */
interface Decomposition {
  readonly vectors: Block;
  readonly parts: Block;
  readonly values: Float64Array;
}

function pickRows(space: Workspace, block: Block, picks: readonly number[]): Block {
  const out = space.zeros(picks.length, block.columns);
  for (const [k, i] of picks.entries()) space.row(out, k).set(space.row(block, i));
  return out;
}

/** The eigenvectors of a Gram matrix as rows, and the roots of its eigenvalues. */
function diagonalise(space: Workspace, gram: Block): Omit<Decomposition, "parts"> {
  const { rows } = gram;
  const [vectors, scratch] = [space.zeros(rows, rows), space.zeros(3, rows)];
  if (!space.kernels.diagonalise(rows, gram.at, gram.pitch, vectors.at, scratch.at))
    throw new SparseflowError("The singular value decomposition did not converge.");
  return { vectors, values: space.row(scratch, 0).map((square) => Math.sqrt(Math.max(0, square))) };
}

/** Values below `floor` need not be told apart. */
function decompose(
  space: Workspace,
  matrix: Block,
  floor: number,
  { vectors } = diagonalise(space, space.gram(matrix)),
): Decomposition {
  const { rows, columns } = matrix;
  const parts = space.product(vectors, matrix);
  const values = new Float64Array(rows).map((_, i) => {
    const at = parts.at + i * parts.pitch;
    return Math.sqrt(space.kernels.dot(at, at, columns));
  });
  const limit = RESOLVED * maxAbs(values);
  const small = [...values.keys()].filter((i) => values[i] < limit);
  if (small.length < 2 || 2 * Math.sqrt(small.reduce((sum, i) => sum + values[i] ** 2, 0)) < floor)
    return { vectors, parts, values };
  const inner = decompose(space, pickRows(space, parts, small), floor);
  const turned = space.product(inner.vectors, pickRows(space, vectors, small));
  for (const [k, i] of small.entries()) {
    space.row(vectors, i).set(space.row(turned, k));
    space.row(parts, i).set(space.row(inner.parts, k));
    values[i] = inner.values[k];
  }
  return { vectors, parts, values };
}

function store(space: Workspace, w: Float64Array, rows: number, scale: number): Block {
  const block = space.store(rows, w.length / rows, w);
  space.kernels.shrink(block.at, (rows * block.pitch) / 8, 0, false, scale);
  return block;
}

/** Of a row-major matrix, in no order. With `isLargestOnly`, the others may be rough. */
export function singularValues(w: Float64Array, rows: number, isLargestOnly = false): Float64Array {
  const scale = unitScale(w);
  return withWorkspace((space) => {
    const stored = store(space, w, rows, scale);
    const wide = rows > stored.columns ? space.transposed(stored) : stored;
    return scaled(decompose(space, wide, isLargestOnly ? Infinity : NEGLIGIBLE).values, 1 / scale);
  });
}

/** In place, drops the singular values up to `threshold`, and multiplies each other one by `factorOf` it. */
export function scaleSingularValues(
  w: Float64Array,
  rows: number,
  threshold: number,
  factorOf: (value: number) => number,
): void {
  const scale = unitScale(w);
  withWorkspace((space) => {
    const stored = store(space, w, rows, scale);
    const isWide = rows <= stored.columns;
    const [wide, tall] = isWide ? [stored, space.transposed(stored)] : [space.transposed(stored), stored];
    const first = diagonalise(space, space.gram(wide, tall));
    const isResolved = threshold * scale >= RESOLVED * maxAbs(first.values);
    const { vectors, values, parts } = isResolved
      ? { ...first, parts: undefined }
      : decompose(space, wide, Math.max(NEGLIGIBLE, threshold * scale), first);
    const kept = [...values.keys()].filter((i) => values[i] / scale > threshold);
    const [basis, weighted] = [pickRows(space, vectors, kept), pickRows(space, vectors, kept)];
    for (const [k, i] of kept.entries())
      space.row(weighted, k).set(scaled(space.row(basis, k), factorOf(values[i] / scale) / scale));
    if (isWide) {
      const right = parts ? pickRows(space, parts, kept) : space.product(basis, wide);
      space.product(space.transposed(weighted), right, stored);
    } else {
      const left = parts
        ? space.transposed(pickRows(space, parts, kept))
        : space.product(tall, space.transposed(basis));
      space.product(left, weighted, stored);
    }
    space.read(stored, w);
  });
}
