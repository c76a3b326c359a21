/** Lists the uploads and dispatches of one operation, and sends them once their kernels are compiled. */
import { BINDING_FLOATS, type BufferPool, USAGE, writeBytes } from "./buffers.js";
import type { Kernel } from "./kernels.js";
import type { Cost, Stopwatch, Traffic } from "./meter.js";
import { PARAMS_BYTES, type Params, type Program } from "./program.js";

const GROUPS_PER_DIMENSION = 65535;
const PARAMS_WORDS = PARAMS_BYTES / 4;
const NO_COST: Cost = { flops: 0, bytes: 0 };

export type Buffers = Readonly<Record<string, GPUBuffer>>;

interface Dispatch {
  readonly program: Program;
  readonly groups: number;
  readonly params: Uint32Array;
  readonly buffers: Buffers;
  readonly cost: Cost;
}

type Transfer = (encoder: GPUCommandEncoder) => void;

export interface JobHost {
  readonly device: GPUDevice;
  readonly pool: BufferPool;
  readonly traffic: Traffic;
  /** The operations that one submission may hold. A dispatch is never cut, so a caller should keep each within it. */
  readonly budget: number;
  programFor(kernel: Kernel): Program;
}

export class Job {
  readonly budget: number;
  readonly #host: JobHost;
  readonly #taken: GPUBuffer[] = [];
  /** Those from `buffer` that are in use, and those that are not any more. */
  readonly #scratch: GPUBuffer[] = [];
  readonly #free: GPUBuffer[] = [];
  readonly #commands: (Dispatch | Transfer)[] = [];

  constructor(host: JobHost) {
    this.#host = host;
    this.budget = host.budget;
  }

  get dispatches(): Dispatch[] {
    return this.#commands.filter((command) => "program" in command);
  }

  /** A buffer that holds anything, until the job ends. Do not `write` to one that is taken after a `scoped` call. */
  buffer(words: number): GPUBuffer {
    const at = this.#free.findIndex(({ size }) => size >= 4 * words && size < 16 * words);
    const buffer = at < 0 ? this.#take(words, USAGE.storage) : this.#free.splice(at, 1)[0];
    this.#scratch.push(buffer);
    return buffer;
  }

  /** All the buffers that `record` takes, but for the one that it returns, are free again for the commands after it. */
  scoped(record: () => GPUBuffer): GPUBuffer {
    const first = this.#scratch.length;
    const result = record();
    for (const buffer of this.#scratch.splice(first))
      (buffer === result ? this.#scratch : this.#free).push(buffer);
    return result;
  }

  /** A buffer with the arrays end to end. They are all of one length. */
  upload(arrays: readonly (Float32Array | Uint32Array)[], usage: number = USAGE.storage): GPUBuffer {
    const buffer = this.#take(arrays.length * arrays[0].length, usage);
    for (const [i, array] of arrays.entries()) this.write(buffer, array, i * array.length);
    return buffer;
  }

  /** A buffer for each array, by the same names. */
  uploadEach(arrays: Readonly<Record<string, Float32Array | Uint32Array>>): Buffers {
    return Object.fromEntries(Object.entries(arrays).map(([name, array]) => [name, this.upload([array])]));
  }

  /** Takes effect before all the job's commands. Offsets and lengths are in words. */
  write(target: GPUBuffer, source: ArrayBufferView, offset = 0): void {
    const { device, traffic } = this.#host;
    const start = performance.now();
    writeBytes(device, target, 4 * offset, source);
    traffic.bytesUp += source.byteLength;
    traffic.uploadSeconds += (performance.now() - start) / 1000;
  }

  clear(target: GPUBuffer, words: number): void {
    this.#commands.push((encoder) => encoder.clearBuffer(target, 0, 4 * words));
  }

  copy(source: GPUBuffer, target: GPUBuffer, offset: number, words: number): void {
    this.#commands.push((encoder) => encoder.copyBufferToBuffer(source, 0, target, 4 * offset, 4 * words));
  }

  /** Large dispatches are folded into two dimensions, so every kernel finds its place by `groupIndex`. */
  dispatch(kernel: Kernel, groups: number, params: Params, buffers: Buffers, cost = NO_COST): void {
    const program = this.#host.programFor(kernel);
    this.#commands.push({ program, groups, params: program.pack(params), buffers, cost });
  }

  /** Ends the job. Returns a buffer to map for the result, which the caller gives back to the pool. */
  send(result: GPUBuffer, words: number, stopwatch?: Stopwatch): GPUBuffer {
    const { device, pool, traffic } = this.#host;
    const readBack = pool.take(words, USAGE.readBack);
    this.copy(result, readBack, 0, words);
    const uniforms = this.#uploadParams();
    let encoder = device.createCommandEncoder();
    /** Consecutive dispatches share a pass unless they are timed, since some drivers drain the device between two. */
    let pass: GPUComputePassEncoder | undefined;
    let [index, flops] = [0, 0];
    const endPass = (): void => {
      pass?.end();
      pass = undefined;
    };
    const submit = (): void => {
      endPass();
      device.queue.submit([encoder.finish()]);
      traffic.submissions++;
    };
    for (const command of this.#commands) {
      if (!("program" in command)) {
        endPass();
        command(encoder);
        continue;
      }
      const { program, groups, buffers, cost } = command;
      if (flops > 0 && flops + cost.flops > this.budget) {
        submit();
        [encoder, flops] = [device.createCommandEncoder(), 0];
      }
      flops += cost.flops;
      if (stopwatch) endPass();
      pass ??= encoder.beginComputePass(stopwatch?.nextPass(program.kernel, groups, cost));
      pass.setPipeline(program.pipeline);
      pass.setBindGroup(0, program.bind(uniforms, buffers), [PARAMS_BYTES * index++]);
      const rows = Math.max(1, Math.ceil(groups / GROUPS_PER_DIMENSION));
      pass.dispatchWorkgroups(Math.ceil(groups / rows), rows);
    }
    endPass();
    stopwatch?.finish(encoder);
    submit();
    for (const buffer of this.#taken) pool.give(buffer);
    return readBack;
  }

  #take(words: number, usage: number): GPUBuffer {
    if (words > BINDING_FLOATS)
      throw new RangeError(`A buffer of ${words} words does not fit in one binding.`);
    const buffer = this.#host.pool.take(words, usage);
    this.#taken.push(buffer);
    return buffer;
  }

  /** The parameters of all the dispatches go in one buffer. */
  #uploadParams(): GPUBuffer {
    const { dispatches } = this;
    const words = new Uint32Array(PARAMS_WORDS * dispatches.length);
    for (const [i, { params }] of dispatches.entries()) words.set(params, PARAMS_WORDS * i);
    return this.upload([words], USAGE.uniform);
  }
}
