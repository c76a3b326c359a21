/** Admits files in order, as long as the memory that they need together is within a limit. */
import { totalmem } from "node:os";
import { measureImage } from "../../src/io/volumes/measure.js";
import { type FileTask, readsOf } from "./plan.js";

/** An image is held as its file, its samples, the result and the encoded result. */
const COPIES = 4;
/** The float32 planes of the tiles in flight, which stop growing at this many samples. */
const [BYTES_PER_TILE_SAMPLE, MOST_TILE_SAMPLES] = [24, 6e6];

export function usualMegabytes(): number {
  const limit = Math.min(totalmem(), process.constrainedMemory() || Infinity);
  return Math.ceil(limit / 4e6);
}

export class MemoryBudget {
  readonly #limit: number;
  readonly #waiting: { bytes: number; admit(): void }[] = [];
  #used = 0;

  constructor(megabytes: number) {
    this.#limit = 1e6 * megabytes;
  }

  /** A file that needs more than the limit runs alone. */
  async run<T>(task: FileTask, body: () => Promise<T>, axes?: string): Promise<T> {
    const sizes = await Promise.all(readsOf(task).map((path) => measureImage(path, axes)));
    const bytes = sizes.reduce(
      (sum, size) => sum + COPIES * size,
      BYTES_PER_TILE_SAMPLE * Math.min(sizes[0], MOST_TILE_SAMPLES),
    );
    await new Promise<void>((admit) => {
      this.#waiting.push({ bytes, admit });
      this.#admit();
    });
    return body().finally(() => {
      this.#used -= bytes;
      this.#admit();
    });
  }

  #admit(): void {
    while (
      this.#waiting.length > 0 &&
      (this.#used === 0 || this.#used + this.#waiting[0].bytes <= this.#limit)
    ) {
      const [{ bytes, admit }] = this.#waiting.splice(0, 1);
      this.#used += bytes;
      admit();
    }
  }
}
