/** The wavelet operations on the device: one dispatch a level each way. */
import { filterBank } from "../../transforms/wavelet.js";
import type { Extent, Planes, Shrinkage, WaveletBasis, WaveletFilter } from "../engine.js";
import type { GpuContext } from "./context.js";
import type { Job } from "./job.js";
import { runOnPlanes } from "./plane-jobs.js";
import type { Params } from "./program.js";
import { penaltyCode, THREADS, treeShrinker } from "./prox-jobs.js";

const ACROSS = 16;
const NO_SHRINKAGE: Shrinkage = { penalty: "l1", lambda: 0 };

class Pyramid {
  readonly #job: Job;
  readonly #shape: Extent & { readonly planes: number };
  readonly #basis: WaveletBasis;
  /** The low band that each level leaves. */
  readonly #lowBands: GPUBuffer[];

  constructor(job: Job, { width, height }: Extent, planes: number, basis: WaveletBasis) {
    this.#job = job;
    this.#shape = { width, height, planes };
    this.#basis = basis;
    this.#lowBands = Array.from({ length: basis.levels }, (_, level) =>
      job.buffer((planes * width * height) / 4 ** (level + 1)),
    );
  }

  /** `finest` holds the parameters that apply to the pixels alone. */
  split(pixels: GPUBuffer, coefficients: GPUBuffer, shrinkage = NO_SHRINKAGE, finest: Params = {}): void {
    for (let level = 0; level < this.#basis.levels; level++) {
      this.#step("waveletSplit", level, pixels, coefficients, shrinkage, finest);
    }
  }

  join(coefficients: GPUBuffer, pixels: GPUBuffer, finest: Params = {}): void {
    for (let level = this.#basis.levels - 1; level >= 0; level--) {
      this.#step("waveletJoin", level, pixels, coefficients, NO_SHRINKAGE, finest);
    }
  }

  #step(
    name: "waveletSplit" | "waveletJoin",
    level: number,
    pixels: GPUBuffer,
    coefficients: GPUBuffer,
    shrinkage: Shrinkage,
    finest: Params,
  ): void {
    const { width, height, planes } = this.#shape;
    const { low, high } = filterBank(this.#basis.wavelet);
    const [columns, rows] = [width >> (level + 1), height >> (level + 1)];
    const coarsest = level === this.#basis.levels - 1;
    this.#job.dispatch(
      {
        name,
        constants: { THREADS, ACROSS, TAPS: low.length, PENALTY: penaltyCode(shrinkage) },
        prelude: `const FILTERS = array(${low.map((tap, k) => `vec2f(${tap}, ${high[k]})`).join(", ")});`,
      },
      Math.ceil(columns / ACROSS) * Math.ceil(rows / (THREADS / ACROSS)) * planes,
      {
        ...this.#shape,
        columns,
        rows,
        coarsest,
        lambda: shrinkage.lambda,
        share: 1,
        shiftX: 0,
        shiftY: 0,
        begun: false,
        ...(level === 0 && finest),
      },
      { coefficients, fine: this.#lowBands[level - 1] ?? pixels, coarse: this.#lowBands[level] },
      { flops: 16 * low.length * columns * rows * planes, bytes: 32 * columns * rows * planes },
    );
  }
}

/** Returns the step that applies a tree penalty. The transform applies l0 and l1 itself. */
function forestShrinker(
  job: Job,
  { width, height }: Extent,
  planes: number,
  filter: WaveletFilter,
  coefficients: GPUBuffer,
): () => void {
  const { levels, shrinkage } = filter;
  if (!shrinkage.tree) return () => {};
  const trees = 3 * planes * (width >> levels) * (height >> levels);
  const size = shrinkage.tree.nodes;
  const values = job.buffer(trees * size);
  const shrink = treeShrinker(job, shrinkage, shrinkage.tree, values, trees);
  const copy = (back: boolean): void =>
    job.dispatch(
      { name: "waveletForest", constants: { THREADS } },
      Math.ceil((trees * size) / THREADS),
      { width, height, levels, trees, size, back },
      { coefficients, values },
    );
  return () => {
    copy(false);
    shrink();
    copy(true);
  };
}

export function filterWavelets(
  gpu: GpuContext,
  planes: Planes,
  filter: WaveletFilter,
): Promise<Float32Array[]> {
  const length = planes.width * planes.height;
  const record = (job: Job, noisy: GPUBuffer, count: number): GPUBuffer => {
    const pyramid = new Pyramid(job, planes, count, filter);
    const [coefficients, average] = [job.buffer(count * length), job.buffer(count * length)];
    const shrinkForest = forestShrinker(job, planes, count, filter, coefficients);
    for (const [i, [shiftX, shiftY]] of filter.shifts.entries()) {
      pyramid.split(noisy, coefficients, filter.shrinkage, { shiftX, shiftY });
      shrinkForest();
      pyramid.join(coefficients, average, { shiftX, shiftY, share: 1 / filter.shifts.length, begun: i > 0 });
    }
    return average;
  };
  // The trees' scratch memory has one more slot a tree than it has coefficients.
  return runOnPlanes(gpu, planes, { largest: length + 2 * (length >> (2 * filter.levels)), length, record });
}

function transformJob(direction: "split" | "join") {
  return (gpu: GpuContext, planes: Planes, basis: WaveletBasis): Promise<Float32Array[]> => {
    const length = planes.width * planes.height;
    const record = (job: Job, source: GPUBuffer, count: number): GPUBuffer => {
      const target = job.buffer(count * length);
      new Pyramid(job, planes, count, basis)[direction](source, target);
      return target;
    };
    return runOnPlanes(gpu, planes, { largest: length, length, record });
  };
}

export const analyseWavelets = transformJob("split");
export const synthesiseWavelets = transformJob("join");
