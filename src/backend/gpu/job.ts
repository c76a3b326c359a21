/** Records the uploads and dispatches of one operation. */
import { type BufferPool, USAGE } from "./buffers.js";
import type { Kernel } from "./kernels.js";
import type { Params, Program } from "./program.js";

const GROUPS_PER_DIMENSION = 65535;

export class Job {
  readonly #device: GPUDevice;
  readonly #pool: BufferPool;
  readonly #compile: (kernel: Kernel) => Program;
  readonly #taken: GPUBuffer[] = [];
  #encoder: GPUCommandEncoder;

  constructor(device: GPUDevice, pool: BufferPool, compile: (kernel: Kernel) => Program) {
    this.#device = device;
    this.#pool = pool;
    this.#compile = compile;
    this.#encoder = device.createCommandEncoder();
  }

  /** A buffer that holds anything, until the job ends. */
  buffer(words: number, usage: number = USAGE.storage): GPUBuffer {
    const buffer = this.#pool.take(words, usage);
    this.#taken.push(buffer);
    return buffer;
  }

  /** A buffer with the arrays end to end. They are all of one length. */
  upload(arrays: readonly (Float32Array | Uint32Array)[], usage: number = USAGE.storage): GPUBuffer {
    const buffer = this.buffer(arrays.length * arrays[0].length, usage);
    for (const [i, { buffer: bytes, byteOffset, byteLength }] of arrays.entries()) {
      if (byteLength > 0)
        this.#device.queue.writeBuffer(buffer, i * byteLength, bytes, byteOffset, byteLength);
    }
    return buffer;
  }

  dispatch(
    kernel: Kernel,
    groups: number,
    params: Params,
    buffers: Readonly<Record<string, GPUBuffer>>,
  ): void {
    const program = this.#compile(kernel);
    const rows = Math.ceil(groups / GROUPS_PER_DIMENSION);
    const pass = this.#encoder.beginComputePass();
    pass.setPipeline(program.pipeline);
    pass.setBindGroup(
      0,
      program.bind({ ...buffers, params: this.upload([program.pack(params)], USAGE.uniform) }),
    );
    pass.dispatchWorkgroups(Math.ceil(groups / rows), rows);
    pass.end();
  }

  /** Sends what is recorded so far. Long jobs call it often, so that no watchdog resets the device. */
  submit(): void {
    this.#device.queue.submit([this.#encoder.finish()]);
    this.#encoder = this.#device.createCommandEncoder();
  }

  /** Ends the job. Returns a buffer to map for the result, which the caller gives back to the pool. */
  finish(result: GPUBuffer, words: number): GPUBuffer {
    const readBack = this.#pool.take(words, USAGE.readBack);
    this.#encoder.copyBufferToBuffer(result, 0, readBack, 0, 4 * words);
    this.submit();
    for (const buffer of this.#taken) this.#pool.give(buffer);
    return readBack;
  }
}
