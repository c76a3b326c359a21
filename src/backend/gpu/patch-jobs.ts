/** The patch operations on the device. shaders/lib/patch-segment.wgsl explains segments. */
import { countPatches, type Extent, type PatchGrid, type PatchPass, type Planes } from "../engine.js";
import type { GpuContext } from "./context.js";
import { dctSource } from "./dct-source.js";
import type { Job } from "./job.js";
import type { Kernel } from "./kernels.js";
import { runOnPlanes } from "./plane-jobs.js";
import type { Params } from "./program.js";
import { penaltyCode, THREADS, transpose, uploadTree } from "./prox-jobs.js";
import { treeSource } from "./tree-source.js";

/** Half the default limit on workgroup memory, so that several workgroups fit on a core. */
const STRIP_FLOATS = 2048;
/** A larger patch would not fit in registers anyway, and takes seconds to compile as straight-line code. */
const LARGEST_UNROLLED = 8;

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
    const threads = [64, 32, 16].find((count) => stripOf(count) <= STRIP_FLOATS) ?? 8;
    this.pixels = width * height;
    this.patches = across * down;
    this.#groups = Math.ceil(across / threads) * down;
    this.floats = Math.max(this.#groups * stripOf(threads), this.pixels);
    this.#params = { width, height, across, down };
    this.#constants = { THREADS: threads, SIZE: size, AREA: size * size, STRIDE: stride };
  }

  dispatch(
    job: Job,
    name: Kernel["name"],
    planes: number,
    buffers: Record<string, GPUBuffer>,
    pass?: PatchPass,
  ): void {
    const { shrinkage, weighted = false } = pass ?? {};
    const prox = shrinkage?.penalty === "wiener" ? undefined : shrinkage;
    const staysRolled = this.#constants.SIZE > LARGEST_UNROLLED;
    const kernel = {
      name,
      staysRolled,
      constants: { ...this.#constants, PENALTY: prox ? penaltyCode(prox) : 0 },
      prelude: dctSource(this.#constants.SIZE) + (prox ? treeSource(prox, staysRolled) : ""),
    };
    job.dispatch(
      kernel,
      this.#groups * planes,
      { ...this.#params, planes, weighted, lambda: shrinkage?.lambda ?? 0 },
      buffers,
    );
  }

  /** Runs a kernel whose threads are independent of each other. */
  spread(
    job: Job,
    name: Kernel["name"],
    threads: number,
    planes: number,
    buffers: Record<string, GPUBuffer>,
  ): void {
    const kernel = {
      name,
      constants: { ...this.#constants, WORKERS: THREADS },
      prelude: dctSource(this.#constants.SIZE),
    };
    job.dispatch(kernel, Math.ceil((planes * threads) / THREADS), { ...this.#params, planes }, buffers);
  }

  gather(job: Job, planes: number, segments: GPUBuffer, pixels: GPUBuffer): GPUBuffer {
    this.spread(job, "patchGather", this.pixels, planes, { segments, pixels });
    return pixels;
  }
}

export function filterPatches(
  gpu: GpuContext,
  planes: Planes,
  passes: readonly PatchPass[],
): Promise<Float32Array[]> {
  const layouts = passes.map((pass) => new Segments(planes, pass));
  const largest = Math.max(...layouts.map(({ floats }) => floats));
  const length = planes.width * planes.height;
  const record = (job: Job, noisy: GPUBuffer, count: number): GPUBuffer => {
    const [segments, pilot] = [job.buffer(count * largest), job.buffer(count * length)];
    for (const [i, pass] of passes.entries()) {
      if (pass.shrinkage.penalty === "wiener") {
        layouts[i].dispatch(job, "patchWiener", count, { noisy, pilot, segments }, pass);
      } else {
        layouts[i].dispatch(
          job,
          "patchFilter",
          count,
          { noisy, segments, ...uploadTree(job, pass.shrinkage.tree) },
          pass,
        );
      }
      layouts[i].gather(job, count, segments, pilot);
    }
    return pilot;
  };
  return runOnPlanes(gpu, planes, { largest, length, record });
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
