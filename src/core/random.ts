/** Seeded random numbers that are the same on every platform: xoroshiro128+, from pure-rand. */
import { uniformFloat64 } from "pure-rand/distribution/uniformFloat64";
import { xoroshiro128plus } from "pure-rand/generator/xoroshiro128plus";

export class Random {
  readonly #generator: ReturnType<typeof xoroshiro128plus>;

  constructor(seed: number) {
    this.#generator = xoroshiro128plus(seed);
    // The first outputs of nearby seeds are alike.
    this.#generator.jump();
  }

  /** One of many independent streams of a seed, so that any of them can be drawn without the others. */
  static stream(seed: number, ...keys: number[]): Random {
    return new Random(
      keys.reduce((mixed, key) => Math.imul(mixed ^ (mixed >>> 15), 0x2c1b3c6d) + key + 1, seed) | 0,
    );
  }

  /** Uniform on [0, 1). */
  uniform(): number {
    return uniformFloat64(this.#generator);
  }

  /** Uniform on 0, …, count − 1. */
  integer(count: number): number {
    return Math.floor(this.uniform() * count);
  }

  /** Standard normal, by the Box–Muller transform. */
  normal(): number {
    return Math.sqrt(-2 * Math.log(1 - this.uniform())) * Math.cos(2 * Math.PI * this.uniform());
  }

  permutation(count: number): Int32Array {
    const order = new Int32Array(count);
    for (let i = 0; i < count; i++) {
      const j = this.integer(i + 1);
      order[i] = order[j];
      order[j] = i;
    }
    return order;
  }
}
