/** What the benchmark times. The counts of operations are those of the plain formulas, whatever a kernel saves. */

import type { Backend } from "../../src/backend/backend.js";
import type { CodingModel, Wants } from "../../src/backend/coding.js";
import { BATCH_PENALTIES, type Planes } from "../../src/backend/engine.js";
import { Random } from "../../src/core/random.js";
import { normalize } from "../../src/learning/preprocessing.js";
import { structureKindOf } from "../../src/penalties/catalogue.js";
import { flattenTree } from "../../src/structure/flat-tree.js";
import { Tree } from "../../src/structure/tree.js";
import { type DenoiseOptions, denoise } from "../denoise/denoise.js";
import { passesFor } from "../denoise/nonlocal-filter.js";

export interface Workload {
  /** Floating-point operations, and the bytes of input and output. */
  readonly flops: number;
  readonly bytes: number;
  run(backend: Backend): Promise<ArrayLike<number>>;
}

export interface Case {
  readonly name: string;
  /** What a size counts. */
  readonly unit: "signals" | "pixels";
  readonly sizes: readonly number[];
  /** Whether it exists only as SIMD and WGSL kernels. */
  readonly lacksPlain?: boolean;
  prepare(size: number, backend: Backend): Promise<Workload> | Workload;
}

export const TREE = Tree.balanced([10, 2, 2, 2]);
const [ATOMS, SIZE, ITERATIONS] = [TREE.size, 64, 10];
const FLAT_TREE = flattenTree(TREE);
const STEP_FLOPS = 4 * ATOMS * SIZE;
const DCT_FLOPS = 4 * 8 ** 3;
const SIGMA = 25;

const sizesFrom = (first: number, count: number): number[] =>
  Array.from({ length: count }, (_, i) => first * 4 ** i);

/** A block of normal numbers, repeated, since drawing millions would take longer than the benchmark. */
function noise(length: number, seed: number): Float32Array {
  const random = new Random(seed);
  const block = new Float32Array(Math.min(length, 65_521)).map(() => random.normal());
  const data = new Float32Array(length);
  for (let at = 0; at < length; at += block.length) data.set(block.subarray(0, length - at), at);
  return data;
}

function unitRows(count: number, seed: number): Float32Array {
  const data = noise(count * SIZE, seed);
  normalize(data, SIZE);
  return data;
}

/** Returns fresh copies of four square planes with this many pixels in all. */
function planesOf(pixels: number): () => Planes {
  const side = Math.sqrt(pixels / 4);
  const plane = noise(side * side, 1);
  return () => ({ width: side, height: side, data: [0, 1, 2, 3].map(() => plane.slice()) });
}

function codingCase(
  name: string,
  sizes: number[],
  maxIterations: number,
  lambda: number,
  wants: Wants,
): Case {
  return {
    name,
    unit: "signals",
    sizes,
    async prepare(count, { pool }) {
      const atoms = { rows: ATOMS, columns: SIZE, data: unitRows(ATOMS, 2) };
      const steps = await pool.run("prepareSteps", { ...atoms, data: atoms.data.slice() }, { masked: false });
      const shrinkage =
        lambda > 0
          ? ({ penalty: "tree-l2", tree: FLAT_TREE, lambda: lambda / steps.stiffness } as const)
          : ({ penalty: "l1", lambda } as const);
      const model: CodingModel = {
        ...steps,
        atoms,
        method: "fista",
        shrinkage,
        tolerance: 0,
        maxIterations,
        wants,
      };
      const batch = {
        size: SIZE,
        data: unitRows(count, 3),
        start: lambda > 0 ? undefined : noise(count * ATOMS, 4),
      };
      return {
        flops: count * (maxIterations * STEP_FLOPS + (wants.statistics ? 2 * ATOMS * (ATOMS + SIZE) : 0)),
        bytes:
          4 *
          (count * SIZE +
            (batch.start?.length ?? 0) +
            (wants.statistics ? ATOMS * (ATOMS + SIZE) : count * ATOMS)),
        async run({ engine }) {
          const { codes, statistics } = await engine.code(batch, model);
          if (!statistics) return codes as Float32Array;
          return (
            await pool.run(
              "updateAtoms",
              { atoms: { ...atoms, data: atoms.data.slice() }, statistics },
              { passes: 1 },
            )
          ).data;
        },
      };
    },
  };
}

function proxCase(penalty: (typeof BATCH_PENALTIES)[number]): Case {
  const tree = structureKindOf(penalty) ? FLAT_TREE : undefined;
  return {
    name: `prox ${penalty}`,
    unit: "signals",
    sizes: sizesFrom(256, 5),
    prepare(count) {
      const data = noise(count * ATOMS, 1);
      const perNumber = penalty === "tree-linf" ? 50 : tree ? 8 : 2;
      return {
        flops: perNumber * data.length,
        bytes: 8 * data.length,
        run: ({ engine }) => engine.prox({ size: ATOMS, data: data.slice() }, { penalty, lambda: 0.4, tree }),
      };
    },
  };
}

/** For one pixel: each stack's distances, Gram matrix, factor and solves. */
function nonlocalFlops(): number {
  return passesFor({ method: "nonlocal", quality: "balanced" }, SIGMA).reduce(
    (sum, { size, stride, members, radius }) =>
      sum + (3 * size ** 2 * (4 * radius ** 2 + members ** 2) + members ** 3 / 3) / stride ** 2,
    0,
  );
}

function denoisingCase(name: string, fewest: number, options: DenoiseOptions, flopsPerPixel: number): Case {
  return {
    name,
    unit: "pixels",
    sizes: sizesFrom(fewest, 5),
    prepare(pixels) {
      const side = Math.sqrt(pixels);
      const data = noise(pixels, 1).map((value) => 2 * SIGMA * value);
      const image = { width: side, height: side, channels: 1, range: 255, data };
      return {
        flops: pixels * flopsPerPixel,
        bytes: 8 * pixels,
        run: async (backend) => (await denoise(image, { ...options, sigma: SIGMA, backend })).data,
      };
    },
  };
}

export const CASES: readonly Case[] = [
  codingCase("gradient", sizesFrom(256, 5), 1, 0, { codes: true }),
  {
    name: "dct",
    unit: "pixels",
    sizes: sizesFrom(2 ** 14, 5),
    prepare(pixels) {
      const [planes, patches] = [planesOf(pixels), 4 * (Math.sqrt(pixels / 4) / 4 - 1) ** 2];
      return {
        flops: patches * DCT_FLOPS,
        bytes: 4 * (pixels + 64 * patches),
        run: async ({ engine }) => (await engine.analysePatches(planes(), { size: 8, stride: 4 }))[3],
      };
    },
  },
  {
    name: "wavelets",
    unit: "pixels",
    sizes: sizesFrom(2 ** 14, 5),
    prepare(pixels) {
      const planes = planesOf(pixels);
      return {
        flops: 32 * pixels,
        bytes: 8 * pixels,
        run: async ({ engine }) => (await engine.analyseWavelets(planes(), { wavelet: "db3", levels: 5 }))[3],
      };
    },
  },
  ...BATCH_PENALTIES.map(proxCase),
  codingCase("fista", sizesFrom(64, 6), ITERATIONS, 0.02, { codes: true }),
  codingCase("learning step", sizesFrom(256, 5), ITERATIONS, 0.02, { statistics: true }),
  denoisingCase("denoising", 2 ** 14, { method: "dct", penalty: "l1", stride: 2 }, (2 * DCT_FLOPS) / 4),
  { ...denoisingCase("default denoiser", 2 ** 10, {}, nonlocalFlops()), lacksPlain: true },
];
