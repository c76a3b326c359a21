/**
 * Shuffled batches of signals in bounded memory. A pool is filled from some of the parts, used up, and filled
 * from the next ones. A batch depends only on the seed and its number, so a run can resume at any step.
 */
import type { Signals } from "../../src/backend/engine.js";
import { identity } from "../../src/core/adjacency.js";
import { runLimited } from "../../src/core/concurrency.js";
import { InputError } from "../../src/core/errors.js";
import { selectRows } from "../../src/core/matrix.js";
import { Random } from "../../src/core/random.js";
import type { Part, SignalSource } from "./sources.js";

/** 128 MB: enough that decoding an image is shared among thousands of patches. */
const POOL_NUMBERS = 2 ** 25;
const PARTS_PER_POOL = 256;
const PARTS_PER_SAMPLE = 32;
/** The keys of the random streams. */
export const DRAWS = { order: 0, pool: 1, heldOut: 2, sample: 3, start: 4, replace: 5, prune: 6 } as const;

export class SignalStream {
  readonly #source: SignalSource;
  readonly #seed: number;
  readonly #order: Int32Array;
  readonly #batchSize: number;
  readonly #batchesPerPool: number;
  readonly #signal: AbortSignal | undefined;
  #pool: { round: number; data: Float32Array; rows: Int32Array } | undefined;

  constructor(
    source: SignalSource,
    { seed, batchSize, batches }: Record<"seed" | "batchSize" | "batches", number>,
    signal?: AbortSignal,
  ) {
    this.#source = source;
    this.#seed = seed;
    this.#order = Random.stream(seed, DRAWS.order).permutation(source.parts.length);
    this.#batchSize = batchSize;
    this.#batchesPerPool = Math.max(1, Math.min(batches, Math.floor(POOL_NUMBERS / source.size / batchSize)));
    this.#signal = signal;
  }

  async batch(index: number): Promise<Signals> {
    const { size } = this.#source;
    const round = Math.floor(index / this.#batchesPerPool);
    if (this.#pool?.round !== round) {
      const data = this.#pool?.data ?? new Float32Array(this.#batchesPerPool * this.#batchSize * size);
      this.#pool = {
        round,
        data,
        rows: await this.#fill(data, round * PARTS_PER_POOL, PARTS_PER_POOL, [DRAWS.pool, round]),
      };
    }
    const { data, rows } = this.#pool;
    const first = (index % this.#batchesPerPool) * this.#batchSize;
    const picks = identity(this.#batchSize).map((i) => rows[(first + i) % rows.length]);
    return { size, data: selectRows({ rows: data.length / size, columns: size, data }, picks).data };
  }

  /** Signals apart from the batches. */
  async sample(count: number, ...keys: number[]): Promise<Signals> {
    const { size } = this.#source;
    const data = new Float32Array(count * size);
    const rows = await this.#fill(data, 0, PARTS_PER_SAMPLE, keys);
    return { size, data: selectRows({ rows: count, columns: size, data }, rows).data };
  }

  /** Draws from `most` parts, and goes on to the next ones if they all fail. Returns the filled rows, shuffled. */
  async #fill(data: Float32Array, first: number, most: number, keys: readonly number[]): Promise<Int32Array> {
    const { parts, size } = this.#source;
    const count = data.length / size;
    const taken = Math.min(most, count, parts.length);
    for (let start = first; start < first + parts.length; start += taken) {
      const chosen = Array.from({ length: taken }, (_, i) => parts[this.#order[(start + i) % parts.length]]);
      const filled = await this.#drawAll(chosen, data, keys);
      const rows = Random.stream(this.#seed, ...keys)
        .permutation(count)
        .filter((row) => filled[row]);
      if (rows.length > 0) return rows;
    }
    throw new InputError("None of the inputs has signals to learn from.");
  }

  async #drawAll(parts: readonly Part[], data: Float32Array, keys: readonly number[]): Promise<Uint8Array> {
    const { size } = this.#source;
    const filled = new Uint8Array(data.length / size);
    const sums = [0];
    for (const [i, { weight }] of parts.entries()) sums.push(sums[i] + weight);
    const edges = sums.map((sum) => Math.round((filled.length * sum) / sums[parts.length]));
    await runLimited(parts.length, 2, async (i) => {
      this.#signal?.throwIfAborted();
      const out = data.subarray(edges[i] * size, edges[i + 1] * size);
      if (await parts[i].draw(out, Random.stream(this.#seed, ...keys, i), keys[0] === DRAWS.heldOut))
        filled.fill(1, edges[i], edges[i + 1]);
    });
    return filled;
  }
}
