/** The engine of WGSL kernels. A lost device costs one retry on a new device, and then the CPU takes over. */
import { DeviceError } from "../../core/errors.js";
import { type Engine, engineFrom } from "../engine.js";
import { code } from "./coding-jobs.js";
import { DeviceLostError, GpuContext } from "./context.js";
import { gradient } from "./gradient-jobs.js";
import { checkKnownAnswer } from "./known-answer.js";
import { learnOnline } from "./learning-jobs.js";
import { Meter } from "./meter.js";
import { findSuspects, surveyBlocks } from "./noise-jobs.js";
import { Pace } from "./pace.js";
import { analysePatches, filterPatches, synthesisePatches } from "./patch-jobs.js";
import { measurePeaks, type Peaks } from "./peaks.js";
import { filterPixels } from "./pixel-jobs.js";
import { convolve } from "./plane-steps.js";
import { multiply } from "./product-jobs.js";
import { prox } from "./prox-jobs.js";
import { filterStacks } from "./stack-jobs.js";
import { sweepGroups } from "./sweep-jobs.js";
import { unroll, unrolledGradient } from "./unrolled-jobs.js";
import * as waveletJobs from "./wavelet-jobs.js";

const JOBS = {
  code,
  gradient,
  learnOnline,
  multiply,
  prox,
  sweepGroups,
  convolve,
  filterPixels,
  filterStacks,
  analysePatches,
  filterPatches,
  synthesisePatches,
  unroll,
  unrolledGradient,
  surveyBlocks,
  findSuspects,
  ...waveletJobs,
};

export interface Recovery {
  requestDevice(): Promise<GPUDevice>;
  readonly cpu: Engine;
  /** Skips the known-answer test. It is only for timing the host with a device that does nothing. */
  readonly isTrusted?: boolean;
  onRetry(cause: string): void;
  onFallback(cause: string): void;
}

export class GpuRunner {
  readonly engine: Engine = engineFrom((operation, input, settings) => this.#run(operation, input, settings));
  readonly meter = new Meter();
  readonly #recovery: Recovery;
  /** It resolves to undefined once the CPU has taken over. */
  #context: Promise<GpuContext | undefined> = Promise.resolve(undefined);
  readonly #pace = new Pace();
  #closed = false;

  private constructor(recovery: Recovery) {
    this.#recovery = recovery;
  }

  static async open(recovery: Recovery): Promise<GpuRunner> {
    const runner = new GpuRunner(recovery);
    runner.#context = Promise.resolve(await runner.#openContext());
    return runner;
  }

  /** Undefined once the CPU has taken over. */
  async measurePeaks(): Promise<Peaks | undefined> {
    const context = await this.#context;
    return context && measurePeaks(context);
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

  async #openContext(): Promise<GpuContext> {
    const context = new GpuContext(await this.#recovery.requestDevice(), this.meter, this.#pace);
    try {
      if (!this.#recovery.isTrusted) await checkKnownAnswer(context);
      return context;
    } catch (error) {
      context.destroy();
      throw error;
    }
  }

  async #replace(lost: GpuContext, giveUp: boolean, cause: string): Promise<GpuContext | undefined> {
    lost.destroy();
    this.#pace.halve();
    const context = giveUp ? undefined : await this.#openContext().catch(() => undefined);
    if (context) this.#recovery.onRetry(cause);
    else this.#recovery.onFallback(cause);
    return context;
  }
}
