/** The orthonormal DCT-II of square patches, in float64. Separable, so O(size³) a patch. */

/** Row k of the result is the cosine of frequency k. */
export function dctBasis(size: number): Float64Array {
  return new Float64Array(size * size).map((_, at) => {
    const [k, i] = [Math.floor(at / size), at % size];
    return Math.sqrt((k === 0 ? 1 : 2) / size) * Math.cos((Math.PI * k * (2 * i + 1)) / (2 * size));
  });
}

export class PatchDct {
  readonly #size: number;
  readonly #basis: Float64Array;
  readonly #transposed: Float64Array;
  readonly #half: Float64Array;

  constructor(size: number) {
    this.#size = size;
    this.#basis = dctBasis(size);
    this.#transposed = this.#basis.map((_, at, basis) => basis[(at % size) * size + Math.floor(at / size)]);
    this.#half = new Float64Array(size * size);
  }

  /** In place. Entry v·size + u becomes vertical frequency v and horizontal frequency u. */
  forward(patch: Float64Array): Float64Array {
    this.#rowsToColumns(this.#basis, patch, this.#half);
    this.#rowsToColumns(this.#basis, this.#half, patch);
    return patch;
  }

  inverse(coefficients: Float64Array): Float64Array {
    this.#rowsToColumns(this.#transposed, coefficients, this.#half);
    this.#rowsToColumns(this.#transposed, this.#half, coefficients);
    return coefficients;
  }

  /** Transforms each row of `source` and stores it as a column of `target`. */
  #rowsToColumns(matrix: Float64Array, source: Float64Array, target: Float64Array): void {
    const n = this.#size;
    for (let row = 0; row < n; row++) {
      for (let k = 0; k < n; k++) {
        let sum = 0;
        for (let i = 0; i < n; i++) sum += matrix[k * n + i] * source[row * n + i];
        target[k * n + row] = sum;
      }
    }
  }
}
