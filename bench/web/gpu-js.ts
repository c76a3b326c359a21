/**
 * The gradient and the DCT in gpu.js, as someone who knows it would write them: constant loop bounds, a separable
 * transform whose patches share their columns, and intermediate results that stay on the device.
 */
import { GPU, type IKernelRunShortcut, Input } from "gpu.js";
import type { Baseline } from "../../pipelines/benchmark/benchmark.js";
import { type Batch, type Coded, type CodingModel, joinArrays } from "../../src/backend/coding.js";
import { countPatches, type PatchGrid, type Planes } from "../../src/backend/engine.js";
import { transpose } from "../../src/core/matrix.js";
import { dctBasis } from "../../src/transforms/dct.js";

// The kernels are text, since gpu.js parses their source and a bundler would rewrite it.
/** base + left · right */
const PRODUCT = `function (base, left, right) {
  let sum = base[this.thread.y][this.thread.x];
  for (let k = 0; k < this.constants.depth; k++) sum += left[this.thread.y][k] * right[k][this.thread.x];
  return sum;
}`;
/** At x, a vertical frequency y, and a row of patches z. */
const COLUMNS = `function (pixels, basis) {
  let sum = 0;
  for (let i = 0; i < this.constants.size; i++)
    sum += basis[this.thread.y][i] * pixels[this.thread.z * this.constants.stride + i][this.thread.x];
  return sum;
}`;
/** At the coefficient x of a whole row of patches y. */
const ROWS = `function (columns, basis) {
  const u = this.thread.x % this.constants.size;
  const line = Math.floor(this.thread.x / this.constants.size);
  const v = line % this.constants.size;
  const left = Math.floor(line / this.constants.size) * this.constants.stride;
  let sum = 0;
  for (let i = 0; i < this.constants.size; i++) sum += basis[u][i] * columns[this.thread.y][v][left + i];
  return sum;
}`;

/** A flat array goes to the device as it is, though the declared type does not say so. */
const input = (data: Float32Array, size: [number, number]): Input =>
  new Input(data as unknown as number[], size);

class Kernels {
  readonly #gpu: GPU;
  readonly #built = new Map<string, IKernelRunShortcut>();

  constructor(gpu: GPU) {
    this.#gpu = gpu;
  }

  /** The modes that the kernels really ran in. gpu.js falls back to the CPU without a word. */
  get mode(): string {
    const modes = [...this.#built.values()].map(
      ({ kernel }) => (kernel.constructor as { mode?: string }).mode,
    );
    return [...new Set(modes)].join(" and ");
  }

  async gradientStep({ size, data, start }: Batch, { forward, backward }: CodingModel): Promise<Coded> {
    const [count, atoms] = [data.length / size, backward.rows];
    const codes = input(start as Float32Array, [atoms, count]);
    const residuals = await this.#kernel(
      PRODUCT,
      [size, count],
      { depth: atoms },
      true,
    )(input(data, [size, count]), codes, input(transpose(forward).data, [size, atoms]));
    const rows = await this.#kernel(
      PRODUCT,
      [atoms, count],
      { depth: size },
      false,
    )(codes, residuals, input(transpose(backward).data, [atoms, size]));
    return { codes: joinArrays(rows as Float32Array[]), iterations: count, unconverged: count };
  }

  async analysePatches({ width, height, data }: Planes, grid: PatchGrid): Promise<Float32Array[]> {
    const { size } = grid;
    const [across, down] = countPatches({ width, height }, grid);
    const basis = input(new Float32Array(dctBasis(size)), [size, size]);
    const results: Float32Array[] = [];
    for (const plane of data) {
      const columns = await this.#kernel(
        COLUMNS,
        [width, size, down],
        { ...grid },
        true,
      )(input(plane, [width, height]), basis);
      const rows = await this.#kernel(ROWS, [across * size * size, down], { ...grid }, false)(columns, basis);
      results.push(joinArrays(rows as Float32Array[]));
    }
    return results;
  }

  #kernel(
    source: string,
    output: number[],
    constants: Record<string, number>,
    pipeline: boolean,
  ): IKernelRunShortcut {
    const key = JSON.stringify([source, output, constants]);
    const constantTypes = Object.fromEntries(
      Object.keys(constants).map((name) => [name, "Integer" as const]),
    );
    const kernel =
      this.#built.get(key) ?? this.#gpu.createKernel(source, { output, constants, constantTypes, pipeline });
    this.#built.set(key, kernel);
    return kernel;
  }
}

/** In its WebGPU mode, which takes the browser's default adapter. Undefined if there is none. */
export async function openGpuJs(): Promise<(Baseline & { close(): Promise<void> }) | undefined> {
  if (!(await navigator.gpu?.requestAdapter())) return undefined;
  const gpu = new GPU({ mode: "webgpu" });
  const kernels = new Kernels(gpu);
  return {
    describe: () => `gpu.js (${kernels.mode})`,
    cases: ["gradient", "dct"],
    engine: {
      code: (batch, model) => kernels.gradientStep(batch, model),
      analysePatches: (planes, grid) => kernels.analysePatches(planes, grid),
    },
    close: () => gpu.destroy(),
  };
}
