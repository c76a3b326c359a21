/** The engine of WGSL kernels. A lost device costs one retry on a new device, and then the CPU takes over. */
import { DeviceError } from "../../core/errors.js";
import { type Engine, engineFrom } from "../engine.js";
import { code } from "./coding-jobs.js";
import { DeviceLostError, GpuContext } from "./context.js";
import { gradient } from "./gradient-jobs.js";
import { Meter } from "./meter.js";
import * as patchJobs from "./patch-jobs.js";
import { multiply } from "./product-jobs.js";
import { prox } from "./prox-jobs.js";
import * as stackJobs from "./stack-jobs.js";
import * as unrolledJobs from "./unrolled-jobs.js";
import * as waveletJobs from "./wavelet-jobs.js";

const JOBS = { code, gradient, multiply, prox, ...stackJobs, ...patchJobs, ...unrolledJobs, ...waveletJobs };

export interface Recovery {
  requestDevice(): Promise<GPUDevice>;
  readonly cpu: Engine;
  onRetry(cause: string): void;
  onFallback(cause: string): void;
}

export class GpuRunner {
  readonly engine: Engine = engineFrom((operation, input, settings) => this.#run(operation, input, settings));
  readonly meter = new Meter();
  readonly #recovery: Recovery;
  /** It resolves to undefined once the CPU has taken over. */
  #context: Promise<GpuContext | undefined>;
  #closed = false;

  constructor(device: GPUDevice, recovery: Recovery) {
    this.#recovery = recovery;
    this.#context = Promise.resolve(new GpuContext(device, this.meter));
  }

  async close(): Promise<void> {
    this.#closed = true;
    (await this.#context)?.destroy();
  }

  async #run(operation: keyof Engine, input: never, settings: never): Promise<unknown> {
    for (let isRetry = false; ; isRetry = true) {
      const current = this.#context;
      const context = await current;
      if (this.#closed) throw new DeviceError("This backend is closed. Open another with openBackend().");
      if (!context) return this.#recovery.cpu[operation](input, settings);
      try {
        return await JOBS[operation](context, input, settings);
      } catch (error) {
        if (!(error instanceof DeviceLostError)) throw error;
        // Of the batches that fail together, only the first replaces the device.
        if (this.#context === current && !this.#closed)
          this.#context = this.#replace(context, isRetry, error.message);
      }
    }
  }

  async #replace(lost: GpuContext, giveUp: boolean, cause: string): Promise<GpuContext | undefined> {
    lost.destroy();
    const device = giveUp ? undefined : await this.#recovery.requestDevice().catch(() => undefined);
    if (device) this.#recovery.onRetry(cause);
    else this.#recovery.onFallback(cause);
    return device && new GpuContext(device, this.meter);
  }
}
