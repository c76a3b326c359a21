/** Decodes stretches of UTF-8. A category repeats a few words many times, and comparing bytes costs far less than decoding them. */

const SLOTS = 1024;

export class WordCache {
  readonly #bytes: Buffer;
  /** Each slot holds the last word with its hash, and where that word lies among the bytes. */
  readonly #words = new Array<string>(SLOTS).fill("");
  readonly #starts = new Uint32Array(SLOTS);
  readonly #lengths = new Uint32Array(SLOTS);

  constructor(bytes: Buffer) {
    this.#bytes = bytes;
  }

  between(start: number, end: number): string {
    const bytes = this.#bytes;
    const length = end - start;
    let slot = 0;
    for (let at = start; at < end; at++) slot = (31 * slot + bytes[at]) & (SLOTS - 1);
    if (this.#lengths[slot] === length) {
      const known = this.#starts[slot];
      let same = 0;
      while (same < length && bytes[known + same] === bytes[start + same]) same++;
      if (same === length) return this.#words[slot];
    }
    this.#starts[slot] = start;
    this.#lengths[slot] = length;
    this.#words[slot] = bytes.toString("utf8", start, end);
    return this.#words[slot];
  }
}
