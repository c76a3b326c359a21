/** A stored design with each column multiplied by a factor, which is how a fit standardises. Zeros stay zeros. */
import { checkFiniteMatrix, type Matrix, type SparseMatrix } from "../core/matrix.js";
import { storeRows } from "./dense.js";
import { CONSTANT, type Design } from "./design.js";
import { compress, designOfEntries } from "./sparse.js";

/** A design that is being prepared. `scale` changes it in place. */
export class StoredColumns {
  readonly design: Design;
  /** Column j's stored values, and for a sparse design their rows. */
  readonly #entries: (j: number) => { values: Float64Array; rows?: Int32Array };
  readonly #source: Matrix | undefined;

  constructor(x: Matrix | SparseMatrix) {
    if ("rowOf" in x) {
      const compressed = compress(x);
      const { starts, rowOf, values } = compressed;
      this.design = designOfEntries(x.rows, compressed);
      this.#entries = (j) => ({
        values: values.subarray(starts[j], starts[j + 1]),
        rows: rowOf.subarray(starts[j], starts[j + 1]),
      });
    } else {
      const { design, columnAt } = storeRows(x);
      this.design = design;
      this.#entries = (j) => ({ values: columnAt(j) });
      this.#source = x;
    }
  }

  /**
   * Each column's standard deviation under the samples' shares, which add up to 1, or without `centred` its root mean
   * square. A constant column has exactly 0. It refuses a value that is not finite.
   */
  spreads(shares: Float64Array, centred: boolean): Float64Array {
    const means = new Float64Array(this.design.columns);
    this.design.multiplyTransposed(shares, means);
    if (this.#source && !means.every(Number.isFinite)) checkFiniteMatrix("x", this.#source);
    return means.map((mean, j) => {
      const { values, rows } = this.#entries(j);
      const centre = centred ? mean : 0;
      const variance = rows
        ? sparseVariance(values, rows, shares, centre)
        : denseVariance(values, shares, centre);
      return variance > CONSTANT * centre * centre ? Math.sqrt(variance) : 0;
    });
  }

  scale(factors: Float64Array): Design {
    for (let j = 0; j < factors.length; j++)
      if (factors[j] !== 1) multiply(this.#entries(j).values, factors[j]);
    return this.design;
  }
}

function multiply(values: Float64Array, factor: number): void {
  for (let i = 0; i < values.length; i++) values[i] *= factor;
}

function denseVariance(values: Float64Array, shares: Float64Array, centre: number): number {
  let sum = 0;
  for (let i = 0; i < values.length; i++) sum += shares[i] * (values[i] - centre) * (values[i] - centre);
  return sum;
}

/** A share of the zeros that is below this is what rounding left of none. */
const NO_ZEROS = 1e-11;

function sparseVariance(
  values: Float64Array,
  rows: Int32Array,
  shares: Float64Array,
  centre: number,
): number {
  let sum = 0;
  let zeros = 1;
  for (let at = 0; at < values.length; at++) {
    sum += shares[rows[at]] * (values[at] - centre) * (values[at] - centre);
    zeros -= shares[rows[at]];
  }
  return zeros > NO_ZEROS ? sum + zeros * centre * centre : sum;
}
