/**
 * Coding of sparse, long signals on a few atoms. With DᵀD = L·Lᵀ, coding x on D is coding L⁻¹Dᵀx on Lᵀ, which
 * has only as many numbers as there are atoms. So the batched coders serve, and no document is ever dense.
 */
import type { Backend } from "../../src/backend/backend.js";
import { GrowingCholesky } from "../../src/core/cholesky.js";
import { type FloatMatrix, transpose } from "../../src/core/matrix.js";
import type { PenaltySpec } from "../../src/penalties/catalogue.js";
import { type CodingLimits, openCoder } from "../learn/coder.js";
import { lengthOf } from "../learn/learner.js";
import type { SparseSignals } from "./signals.js";

/** Keeps atoms that are nearly alike apart, as a share of their squared lengths. */
const JITTER = 1e-5;

function correlate(
  { starts, items, values }: SparseSignals,
  document: number,
  byWord: Float32Array,
  out: Float64Array,
): void {
  out.fill(0);
  for (let at = starts[document]; at < starts[document + 1]; at++)
    for (let j = 0, first = items[at] * out.length; j < out.length; j++)
      out[j] += values[at] * byWord[first + j];
}

/** The codes, and their statistics in the layout that `updateAtoms` takes. */
export async function codeSparse(
  backend: Backend,
  signals: SparseSignals,
  atoms: FloatMatrix,
  options: CodingLimits & { spec: PenaltySpec; lambda: number },
): Promise<{ codes: Float32Array; statistics(): Float32Array }> {
  const { rows: size, columns: words } = atoms;
  const gram = await backend.pool.run("gramOf", { ...atoms, data: atoms.data.slice() }, undefined);
  const [cholesky, row] = [new GrowingCholesky(size), new Float64Array(size)];
  const reduced = { ...gram, data: new Float32Array(size * size) };
  for (let j = 0; j < size; j++) {
    row.set(gram.data.subarray(j * size, (j + 1) * size));
    const distance = Math.max(row[j] - cholesky.forward(row), JITTER * row[j], 1e-20);
    cholesky.append(row, distance);
    reduced.data.set([...row.subarray(0, j), Math.sqrt(distance)], j * size);
  }
  const documents = signals.starts.length - 1;
  const [byWord, batch] = [transpose(atoms).data, { size, data: new Float32Array(documents * size) }];
  for (let document = 0; document < documents; document++) {
    correlate(signals, document, byWord, row);
    cholesky.forward(row);
    batch.data.set(row, document * size);
  }
  const coder = await openCoder(backend, reduced, { ...options, length: lengthOf(batch) });
  const { codes, statistics: small } = (await coder.code(batch, { codes: true, statistics: true })) as Record<
    "codes" | "statistics",
    Float32Array
  > &
    object;
  const statistics = (): Float32Array => {
    const { starts, items, values } = signals;
    const sums = new Float32Array(size * (size + words));
    for (let j = 0; j < size; j++) {
      sums.set(small.subarray(2 * j * size, (2 * j + 1) * size), j * (size + words));
      for (let document = 0, first = j * (size + words) + size; document < documents; document++) {
        const weight = codes[document * size + j];
        for (let at = starts[document]; weight !== 0 && at < starts[document + 1]; at++)
          sums[first + items[at]] += weight * values[at];
      }
    }
    return sums;
  };
  return { codes, statistics };
}
