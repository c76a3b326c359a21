/**
 * Decides, job by job, whether the device "auto" uses its GPU. Opening one takes longer than a small job does, so it
 * stays closed until a job saves more than that, or until that is a small part of the time spent so far.
 */
import { type Calibration, cpuSecondsFor, gpuSecondsFor, type Load, openingSeconds } from "./calibration.js";

/** Opening the GPU for the sake of jobs that may never come adds at most this share to the time. */
const MOST_WASTED = 0.1;

export class DeviceChoice {
  readonly #threads: number;
  #isOpen = false;
  /** The CPU's time on jobs that an open GPU would have taken. */
  #missed = 0;

  constructor(threads: number) {
    this.#threads = threads;
  }

  prefersGpu(load: Load, known: Calibration): boolean {
    const [onCpu, onGpu] = [cpuSecondsFor(load, known, this.#threads), gpuSecondsFor(load, known)];
    if (!(onGpu < onCpu)) return false;
    const opening = openingSeconds(known);
    this.#isOpen ||= onGpu + opening < onCpu || opening < MOST_WASTED * this.#missed;
    this.#missed += onCpu;
    return this.#isOpen;
  }
}
