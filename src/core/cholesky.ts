/** The Cholesky factor of a Gram matrix, kept up to date as vectors join and leave, in O(n²) each. */
export class GrowingCholesky {
  size = 0;
  readonly capacity: number;
  /** Lower triangular, in rows of `capacity`. */
  readonly #factor: Float64Array;

  constructor(capacity: number) {
    this.capacity = capacity;
    this.#factor = new Float64Array(capacity * capacity);
  }

  /** Solves L·x = b in place, and returns ‖x‖². */
  forward(b: Float64Array): number {
    const factor = this.#factor;
    let squares = 0;
    for (let i = 0, row = 0; i < this.size; i++, row += this.capacity) {
      let sum = b[i];
      for (let k = 0; k < i; k++) sum -= factor[row + k] * b[k];
      b[i] = sum / factor[row + i];
      squares += b[i] * b[i];
    }
    return squares;
  }

  /** Solves Lᵀ·x = b in place. */
  backward(b: Float64Array): void {
    const factor = this.#factor;
    for (let i = this.size - 1, row = i * this.capacity; i >= 0; i--, row -= this.capacity) {
      const x = b[i] / factor[row + i];
      b[i] = x;
      for (let k = 0; k < i; k++) b[k] -= factor[row + k] * x;
    }
  }

  /** Adds a vector, given `forward` of its products with the others and its squared distance from their span. */
  append(solved: Float64Array, distance: number): void {
    const row = this.size * this.capacity;
    for (let k = 0; k < this.size; k++) this.#factor[row + k] = solved[k];
    this.#factor[row + this.size++] = Math.sqrt(distance);
  }

  /** Removes a vector. Those after it move up, and Givens rotations make the factor triangular again. */
  remove(index: number): void {
    const factor = this.#factor;
    const width = this.capacity;
    this.size--;
    for (let i = index; i < this.size; i++)
      for (let k = 0; k <= i + 1; k++) factor[i * width + k] = factor[(i + 1) * width + k];
    for (let k = index; k < this.size; k++) {
      const diagonal = k * width + k;
      const length = Math.sqrt(factor[diagonal] ** 2 + factor[diagonal + 1] ** 2);
      const cos = factor[diagonal] / length;
      const sin = factor[diagonal + 1] / length;
      for (let at = diagonal; at < this.size * width; at += width) {
        const left = factor[at];
        factor[at] = cos * left + sin * factor[at + 1];
        factor[at + 1] = cos * factor[at + 1] - sin * left;
      }
    }
  }
}
