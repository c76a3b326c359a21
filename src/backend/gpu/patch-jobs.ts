/** The patch operations on the device. shaders/lib/patch-segment.wgsl explains segments. */
import { countPatches, type Extent, type PatchGrid, type PatchPass, type Planes } from "../engine.js";
import type { GpuContext } from "./context.js";
import { dctSource } from "./dct-source.js";
import type { Buffers, Job } from "./job.js";
import type { Kernel } from "./kernels.js";
import { type PlaneJob, runOnPlanes } from "./plane-jobs.js";
import type { Params } from "./program.js";
import { penaltyCode, THREADS, transpose, treeFlops } from "./prox-jobs.js";
import { levelTablesOf } from "./tree-levels.js";
import { treeSource } from "./tree-source.js";

/** Half the default limit on workgroup memory, so that several workgroups fit on a core. */
const STRIP_FLOATS = 2048;
/** A larger patch does not fit in a thread's registers. It lies in workgroup memory, which leaves less for its strip. */
const [LARGEST_NARROW, WIDE_STRIP_FLOATS] = [8, 1536];
/** What is done to a patch between its transform and the inverse. */
const STEPS = { patchFilter: 0, patchWiener: 1, patchSynthesise: 2 };
const STEP_NAMES = { SHRINK: STEPS.patchFilter, WIENER: STEPS.patchWiener, INVERT: STEPS.patchSynthesise };

/** The segments of a grid, and their sizes for one plane. */
class Segments {
  readonly pixels: number;
  readonly patches: number;
  readonly floats: number;
  readonly #groups: number;
  readonly #params: Params;
  readonly #constants: Kernel["constants"];

  constructor({ width, height }: Extent, { size, stride }: PatchGrid) {
    const [across, down] = countPatches({ width, height }, { size, stride });
    const stripOf = (threads: number): number => (size + 1) * ((threads - 1) * stride + size);
    const room = size > LARGEST_NARROW ? WIDE_STRIP_FLOATS : STRIP_FLOATS;
    const threads = [64, 32, 16, 8].find((count) => stripOf(count) <= room) ?? 4;
    this.pixels = width * height;
    this.patches = across * down;
    this.#groups = Math.ceil(across / threads) * down;
    this.floats = Math.max(this.#groups * stripOf(threads), this.pixels);
    this.#params = { width, height, across, down };
    this.#constants = { THREADS: threads, SIZE: size, AREA: size * size, STRIDE: stride };
  }

  dispatch(job: Job, name: keyof typeof STEPS, planes: number, buffers: Buffers, pass?: PatchPass): void {
    const { shrinkage, weighted = false } = pass ?? {};
    const prox = shrinkage?.penalty === "wiener" ? undefined : shrinkage;
    const { SIZE } = this.#constants;
    const constants = { ...this.#constants, PENALTY: prox ? penaltyCode(prox) : 0 };
    const params = { ...this.#params, planes, weighted, lambda: shrinkage?.lambda ?? 0 };
    const transforms = { patchFilter: 2, patchWiener: 3, patchSynthesise: 1 }[name];
    const cost = {
      flops: planes * this.patches * SIZE ** 2 * (transforms * 1.5 * SIZE + (prox ? treeFlops(prox) : 4)),
      bytes: 4 * planes * (this.floats + (transforms - 1) * this.pixels),
    };
    if (SIZE <= LARGEST_NARROW) {
      const kernel = { name, constants, prelude: dctSource(SIZE) + (prox ? treeSource(prox) : "") };
      job.dispatch(kernel, this.#groups * planes, params, buffers, cost);
      return;
    }
    const wide = { ...constants, ...STEP_NAMES, STEP: STEPS[name], TOGETHER: Math.floor(64 / SIZE) };
    const { nodes, order } = levelTablesOf(prox?.tree);
    const { frequencies, noisy = frequencies, pilot = noisy, segments } = buffers;
    const all = { noisy, pilot, segments, nodes: job.upload([nodes]), order: job.upload([order]) };
    job.dispatch(
      { name: "patchWide", constants: wide, prelude: dctSource(SIZE) },
      this.#groups * planes,
      params,
      all,
      cost,
    );
  }

  /** Runs a kernel whose threads are independent of each other. */
  spread(job: Job, name: Kernel["name"], threads: number, planes: number, buffers: Buffers): void {
    const kernel = {
      name,
      constants: { ...this.#constants, WORKERS: THREADS },
      prelude: dctSource(this.#constants.SIZE),
    };
    const params = { ...this.#params, planes, weighted: false, lambda: 0 };
    const { SIZE } = this.#constants;
    const cost =
      name === "patchGather"
        ? { flops: planes * this.floats, bytes: 4 * planes * (this.floats + threads) }
        : { flops: planes * threads * SIZE ** 2, bytes: 6 * planes * threads * SIZE };
    job.dispatch(kernel, Math.ceil((planes * threads) / THREADS), params, buffers, cost);
  }

  gather(job: Job, planes: number, segments: GPUBuffer, pixels: GPUBuffer): GPUBuffer {
    this.spread(job, "patchGather", this.pixels, planes, { segments, pixels });
    return pixels;
  }
}

/** `largest` is what one plane needs in the largest buffer. */
export function patchFilterFor(extent: Extent, passes: readonly PatchPass[]): PlaneJob {
  const layouts = passes.map((pass) => new Segments(extent, pass));
  const largest = Math.max(...layouts.map(({ floats }) => floats));
  const length = extent.width * extent.height;
  const record = (job: Job, noisy: GPUBuffer, count: number): GPUBuffer => {
    const [segments, pilot] = [job.buffer(count * largest), job.buffer(count * length)];
    for (const [i, pass] of passes.entries()) {
      const name = pass.shrinkage.penalty === "wiener" ? "patchWiener" : "patchFilter";
      layouts[i].dispatch(job, name, count, { noisy, pilot, segments }, pass);
      layouts[i].gather(job, count, segments, pilot);
    }
    return pilot;
  };
  return { largest, length, record };
}

export function filterPatches(
  gpu: GpuContext,
  planes: Planes,
  passes: readonly PatchPass[],
): Promise<Float32Array[]> {
  return runOnPlanes(gpu, planes, patchFilterFor(planes, passes));
}

export function analysePatches(gpu: GpuContext, planes: Planes, grid: PatchGrid): Promise<Float32Array[]> {
  const layout = new Segments(planes, grid);
  const length = layout.patches * grid.size ** 2;
  const columns = countPatches(planes, grid)[1] * planes.width;
  const record = (job: Job, pixels: GPUBuffer, count: number): GPUBuffer => {
    const [strips, frequencies] = [job.buffer(count * columns * grid.size), job.buffer(count * length)];
    layout.spread(job, "patchColumns", columns, count, { pixels, strips });
    layout.spread(job, "patchRows", layout.patches * grid.size, count, { strips, frequencies });
    return frequencies;
  };
  return runOnPlanes(gpu, planes, {
    largest: Math.max(length, layout.pixels, columns * grid.size),
    length,
    record,
  });
}

export function synthesisePatches(
  gpu: GpuContext,
  coefficients: Planes,
  grid: PatchGrid,
): Promise<Float32Array[]> {
  const layout = new Segments(coefficients, grid);
  const record = (job: Job, patches: GPUBuffer, count: number): GPUBuffer => {
    const frequencies = transpose(job, patches, count * layout.patches, grid.size ** 2);
    const segments = job.buffer(count * layout.floats);
    layout.dispatch(job, "patchSynthesise", count, { frequencies, segments });
    return layout.gather(job, count, segments, job.buffer(count * layout.pixels));
  };
  const largest = Math.max(layout.patches * grid.size ** 2, layout.floats);
  return runOnPlanes(gpu, coefficients, { largest, length: layout.pixels, record });
}
