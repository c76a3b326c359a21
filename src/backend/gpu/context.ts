/** One WebGPU device with its compiled kernels and spare buffers. It runs jobs under error scopes. */
import { DeviceError, messageOf } from "../../core/errors.js";
import { BufferPool, MAP_READ, USAGE } from "./buffers.js";
import { Job } from "./job.js";
import type { Kernel } from "./kernels.js";
import { type Meter, Stopwatch } from "./meter.js";
import { Program } from "./program.js";

/** The device was lost or ran out of memory, through no fault of the job. */
export class DeviceLostError extends DeviceError {}

export class GpuContext {
  readonly #device: GPUDevice;
  readonly #pool: BufferPool;
  readonly #meter: Meter;
  readonly #residents = new WeakMap<object, GPUBuffer[]>();
  readonly #programs = new Map<string, Program>();

  constructor(device: GPUDevice, meter: Meter) {
    this.#meter = meter;
    this.#device = device;
    this.#pool = new BufferPool(device);
  }

  /** Reads back `count` arrays of `length` floats from the buffer that `record` returns. */
  async run(count: number, length: number, record: (job: Job) => GPUBuffer): Promise<Float32Array[]> {
    const device = this.#device;
    const scopes = ["validation", "out-of-memory", "internal"] as const;
    for (const scope of scopes) device.pushErrorScope(scope);
    const { traffic, isTiming } = this.#meter;
    const stopwatch = isTiming && device.features.has("timestamp-query") ? new Stopwatch(device) : undefined;
    const job = new Job(device, this.#pool, (kernel) => this.#compile(kernel), traffic, stopwatch);
    const readBack = job.finish(record(job), count * length);
    const [internal, memory, invalid] = await Promise.all(
      scopes.map(() => device.popErrorScope().catch(() => null)),
    );
    const fault = internal ?? memory;
    if (fault) throw new DeviceLostError(fault.message);
    if (invalid) throw new DeviceError(`The GPU refused a job: ${invalid.message}`);
    try {
      await readBack.mapAsync(MAP_READ, 0, 4 * count * length);
      const start = performance.now();
      const mapped = new Float32Array(readBack.getMappedRange(0, 4 * count * length));
      const arrays = Array.from({ length: count }, (_, i) => mapped.slice(i * length, (i + 1) * length));
      readBack.unmap();
      this.#pool.give(readBack);
      traffic.readBacks++;
      traffic.bytesDown += 4 * count * length;
      traffic.readBackSeconds += (performance.now() - start) / 1000;
      if (stopwatch) traffic.kernelSeconds = (await stopwatch.seconds()) + (traffic.kernelSeconds ?? 0);
      return arrays;
    } catch (error) {
      throw new DeviceLostError(messageOf(error));
    }
  }

  /** Lends buffers of these lengths, which keep their contents from job to job until `body` ends. */
  async holding<T>(
    words: Record<string, number>,
    body: (buffers: Record<string, GPUBuffer>) => Promise<T>,
  ): Promise<T> {
    const held = Object.entries(words).map(
      ([name, length]) => [name, this.#pool.take(length, USAGE.storage)] as const,
    );
    try {
      return await body(Object.fromEntries(held));
    } finally {
      for (const [, buffer] of held) this.#pool.give(buffer);
    }
  }

  /** Buffers that stay on the device from job to job, for as long as their owner lives. */
  resident(owner: object, contents: () => Float32Array[]): GPUBuffer[] {
    const upload = ({ buffer: bytes, byteOffset, byteLength }: Float32Array): GPUBuffer => {
      const buffer = this.#device.createBuffer({ size: byteLength, usage: USAGE.storage });
      this.#device.queue.writeBuffer(buffer, 0, bytes, byteOffset, byteLength);
      return buffer;
    };
    const buffers = this.#residents.get(owner) ?? contents().map(upload);
    this.#residents.set(owner, buffers);
    return buffers;
  }

  destroy(): void {
    this.#device.destroy();
  }

  #compile(kernel: Kernel): Program {
    const key = JSON.stringify([kernel.name, kernel.constants]) + kernel.prelude;
    const program = this.#programs.get(key) ?? new Program(this.#device, kernel);
    this.#programs.set(key, program);
    return program;
  }
}
