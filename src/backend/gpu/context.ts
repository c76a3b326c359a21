/** One WebGPU device with its compiled kernels and spare buffers. All that it does is under error scopes. */
import { DeviceError, messageOf } from "../../core/errors.js";
import type { Lease } from "../lease.js";
import { cutsLoops, namesSoftware } from "./adapters.js";
import { BINDING_FLOATS, BufferPool, MAP_READ, USAGE, writeBytes } from "./buffers.js";
import { type Buffers, Job } from "./job.js";
import type { Kernel } from "./kernels.js";
import { LoopGuard } from "./loop-guard.js";
import { type Meter, Stopwatch } from "./meter.js";
import type { Pace } from "./pace.js";
import { Program } from "./program.js";

/** The device was lost or ran out of memory, through no fault of the job. */
export class DeviceLostError extends DeviceError {}

interface Sent {
  readonly readBack: GPUBuffer;
  readonly mapping: Promise<unknown>;
  readonly stopwatch: Stopwatch | undefined;
  readonly flops: number;
  /** The time at which it was sent. */
  readonly sent: number;
  readonly hasNewKernel: boolean;
}

const MOST_KEPT_BYTES = 2 ** 28;
const SCOPES = ["validation", "out-of-memory", "internal"] as const;

export class GpuContext {
  readonly pace: Pace;
  /** Whether the device runs on the CPU's few cores, and not on a card's many. */
  readonly isEmulated: boolean;
  readonly #device: GPUDevice;
  readonly #pool: BufferPool;
  readonly #meter: Meter;
  readonly #guard: LoopGuard | undefined;
  readonly #residents = new WeakMap<object, GPUBuffer[]>();
  readonly #programs = new Map<string, Program>();
  /** A job that launches one kernel many times does not have it spelt out each time. */
  readonly #programsByKernel = new WeakMap<Kernel, Program>();
  readonly #haveRun = new Set<Program>();
  readonly #kept = new Map<Lease, Map<object, GPUBuffer>>();
  #keptBytes = 0;
  /** Once memory has run out, a spare buffer may be invalid, and any later error may be its echo. */
  #fault: string | undefined;
  /** Jobs are sent one at a time, so each reuses the scratch buffers of the one before, even while that one runs. */
  #turn: Promise<unknown> = Promise.resolve();

  constructor(device: GPUDevice, meter: Meter, pace: Pace) {
    this.pace = pace;
    this.isEmulated = namesSoftware(device.adapterInfo);
    this.#meter = meter;
    this.#device = device;
    this.#pool = new BufferPool(device);
    this.#guard = cutsLoops(device.adapterInfo) ? new LoopGuard(device, this.#pool) : undefined;
  }

  /** Reads back `count` arrays of `length` floats from the buffer that `record` returns. */
  run(count: number, length: number, record: (job: Job) => GPUBuffer): Promise<Float32Array[]> {
    return this.read(count * length, record, (mapped) =>
      Array.from({ length: count }, (_, i) => new Float32Array(mapped, 4 * i * length, length).slice()),
    );
  }

  /** `take` sees the first words of that buffer, and must copy what it keeps. */
  async read<T>(
    words: number,
    record: (job: Job) => GPUBuffer,
    take: (mapped: ArrayBuffer) => T,
  ): Promise<T> {
    const { traffic } = this.#meter;
    const sending = this.#turn.then(() => this.#send(words, record));
    this.#turn = sending.catch(() => {});
    const { readBack, mapping, stopwatch, flops, sent, hasNewKernel } = await sending;
    try {
      await mapping;
      const start = performance.now();
      this.pace.observe(flops, (start - sent) / 1000, hasNewKernel);
      const taken = take(readBack.getMappedRange(0, 4 * words));
      readBack.unmap();
      this.#pool.give(readBack);
      traffic.readBacks++;
      traffic.bytesDown += 4 * words;
      traffic.readBackSeconds += (performance.now() - start) / 1000;
      await stopwatch?.addTo(traffic);
      return taken;
    } catch (error) {
      throw new DeviceLostError(messageOf(error));
    }
  }

  /** Lends buffers of these lengths, which keep their contents from job to job until `body` ends. */
  async holding<T>(words: Record<string, number>, body: (buffers: Buffers) => Promise<T>): Promise<T> {
    const held = await this.#scoped(() =>
      Object.entries(words).map(([name, length]) => [name, this.#pool.take(length, USAGE.storage)] as const),
    );
    try {
      return await body(Object.fromEntries(held));
    } finally {
      for (const [, buffer] of held) this.#pool.give(buffer);
    }
  }

  /** Buffers that stay on the device from job to job, for as long as their owner lives. Call it from within a job. */
  resident(owner: object, contents: () => Iterable<Float32Array | Uint32Array>): GPUBuffer[] {
    const upload = (array: Float32Array | Uint32Array): GPUBuffer => {
      const buffer = this.#device.createBuffer({
        size: Math.max(64, array.byteLength),
        usage: USAGE.storage,
      });
      writeBytes(this.#device, buffer, 0, array);
      return buffer;
    };
    const buffers = this.#residents.get(owner) ?? Array.from(contents(), upload);
    this.#residents.set(owner, buffers);
    return buffers;
  }

  /**
   * A buffer for `data` that stays until the lease ends, so that many jobs share one upload. `fill` is called when it is
   * new. Undefined if there is no room. Call it from within a job.
   */
  kept(lease: Lease, data: object, words: number, fill: (buffer: GPUBuffer) => void): GPUBuffer | undefined {
    const held = this.#kept.get(lease) ?? new Map<object, GPUBuffer>();
    if (held.has(data)) return held.get(data);
    if (words > BINDING_FLOATS || this.#keptBytes + 4 * words > MOST_KEPT_BYTES) return undefined;
    const release = (): void => {
      this.#kept.delete(lease);
      for (const buffer of held.values()) {
        this.#keptBytes -= buffer.size;
        this.#pool.give(buffer);
      }
    };
    if (!this.#kept.has(lease) && !lease.whenEnded(release)) return undefined;
    const buffer = this.#pool.take(words, USAGE.storage);
    this.#kept.set(lease, held.set(data, buffer));
    this.#keptBytes += buffer.size;
    fill(buffer);
    return buffer;
  }

  destroy(): void {
    this.#device.destroy();
  }

  async #send(words: number, record: (job: Job) => GPUBuffer): Promise<Sent> {
    const device = this.#device;
    const { traffic, isTiming } = this.#meter;
    const programFor = (kernel: Kernel): Program => this.#programFor(kernel);
    const job = new Job({ device, pool: this.#pool, traffic, budget: this.pace.flops, programFor });
    const send = (result: GPUBuffer): Sent => {
      const { dispatches } = job;
      const stopwatch = isTiming ? new Stopwatch(device, dispatches.length) : undefined;
      const flops = dispatches.reduce((sum, { cost }) => sum + cost.flops, 0);
      const hasNewKernel = dispatches.some(({ program }) => !this.#haveRun.has(program));
      for (const { program } of dispatches) this.#haveRun.add(program);
      const checkLoops = this.#guard?.watch(job);
      const [sent, readBack] = [performance.now(), job.send(result, words, stopwatch)];
      // In a browser each answer comes from another process, so this is asked for along with those of the scopes.
      const mapping = Promise.all([readBack.mapAsync(MAP_READ, 0, 4 * words), checkLoops?.()]);
      mapping.catch(() => {});
      return { stopwatch, flops, sent, hasNewKernel, readBack, mapping };
    };
    const outcome = await this.#scoped(() => {
      const result = record(job);
      return job.dispatches.every(({ program }) => program.pipeline) ? send(result) : result;
    });
    if ("sent" in outcome) return outcome;
    await Promise.all(job.dispatches.map(({ program }) => program.ready)).catch((error) => {
      if (error.reason !== "validation") throw new DeviceLostError(messageOf(error));
      throw new DeviceError(`The GPU refused a kernel: ${messageOf(error)}`);
    });
    return this.#scoped(() => send(outcome));
  }

  /** Scopes belong to the device, so `body` must not wait for anything. */
  async #scoped<T>(body: () => T): Promise<T> {
    const device = this.#device;
    for (const scope of SCOPES) device.pushErrorScope(scope);
    const [outcome, internal, memory, invalid] = await Promise.all([
      new Promise<T>((resolve) => resolve(body())),
      ...SCOPES.map(() => device.popErrorScope().catch(() => null)),
    ]);
    this.#fault ??= (internal ?? memory)?.message;
    if (this.#fault !== undefined) throw new DeviceLostError(this.#fault);
    if (invalid) throw new DeviceError(`The GPU refused a job: ${invalid.message}`);
    return outcome;
  }

  #programFor(kernel: Kernel): Program {
    const known = this.#programsByKernel.get(kernel);
    if (known) return known;
    const key = JSON.stringify([kernel.name, kernel.constants]) + kernel.prelude;
    const program = this.#programs.get(key) ?? new Program(this.#device, kernel, this.#guard?.flag);
    this.#programs.set(key, program);
    this.#programsByKernel.set(kernel, program);
    return program;
  }
}
