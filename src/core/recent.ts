/** Keeps the values that were used last, within a budget. The newest stays whatever its size. */
export class Recent<Key, Value> {
  readonly #entries = new Map<Key, { value: Promise<Value>; size: number }>();
  readonly #budget: number;
  #used = 0;

  constructor(budget: number) {
    this.#budget = budget;
  }

  get(key: Key, size: number, make: () => Promise<Value>): Promise<Value> {
    const entry = this.#entries.get(key) ?? { value: make(), size };
    if (!this.#entries.delete(key)) this.#used += size;
    for (const [oldest, old] of this.#entries) {
      if (this.#used <= this.#budget) break;
      this.#entries.delete(oldest);
      this.#used -= old.size;
    }
    this.#entries.set(key, entry);
    return entry.value;
  }
}
