/** Matrix products on the device. */
import type { FloatMatrix } from "../../core/matrix.js";
import type { Signals } from "../engine.js";
import { splitSignals } from "../split.js";
import { BINDING_FLOATS } from "./buffers.js";
import type { GpuContext } from "./context.js";
import type { Job } from "./job.js";
import { THREADS } from "./prox-jobs.js";

export const PRODUCT_TILE = { THREADS, TILE_ROWS: 64, TILE_COLUMNS: 32 };

export interface Factor {
  readonly buffer: GPUBuffer;
  /** The words from one stored row to the next. */
  readonly stride: number;
  /** Whether a stored row runs along the index that is summed over. */
  readonly alongDepth: boolean;
}

export function recordProduct(
  job: Job,
  shape: Record<"rows" | "columns" | "depth", number>,
  left: Factor,
  right: Factor,
): GPUBuffer {
  const product = job.buffer(shape.rows * shape.columns);
  const constants = {
    ...PRODUCT_TILE,
    LEFT_ALONG_DEPTH: Number(left.alongDepth),
    RIGHT_ALONG_DEPTH: Number(right.alongDepth),
  };
  job.dispatch(
    { name: "matrixProduct", constants },
    Math.ceil(shape.rows / PRODUCT_TILE.TILE_ROWS) * Math.ceil(shape.columns / PRODUCT_TILE.TILE_COLUMNS),
    { ...shape, leftStride: left.stride, rightStride: right.stride },
    { leftFactor: left.buffer, rightFactor: right.buffer, product },
  );
  return product;
}

export function multiply(
  gpu: GpuContext,
  signals: Signals,
  { rows: depth, columns, data }: FloatMatrix,
): Promise<Float32Array> {
  const run = async (part: Signals): Promise<Float32Array> => {
    const rows = part.data.length / depth;
    const [result] = await gpu.run(1, rows * columns, (job) =>
      recordProduct(
        job,
        { rows, columns, depth },
        { buffer: job.upload([part.data]), stride: depth, alongDepth: true },
        { buffer: job.upload([data]), stride: columns, alongDepth: false },
      ),
    );
    return result;
  };
  return splitSignals(signals, Math.ceil(BINDING_FLOATS / 4 / Math.max(depth, columns)), 2, run, columns);
}
