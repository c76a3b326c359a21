/**
 * Mesa's software adapters give a thread 65,535 turns for all its loops together. After that they leave each loop at its
 * first turn, and report nothing. So on those every kernel ends with a short loop, and raises a flag if that is cut short.
 * `withLoopGuard` in kernels.ts adds that loop.
 */
import { type BufferPool, MAP_READ, USAGE } from "./buffers.js";
import type { Job } from "./job.js";

export class LoopGuard {
  readonly #device: GPUDevice;
  readonly #pool: BufferPool;
  #flag: GPUBuffer | undefined;

  constructor(device: GPUDevice, pool: BufferPool) {
    [this.#device, this.#pool] = [device, pool];
  }

  /** It is made on first use, which is under a job's error scopes, and it stays raised. */
  get flag(): GPUBuffer {
    this.#flag ??= this.#device.createBuffer({ size: 4, usage: USAGE.storage });
    return this.#flag;
  }

  /** Adds a last command to a job. Once that is sent, the function rejects if any work so far was cut short. */
  watch(job: Job): () => Promise<void> {
    const readBack = this.#pool.take(1, USAGE.readBack);
    job.copy(this.flag, readBack, 0, 1);
    return async () => {
      await readBack.mapAsync(MAP_READ, 0, 4);
      const [isRaised] = new Uint32Array(readBack.getMappedRange(0, 4));
      readBack.unmap();
      this.#pool.give(readBack);
      if (isRaised) throw new Error("this software adapter cuts long loops short");
    };
  }
}
