/** Records the uploads and dispatches of one operation. */
import { type BufferPool, USAGE } from "./buffers.js";
import type { Kernel } from "./kernels.js";
import type { Stopwatch, Traffic } from "./meter.js";
import type { Params, Program } from "./program.js";

const GROUPS_PER_DIMENSION = 65535;

export class Job {
  readonly #device: GPUDevice;
  readonly #pool: BufferPool;
  readonly #compile: (kernel: Kernel) => Program;
  readonly #taken: GPUBuffer[] = [];
  readonly #traffic: Traffic;
  readonly #stopwatch: Stopwatch | undefined;
  #encoder: GPUCommandEncoder;
  /** Consecutive dispatches share a pass, since some drivers drain the device between two. */
  #pass: GPUComputePassEncoder | undefined;

  constructor(
    device: GPUDevice,
    pool: BufferPool,
    compile: (kernel: Kernel) => Program,
    traffic: Traffic,
    stopwatch?: Stopwatch,
  ) {
    this.#traffic = traffic;
    this.#stopwatch = stopwatch;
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
    for (const [i, array] of arrays.entries()) this.write(buffer, array, i * array.length);
    return buffer;
  }

  /** Takes effect before all that is recorded and not yet submitted. Offsets and lengths are in words. */
  write(target: GPUBuffer, { buffer, byteOffset, byteLength }: Float32Array | Uint32Array, offset = 0): void {
    const start = performance.now();
    if (byteLength > 0) this.#device.queue.writeBuffer(target, 4 * offset, buffer, byteOffset, byteLength);
    this.#traffic.bytesUp += byteLength;
    this.#traffic.uploadSeconds += (performance.now() - start) / 1000;
  }

  clear(target: GPUBuffer, words: number): void {
    this.#outsidePass().clearBuffer(target, 0, 4 * words);
  }

  copy(source: GPUBuffer, target: GPUBuffer, offset: number, words: number): void {
    this.#outsidePass().copyBufferToBuffer(source, 0, target, 4 * offset, 4 * words);
  }

  dispatch(
    kernel: Kernel,
    groups: number,
    params: Params,
    buffers: Readonly<Record<string, GPUBuffer>>,
  ): void {
    const program = this.#compile(kernel);
    const rows = Math.ceil(groups / GROUPS_PER_DIMENSION);
    this.#pass ??= this.#encoder.beginComputePass(this.#stopwatch?.nextPass());
    const pass = this.#pass;
    pass.setPipeline(program.pipeline);
    pass.setBindGroup(
      0,
      program.bind({ ...buffers, params: this.upload([program.pack(params)], USAGE.uniform) }),
    );
    pass.dispatchWorkgroups(Math.ceil(groups / rows), rows);
  }

  /** Sends what is recorded so far. Long jobs call it often, so that no watchdog resets the device. */
  submit(): void {
    this.#device.queue.submit([this.#outsidePass().finish()]);
    this.#traffic.submissions++;
    this.#encoder = this.#device.createCommandEncoder();
  }

  /** Ends the job. Returns a buffer to map for the result, which the caller gives back to the pool. */
  finish(result: GPUBuffer, words: number): GPUBuffer {
    const readBack = this.#pool.take(words, USAGE.readBack);
    this.copy(result, readBack, 0, words);
    this.#stopwatch?.finish(this.#encoder);
    this.submit();
    for (const buffer of this.#taken) this.#pool.give(buffer);
    return readBack;
  }

  #outsidePass(): GPUCommandEncoder {
    this.#pass?.end();
    this.#pass = undefined;
    return this.#encoder;
  }
}
