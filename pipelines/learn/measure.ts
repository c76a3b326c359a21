/** Scores coded signals. */
import { type Batch, type Coded, MEASURES } from "../../src/backend/coding.js";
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

/** Both are squared. */
function addResidual(sums: Measures, residual: number, length: number): void {
  sums.squaredResidual += residual;
  if (length === 0) return;
  sums.relativeResidual += Math.sqrt(residual / length);
  sums.lively++;
}

function sumMeasures(measures: Float32Array): Measures {
  const sums = noMeasures();
  for (let at = 0; at < measures.length; at += MEASURES) {
    addResidual(sums, measures[at], measures[at + 1]);
    sums.penalty += measures[at + 2];
    sums.nonZeros += measures[at + 3];
  }
  return sums;
}

export function addResiduals(sums: Measures, { size, data, mask }: Batch, estimates: Float32Array): Measures {
  for (let first = 0; first < data.length; first += size) {
    let [residual, length] = [0, 0];
    for (let i = first; i < first + size; i++) {
      const weight = mask ? mask[i] : 1;
      residual += weight * (data[i] - estimates[i]) ** 2;
      length += weight * data[i] ** 2;
    }
    addResidual(sums, residual, length);
  }
  return sums;
}

/** The signals must have been coded with a summary, or with both their codes and their estimates. */
export function measure(batch: Batch, coded: Coded, penalty: Penalty): Measures {
  if (coded.summary) return sumMeasures(coded.summary.measures);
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
