/** Scores coded signals. */
import type { Batch, Coded } from "../../src/backend/coding.js";
import type { Penalty } from "../../src/penalties/penalty.js";

/** Sums over the signals. */
export interface Measures {
  /** ‖x − Dα‖², over the known samples. */
  squaredResidual: number;
  /** ‖x − Dα‖ / ‖x‖, and the number of signals that are not 0. */
  relativeResidual: number;
  lively: number;
  /** Ω(α) */
  penalty: number;
  nonZeros: number;
}

export function noMeasures(): Measures {
  return { squaredResidual: 0, relativeResidual: 0, lively: 0, penalty: 0, nonZeros: 0 };
}

export function addResiduals(sums: Measures, { size, data, mask }: Batch, estimates: Float32Array): Measures {
  for (let first = 0; first < data.length; first += size) {
    let [residual, length] = [0, 0];
    for (let i = first; i < first + size; i++) {
      const weight = mask ? mask[i] : 1;
      residual += weight * (data[i] - estimates[i]) ** 2;
      length += weight * data[i] ** 2;
    }
    sums.squaredResidual += residual;
    if (length === 0) continue;
    sums.relativeResidual += Math.sqrt(residual / length);
    sums.lively++;
  }
  return sums;
}

/** The signals must have been coded with both their codes and their estimates. */
export function measure(batch: Batch, coded: Coded, penalty: Penalty): Measures {
  const { codes, estimates } = coded as Required<Coded>;
  const sums = addResiduals(noMeasures(), batch, estimates);
  const code = new Float64Array(codes.length / (batch.data.length / batch.size));
  for (let first = 0; first < codes.length; first += code.length) {
    for (let j = 0; j < code.length; j++) {
      code[j] = codes[first + j];
      sums.nonZeros += Number(code[j] !== 0);
    }
    sums.penalty += penalty.value(code);
  }
  return sums;
}
