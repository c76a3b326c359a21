/** Non-local passes and convolutions on the device. A tile is uploaded once, and read back after its last pass. */
import type { Planes } from "../engine.js";
import { countStacks, layersOf, MOST_REMOVED, type Slab, type StackPass, windowOf } from "../stacks.js";
import type { GpuContext } from "./context.js";
import { runOnPlanes } from "./plane-jobs.js";
import { THREADS } from "./prox-jobs.js";

/** Enough to fill a large GPU, and few enough to keep a submission short. */
const STACKS_PER_SUBMISSION = 2 ** 14;
const MATCHERS = 64;
const TILE = 32;

export function filterStacks(
  gpu: GpuContext,
  tile: Slab,
  passes: readonly StackPass[],
): Promise<Float32Array[]> {
  const { width, height: rows, depth = 1, data } = tile;
  const height = depth * rows;
  const [pixels, planes] = [width * height, data.length];
  return gpu.run(planes, pixels, (job) => {
    const [noisy, estimates, sums] = [
      job.upload(data),
      job.buffer(planes * pixels),
      job.buffer((planes + 1) * pixels),
    ];
    const matches = job.buffer(STACKS_PER_SUBMISSION * Math.max(...passes.map(({ members }) => members)));
    job.copy(noisy, estimates, 0, planes * pixels);
    for (const pass of passes) {
      const [across, down] = countStacks(tile, pass);
      const { thickness, slices, starts } = layersOf(tile, pass);
      const runs = Math.ceil(pass.radius ** 2 / MATCHERS);
      const stacks = across * down * starts.length;
      const buffers = {
        layers: job.upload([Uint32Array.from(starts.flat())]),
        noisy,
        estimates,
        sums,
        matches,
        window: job.upload([windowOf(pass.size)]),
      };
      const params = {
        ...pass,
        width,
        height,
        rows,
        planes,
        across,
        down,
        matchShare: pass.match,
        most: MOST_REMOVED,
      };
      const sizes = { SIZE: pass.size, THICKNESS: thickness, MEMBERS: pass.members };
      job.clear(sums, (planes + 1) * pixels);
      for (let first = 0; first < stacks; first += STACKS_PER_SUBMISSION) {
        const count = Math.min(STACKS_PER_SUBMISSION, stacks - first);
        job.dispatch(
          {
            name: "stackMatch",
            constants: {
              ...sizes,
              THREADS: MATCHERS,
              RADIUS: pass.radius,
              SLICES: slices,
              RUNS: runs,
              KEYS: slices * runs,
            },
          },
          count,
          { ...params, first },
          buffers,
        );
        job.dispatch(
          { name: "stackShrink", constants: { ...sizes, THREADS: pass.members <= 40 ? 64 : THREADS } },
          count * planes,
          params,
          buffers,
        );
        job.submit();
      }
      job.dispatch(
        { name: "stackFinish", constants: { THREADS } },
        Math.ceil(pixels / THREADS),
        params,
        buffers,
      );
    }
    return estimates;
  });
}

export function convolve(gpu: GpuContext, input: Planes, taps: Float32Array): Promise<Float32Array[]> {
  const { width, height } = input;
  return runOnPlanes(gpu, input, {
    largest: width * height,
    length: width * height,
    record(job, source, planes) {
      const filtered = job.buffer(planes * width * height);
      job.dispatch(
        { name: "convolve", constants: { THREADS, TILE, SIDE: Math.sqrt(taps.length) } },
        planes * Math.ceil(width / TILE) * Math.ceil(height / TILE),
        { width, height, planes },
        { source, filtered, taps: job.upload([taps]) },
      );
      return filtered;
    },
  });
}
