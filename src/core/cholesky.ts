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

  /** Solves L·x = b in place, and returns ‖x‖². Both solves take two rows at a time, which share their reads. */
  forward(b: Float64Array): number {
    const { size, capacity } = this;
    const factor = this.#factor;
    if (size % 2 === 1) b[0] /= factor[0];
    for (let i = size % 2; i < size; i += 2) {
      const row = i * capacity;
      const next = row + capacity;
      let first = b[i];
      let second = b[i + 1];
      for (let k = 0; k < i; k++) {
        const x = b[k];
        first -= factor[row + k] * x;
        second -= factor[next + k] * x;
      }
      b[i] = first / factor[row + i];
      b[i + 1] = (second - factor[next + i] * b[i]) / factor[next + i + 1];
    }
    let squares = 0;
    for (let i = 0; i < size; i++) squares += b[i] * b[i];
    return squares;
  }

  /** Solves Lᵀ·x = b in place. */
  backward(b: Float64Array): void {
    const { size, capacity } = this;
    const factor = this.#factor;
    for (let i = size - 2; i >= 0; i -= 2) {
      const row = i * capacity;
      const next = row + capacity;
      const second = b[i + 1] / factor[next + i + 1];
      const first = (b[i] - factor[next + i] * second) / factor[row + i];
      b[i] = first;
      b[i + 1] = second;
      for (let k = 0; k < i; k++) b[k] = b[k] - factor[next + k] * second - factor[row + k] * first;
    }
    if (size % 2 === 1) b[0] /= factor[0];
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
