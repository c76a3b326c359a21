/**
 * Shuffled batches of signals in bounded memory. A pool is filled from some of the parts, used up, and filled
 * from the next ones. A batch depends only on the seed and its number, so a run can resume at any step.
 */
import type { Signals } from "../../src/backend/engine.js";
import { Lease } from "../../src/backend/lease.js";
import { type PoolPart, readSignals, type SignalPool } from "../../src/backend/signal-pool.js";
import { runLimited } from "../../src/core/concurrency.js";
import { InputError } from "../../src/core/errors.js";
import { Random } from "../../src/core/random.js";
import type { Part, SignalSource } from "./sources.js";

/** 128 MB: enough that decoding an image is shared among thousands of patches. */
const POOL_NUMBERS = 2 ** 25;
const PARTS_PER_POOL = 256;
const PARTS_PER_SAMPLE = 32;
/** The keys of the random streams. */
export const DRAWS = { order: 0, pool: 1, heldOut: 2, sample: 3, start: 4, replace: 5, prune: 6 } as const;

/** Some signals of a pool, in the order of their use. */
export interface Draw {
  readonly pool: SignalPool;
  readonly picks: Int32Array;
}

type Room = Pick<SignalPool, "memory" | "lease">;

export class SignalStream {
  readonly #source: SignalSource;
  readonly #seed: number;
  readonly #order: Int32Array;
  readonly #batchSize: number;
  readonly #batchesPerPool: number;
  readonly #signal: AbortSignal | undefined;
  readonly #batches: number;
  /** The pool in use, and the next one if that is filled ahead. Each is filled again in the same memory. */
  readonly #slots: { round: number; room: Room; draw: Promise<Draw> }[] = [];

  constructor(
    source: SignalSource,
    { seed, batchSize, batches }: Record<"seed" | "batchSize" | "batches", number>,
    signal?: AbortSignal,
  ) {
    this.#source = source;
    this.#seed = seed;
    this.#order = Random.stream(seed, DRAWS.order).permutation(source.parts.length);
    this.#batchSize = batchSize;
    this.#batches = batches;
    this.#batchesPerPool = Math.max(1, Math.min(batches, Math.floor(POOL_NUMBERS / source.size / batchSize)));
    this.#signal = signal;
  }

  async batch(index: number): Promise<Signals> {
    const { pool, picks } = await this.draw(index, 1);
    return readSignals(pool, picks);
  }

  /**
   * The batches from `index` on, up to `most` of them or the end of their pool. With `fillsAhead` the next pool's images
   * are decoded meanwhile, which takes a second pool's memory.
   */
  async draw(index: number, most: number, fillsAhead = false): Promise<Draw> {
    const [round, place] = [Math.floor(index / this.#batchesPerPool), index % this.#batchesPerPool];
    const { pool, picks: all } = await this.#poolFor(round, round);
    if (fillsAhead && (round + 1) * this.#batchesPerPool < this.#batches)
      this.#poolFor(round + 1, round).catch(() => {});
    const picks = new Int32Array(Math.min(most, this.#batchesPerPool - place) * this.#batchSize);
    for (let i = 0; i < picks.length; i++) picks[i] = all[(place * this.#batchSize + i) % all.length];
    return { pool, picks };
  }

  /** Signals apart from the batches. */
  async sample(count: number, ...keys: number[]): Promise<Signals> {
    const room = { memory: new Float32Array(count * this.#source.size), lease: new Lease() };
    const { pool, picks } = await this.#fill(room, 0, PARTS_PER_SAMPLE, keys);
    return readSignals(pool, picks);
  }

  /** Lets a GPU forget the pools. */
  close(): void {
    for (const { room } of this.#slots) room.lease.end();
  }

  /** It takes the memory of a round before `current`, if there is one. */
  #poolFor(round: number, current: number): Promise<Draw> {
    const known = this.#slots.find((slot) => slot.round === round);
    if (known) return known.draw;
    const at = this.#slots.findIndex((slot) => slot.round < current);
    const spent = at < 0 ? undefined : this.#slots.splice(at, 1)[0].room;
    spent?.lease.end();
    const memory =
      spent?.memory ?? new Float32Array(this.#batchesPerPool * this.#batchSize * this.#source.size);
    const room = { memory, lease: new Lease() };
    const draw = this.#fill(room, round * PARTS_PER_POOL, PARTS_PER_POOL, [DRAWS.pool, round]);
    this.#slots.push({ round, room, draw });
    return draw;
  }

  /** Draws from `most` parts, and goes on to the next ones if they all fail. Picks all that was drawn, shuffled. */
  async #fill(room: Room, first: number, most: number, keys: readonly number[]): Promise<Draw> {
    const { parts, size } = this.#source;
    const count = room.memory.length / size;
    const taken = Math.min(most, count, parts.length);
    for (let start = first; start < first + parts.length; start += taken) {
      const chosen = Array.from({ length: taken }, (_, i) => parts[this.#order[(start + i) % parts.length]]);
      const pool = await this.#drawAll(chosen, room, keys);
      const picks = Random.stream(this.#seed, ...keys).permutation(count);
      let drawn = 0;
      for (let i = 0; i < count; i++)
        if (pool.parts[pool.places[2 * picks[i]]].words.length > 0) picks[drawn++] = picks[i];
      if (drawn > 0) return { pool, picks: picks.subarray(0, drawn) };
    }
    throw new InputError("None of the inputs has signals to learn from.");
  }

  /** A part that has no signals gets no words. */
  async #drawAll(
    sources: readonly Part[],
    { memory, lease }: Room,
    keys: readonly number[],
  ): Promise<SignalPool> {
    const { size, patch } = this.#source;
    const firsts = new Uint32Array(memory.length / size);
    const places = new Uint32Array(2 * firsts.length);
    const sums = [0];
    for (const [i, { weight }] of sources.entries()) sums.push(sums[i] + weight);
    const edges = sums.map((sum) => Math.round((firsts.length * sum) / sums[sources.length]));
    const parts: PoolPart[] = [];
    await runLimited(sources.length, 2, async (i) => {
      this.#signal?.throwIfAborted();
      const [from, to] = [edges[i], edges[i + 1]];
      const [out, random] = [memory.subarray(from * size, to * size), Random.stream(this.#seed, ...keys, i)];
      const part = await sources[i].draw(out, firsts.subarray(from, to), random, keys[0] === DRAWS.heldOut);
      parts[i] = part ?? { words: out.subarray(0, 0) };
      for (let signal = from; signal < to; signal++) {
        places[2 * signal] = i;
        places[2 * signal + 1] = firsts[signal];
      }
    });
    return { size, patch, memory, lease, parts, places };
  }
}
