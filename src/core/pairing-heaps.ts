/** Many max-heaps over one set of items, which merge in O(1) and pop in amortised O(log n). */

/** A heap is named by its top item. */
export const EMPTY = -1;

export class PairingHeaps {
  readonly keys: Float64Array;
  readonly #child: Int32Array;
  readonly #sibling: Int32Array;

  constructor(items: number) {
    this.keys = new Float64Array(items);
    this.#child = new Int32Array(items);
    this.#sibling = new Int32Array(items);
  }

  /** Adds an item that is in no heap. Returns the new top. */
  push(heap: number, item: number, key: number): number {
    this.keys[item] = key;
    this.#child[item] = EMPTY;
    return this.merge(heap, item);
  }

  merge(a: number, b: number): number {
    if (a === EMPTY) return b;
    if (b === EMPTY) return a;
    // A branch here could not be predicted.
    const top = b ^ ((a ^ b) & -Number(this.keys[a] >= this.keys[b]));
    const other = a + b - top;
    this.#sibling[other] = this.#child[top];
    this.#child[top] = other;
    return top;
  }

  /** Removes the top item. Returns the heap of the others. */
  pop(heap: number): number {
    const sibling = this.#sibling;
    let pairs = EMPTY;
    for (let a = this.#child[heap]; a !== EMPTY; ) {
      const b = sibling[a];
      const next = b === EMPTY ? EMPTY : sibling[b];
      const pair = this.merge(a, b);
      sibling[pair] = pairs;
      pairs = pair;
      a = next;
    }
    let rest = EMPTY;
    while (pairs !== EMPTY) {
      const next = sibling[pairs];
      rest = this.merge(rest, pairs);
      pairs = next;
    }
    return rest;
  }
}
