/** Non-local passes on the device. A tile is uploaded once, and read back after its last pass. */

import { countStacks, layersOf, MOST_REMOVED, type Slab, type StackPass, windowOf } from "../stacks.js";
import type { GpuContext } from "./context.js";
import type { Buffers, Job } from "./job.js";
import type { PlaneShape } from "./plane-jobs.js";
import { FEWEST_GROUPS, THREADS } from "./prox-jobs.js";
import { stackShapeFor } from "./stack-shape.js";

const MOST_STACKS = 2 ** 15;
const MATCHERS = 64;

type SlabShape = PlaneShape & Pick<Slab, "depth">;

function recordPass(job: Job, shape: SlabShape, pass: StackPass, buffers: Buffers): void {
  const { width, height: rows, depth = 1, planes } = shape;
  const { size, members, radius } = pass;
  const [across, down] = countStacks(shape, pass);
  const { thickness, slices, starts } = layersOf(shape, pass);
  const [area, pixels, stacks] = [
    size * size * thickness,
    width * rows * depth,
    across * down * starts.length,
  ];
  const sizes = { SIZE: size, THICKNESS: thickness, MEMBERS: members };
  const runs = Math.ceil(radius ** 2 / MATCHERS);
  const shrinker = stackShapeFor(area, members);
  const kernels = {
    match: {
      name: "stackMatch",
      constants: {
        ...sizes,
        THREADS: MATCHERS,
        RADIUS: radius,
        SLICES: slices,
        RUNS: runs,
        KEYS: slices * runs,
      },
    },
    shrink: { name: "stackShrink", constants: { ...sizes, ...shrinker } },
  } as const;
  const [matchFlops, shrinkFlops] = [
    12 * area * slices * radius ** 2,
    planes * members ** 2 * (3 * area + (2 * members) / 3),
  ];
  const most = Math.min(
    MOST_STACKS,
    Math.max(FEWEST_GROUPS * shrinker.TEAMS, job.budget / (matchFlops + shrinkFlops)),
  );
  const each = Math.ceil(stacks / Math.max(1, Math.floor(stacks / most)));
  const all = {
    ...buffers,
    window: job.upload([windowOf(size)]),
    layers: job.upload([Uint32Array.from(starts.flat())]),
  };
  const common = {
    ...pass,
    ...shape,
    height: rows * depth,
    rows,
    across,
    down,
    matchShare: pass.match,
    most: MOST_REMOVED,
    first: 0,
    count: 0,
  };
  // Stacks overlap, so the caches serve most reads. The bytes are the share of the planes that each stack adds.
  const bytes = (4 * pixels) / stacks;
  job.clear(buffers.sums, (planes + 1) * pixels);
  for (let first = 0; first < stacks; first += each) {
    const count = Math.min(each, stacks - first);
    const params = { ...common, first, count };
    job.dispatch(kernels.match, count, params, all, {
      flops: count * matchFlops,
      bytes: count * (2 * bytes + 4 * members),
    });
    job.dispatch(kernels.shrink, Math.ceil((count * planes) / shrinker.TEAMS), params, all, {
      flops: count * shrinkFlops,
      bytes: count * 4 * planes * bytes,
    });
  }
  const cost = { flops: 4 * planes * pixels, bytes: 16 * planes * pixels };
  job.dispatch(
    { name: "stackFinish", constants: { THREADS } },
    Math.ceil(pixels / THREADS),
    common,
    all,
    cost,
  );
}

/** Returns the buffer of the estimates. */
export function recordStacks(
  job: Job,
  shape: SlabShape,
  passes: readonly StackPass[],
  noisy: GPUBuffer,
): GPUBuffer {
  const { width, height, depth = 1, planes } = shape;
  const pixels = width * height * depth;
  const [estimates, sums] = [job.buffer(planes * pixels), job.buffer((planes + 1) * pixels)];
  const stacks = Math.min(2 * MOST_STACKS, pixels);
  const matches = job.buffer(stacks * Math.max(...passes.map(({ members }) => members)));
  job.copy(noisy, estimates, 0, planes * pixels);
  for (const pass of passes) recordPass(job, shape, pass, { noisy, estimates, sums, matches });
  return estimates;
}

export function filterStacks(
  gpu: GpuContext,
  { width, height, depth = 1, data }: Slab,
  passes: readonly StackPass[],
): Promise<Float32Array[]> {
  const shape = { width, height, depth, planes: data.length };
  return gpu.run(data.length, width * height * depth, (job) =>
    recordStacks(job, shape, passes, job.upload(data)),
  );
}
