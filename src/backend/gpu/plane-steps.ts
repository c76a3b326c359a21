/** Convolutions, and the small steps between filters. */
import { halfOf } from "../../transforms/halving.js";
import type { Planes } from "../engine.js";
import type { GpuContext } from "./context.js";
import type { Job } from "./job.js";
import { type PlaneShape, runOnPlanes } from "./plane-jobs.js";
import { THREADS } from "./prox-jobs.js";

const TILE = 32;
const STEPS = { COPY: 0, HALVE: 1, DOUBLE: 2, EDGES: 3, MIX: 4, LIGHT: 5 };

export interface StepOptions {
  /** What the step is added to, after it is multiplied by `factor`. */
  readonly base?: GPUBuffer;
  readonly factor?: number;
  readonly weights?: GPUBuffer;
  readonly least?: number;
  /** Only the planes from this one on are computed, and they go to their own place in `result`. */
  readonly first?: number;
  readonly result?: GPUBuffer;
}

/** The shape is the full size, also for a step to the half or from it. */
export function recordStep(
  job: Job,
  step: keyof typeof STEPS,
  { width, height, planes }: PlaneShape,
  source: GPUBuffer,
  options: StepOptions = {},
): GPUBuffer {
  const size = step === "HALVE" ? halfOf({ width, height }) : { width, height };
  const { base, factor = 1, weights = source, least = 0, first = 0 } = options;
  const { result = job.buffer(planes * size.width * size.height) } = options;
  const numbers = (planes - first) * size.width * size.height;
  job.dispatch(
    { name: "planeSteps", constants: { THREADS, ...STEPS, STEP: STEPS[step] } },
    Math.ceil(numbers / THREADS),
    { count: planes - first, first, width, height, hasBase: base !== undefined, factor, least },
    { source, base: base ?? source, weights, result },
    { flops: 2 * numbers, bytes: 12 * numbers },
  );
  return result;
}

/** `taps` has one square for all the planes, or one for each. */
export function recordConvolution(
  job: Job,
  shape: PlaneShape,
  source: GPUBuffer,
  taps: readonly Float32Array[],
): GPUBuffer {
  const { width, height, planes } = shape;
  const [numbers, { length }] = [planes * width * height, taps[0]];
  const filtered = job.buffer(numbers);
  job.dispatch(
    { name: "convolve", constants: { THREADS, TILE, SIDE: Math.sqrt(length) } },
    planes * Math.ceil(width / TILE) * Math.ceil(height / TILE),
    { ...shape, tapsStep: taps.length > 1 ? length : 0 },
    { source, filtered, taps: job.upload(taps) },
    { flops: 2 * length * numbers, bytes: 8 * numbers },
  );
  return filtered;
}

export function convolve(gpu: GpuContext, input: Planes, taps: Float32Array): Promise<Float32Array[]> {
  const { width, height } = input;
  return runOnPlanes(gpu, input, {
    largest: width * height,
    length: width * height,
    record: (job, source, planes) => recordConvolution(job, { width, height, planes }, source, [taps]),
  });
}
