/** Convolutions, and the small steps between filters. */
import { halfOf } from "../../transforms/halving.js";
import type { Planes } from "../engine.js";
import type { GpuContext } from "./context.js";
import type { Job } from "./job.js";
import { type PlaneShape, runOnPlanes } from "./plane-jobs.js";
import { THREADS } from "./prox-jobs.js";

const TILE = 32;
const STEPS = { COPY: 0, HALVE: 1, DOUBLE: 2, EDGES: 3, MIX: 4, LIGHT: 5, ACROSS: 6, DOWN: 7 };

export interface StepOptions {
  /** What the step is added to, after it is multiplied by `factor`. */
  readonly base?: GPUBuffer;
  readonly factor?: number;
  readonly weights?: GPUBuffer;
  readonly least?: number;
  readonly reach?: number;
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
  const { base, factor = 1, weights = source, least = 0, reach = 0, first = 0 } = options;
  const { result = job.buffer(planes * size.width * size.height) } = options;
  const numbers = (planes - first) * size.width * size.height;
  job.dispatch(
    { name: "planeSteps", constants: { THREADS, ...STEPS, STEP: STEPS[step] } },
    Math.ceil(numbers / THREADS),
    { count: planes - first, first, width, height, hasBase: base !== undefined, factor, least, reach },
    { source, base: base ?? source, weights, result },
    { flops: 2 * (1 + reach) * numbers, bytes: 12 * numbers },
  );
  return result;
}

/** Replaces each pixel by the mean of the square around it, so many times. `spare` is as large as `planes`. */
export function recordBlur(
  job: Job,
  shape: PlaneShape,
  { reach, blurs }: Record<"reach" | "blurs", number>,
  planes: GPUBuffer,
  spare: GPUBuffer,
): void {
  for (let blur = 0; blur < blurs; blur++) {
    recordStep(job, "ACROSS", shape, planes, { reach, result: spare });
    recordStep(job, "DOWN", shape, spare, { reach, result: planes });
  }
}

/** A matrix of up to 3 × 3, as the step MIX takes it. */
export function mixWeightsOf(entryAt: (row: number, column: number) => number | undefined): Float32Array {
  return new Float32Array(9).map((_, i) => entryAt(Math.floor(i / 3), i % 3) ?? 0);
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
