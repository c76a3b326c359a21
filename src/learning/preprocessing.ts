/** Centring, whitening and normalising of signals that lie end to end. */
import type { FloatMatrix } from "../core/matrix.js";

/** Whitening takes each variance to be larger by this share of their mean, so that it does not blow up noise. */
const WHITENING_FLOOR = 0.01;

/** What centring leaves of a constant patch is rounding, up to this share of its mean. It must not be scaled up. */
export const ROUNDING = 1e-6;

/** Subtracts the mean of each run of `length` numbers, and returns the means. A mask picks what counts. */
export function center(data: Float32Array, length: number, mask?: Float32Array): Float32Array {
  const means = new Float32Array(data.length / length);
  for (let run = 0, first = 0; first < data.length; run++, first += length) {
    let [sum, count] = [0, mask ? 0 : length];
    if (mask) {
      for (let i = first; i < first + length; i++) {
        sum += mask[i] * data[i];
        count += mask[i];
      }
    } else for (let i = first; i < first + length; i++) sum += data[i];
    const mean = sum / Math.max(count, 1);
    for (let i = first; i < first + length; i++) data[i] -= mean;
    means[run] = mean;
  }
  return means;
}

/** Scales each signal to length 1, and returns the lengths. One no longer than its floor becomes 0. */
export function normalize(
  data: Float32Array,
  size: number,
  floorOf = (_signal: number): number => 0,
): Float32Array {
  const lengths = new Float32Array(data.length / size);
  for (let signal = 0, first = 0; first < data.length; signal++, first += size) {
    let squares = 0;
    for (let i = first; i < first + size; i++) squares += data[i] * data[i];
    lengths[signal] = Math.sqrt(squares);
    const scale = lengths[signal] > floorOf(signal) ? 1 / Math.sqrt(squares) : 0;
    for (let i = first; i < first + size; i++) data[i] *= scale;
  }
  return lengths;
}

/** The symmetric matrix that makes signals of these second moments uncorrelated, with a mean squared length of 1. */
export async function whiteningFor({ rows: size, data }: FloatMatrix): Promise<FloatMatrix> {
  const { EigenvalueDecomposition, Matrix } = await import("ml-matrix");
  const moments = Matrix.from1DArray(size, size, data);
  const { realEigenvalues, eigenvectorMatrix } = new EigenvalueDecomposition(moments, {
    assumeSymmetric: true,
  });
  const floor = (WHITENING_FLOOR * moments.trace()) / size || 1;
  const power = realEigenvalues.reduce((sum, variance) => sum + variance / (variance + floor), 0) || 1;
  const gains = realEigenvalues.map((variance) => 1 / Math.sqrt((variance + floor) * power));
  const whitening = eigenvectorMatrix.clone().mulRowVector(gains).mmul(eigenvectorMatrix.transpose());
  return { rows: size, columns: size, data: Float32Array.from(whitening.to1DArray()) };
}
