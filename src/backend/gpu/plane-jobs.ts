/** What the jobs on planes share. Planes of one size lie one after another in a buffer. */
import type { Extent, Planes } from "../engine.js";
import { splitPlanes } from "../split.js";
import { BINDING_FLOATS } from "./buffers.js";
import type { GpuContext } from "./context.js";
import type { Job } from "./job.js";

export type PlaneShape = Extent & { readonly planes: number };

export interface PlaneJob {
  /** The floats that one plane needs in the largest buffer of the job, and in its result. */
  readonly largest: number;
  readonly length: number;
  record(job: Job, uploaded: GPUBuffer, planes: number): GPUBuffer;
}

/** Runs a job on as many planes at a time as fit in one storage binding. */
export function runOnPlanes(
  gpu: GpuContext,
  planes: Planes,
  { largest, length, record }: PlaneJob,
): Promise<Float32Array[]> {
  return splitPlanes(planes, Math.max(1, Math.floor(BINDING_FLOATS / largest)), ({ data }) =>
    gpu.run(data.length, length, (job) => record(job, job.upload(data), data.length)),
  );
}
