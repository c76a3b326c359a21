/** What the coding methods need of a small Gram matrix, in float64. */
import { GrowingCholesky } from "../core/cholesky.js";
import type { FloatMatrix } from "../core/matrix.js";
import { blockOf, dot } from "../core/numbers.js";
import { Random } from "../core/random.js";

export const POWER_STEPS = 30;
/** The power method comes from below. FISTA is stable up to a third past the true step. */
export const POWER_MARGIN = 1.02;

export function firstPowerVector(length: number): Float64Array {
  const random = new Random(0);
  return new Float64Array(length).map(() => random.normal());
}

export function largestEigenvalue({ rows, data }: FloatMatrix): number {
  const gram = Float64Array.from(data);
  let vector = firstPowerVector(rows);
  let length = 1;
  for (let step = 0; step < POWER_STEPS && length > 0; step++) {
    vector = vector.map((_, i) => dot(blockOf(gram, i, rows), vector) / length);
    length = Math.sqrt(dot(vector, vector));
  }
  return POWER_MARGIN * length;
}

/** (gram + shift·I)⁻¹ */
export function invertShifted({ rows, data }: FloatMatrix, shift: number): FloatMatrix {
  const cholesky = new GrowingCholesky(rows);
  const column = new Float64Array(rows);
  for (let i = 0; i < rows; i++) {
    column.set(data.subarray(i * rows, (i + 1) * rows));
    cholesky.append(column, Math.max(shift, column[i] + shift - cholesky.forward(column)));
  }
  const inverse = new Float32Array(data.length);
  for (let i = 0; i < rows; i++) {
    column.fill(0)[i] = 1;
    cholesky.forward(column);
    cholesky.backward(column);
    inverse.set(column, i * rows);
  }
  return { rows, columns: rows, data: inverse };
}
