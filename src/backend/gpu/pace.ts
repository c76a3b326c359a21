/**
 * How much work goes into one submission. A system resets a device whose submission runs for about two seconds, and
 * devices differ in speed a thousandfold. So the size starts small, and follows the speed that is measured.
 */

/** A submission should take this long. */
const SECONDS = 0.1;
/** A slow integrated GPU needs about that long for this many operations. */
const FIRST_FLOPS = 2e9;
const MOST_GROWTH = 4;

export class Pace {
  flops = FIRST_FLOPS;
  #ceiling = Infinity;

  /**
   * The time includes waiting for other jobs, so the speed is if anything too low. A small job says little, and nothing
   * if one of its kernels is new, since some drivers compile a kernel when it first runs.
   */
  observe(flops: number, seconds: number, hasNewKernel = false): void {
    if (flops < this.flops / 4 && (hasNewKernel || seconds < 4 * SECONDS)) return;
    const next = Math.min((SECONDS * flops) / seconds, MOST_GROWTH * this.flops, this.#ceiling);
    if (next > 0) this.flops = next;
  }

  /** After a lost device. The size never grows past this again. */
  halve(): void {
    this.flops /= 2;
    this.#ceiling = this.flops;
  }
}
