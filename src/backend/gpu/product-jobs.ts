/** Matrix products on the device. */
import type { FloatMatrix } from "../../core/matrix.js";
import type { Signals } from "../engine.js";
import { splitSignals } from "../split.js";
import { BINDING_FLOATS } from "./buffers.js";
import type { GpuContext } from "./context.js";
import type { Job } from "./job.js";
import type { Cost } from "./meter.js";
import type { Params } from "./program.js";
import { FEWEST_GROUPS } from "./prox-jobs.js";

/** The tile of a workgroup, and how many a result has. A lower one serves a result that would not fill a card. */
export function productTileFor(
  rows: number,
  columns: number,
  slices = 1,
): { tile: Record<string, number>; tiles: number } {
  const countOf = (height: number): number => Math.ceil(rows / height) * Math.ceil(columns / 32);
  const height = slices * countOf(64) >= FEWEST_GROUPS ? 64 : 16;
  return { tile: { THREADS: 2 * height, TILE_ROWS: height, TILE_COLUMNS: 32 }, tiles: countOf(height) };
}

/** A product with fewer tiles than would fill a card is cut along its depth too, in multiples of the shortest slice. */
const SHORTEST_SLICE = 32;

export interface Factor {
  readonly buffer: GPUBuffer;
  /** The words from one stored row to the next. */
  readonly stride: number;
  /** Whether a stored row runs along the index that is summed over. */
  readonly alongDepth: boolean;
}

type ProductShape = Record<"rows" | "columns" | "depth", number>;

/** How a product is shared among workgroups. Each of its slices gives a matrix, and they must be added up. */
export interface Cut {
  readonly tile: Record<string, number>;
  readonly groups: number;
  readonly slices: number;
  readonly params: Params;
  readonly cost: Cost;
}

export function cutProduct(shape: ProductShape): Cut {
  const { rows, columns, depth } = shape;
  const { tile, tiles } = productTileFor(rows, columns);
  const slice = SHORTEST_SLICE * Math.max(1, Math.floor((depth * tiles) / FEWEST_GROUPS / SHORTEST_SLICE));
  const slices = depth > 2 * SHORTEST_SLICE && tiles < FEWEST_GROUPS ? Math.ceil(depth / slice) : 1;
  return {
    tile,
    groups: tiles * slices,
    slices,
    params: { ...shape, slice: slices > 1 ? slice : depth },
    cost: { flops: 2 * rows * columns * depth, bytes: 4 * (depth * (rows + columns) + rows * columns) },
  };
}

/** Adds the slices of a product to the first. */
export function recordSliceSum(job: Job, product: GPUBuffer, length: number, slices: number): GPUBuffer {
  if (slices > 1)
    job.dispatch(
      { name: "addSlices", constants: { THREADS: 64 } },
      Math.ceil(length / 64),
      { length, slices },
      { product },
      { flops: slices * length, bytes: 4 * (slices + 1) * length },
    );
  return product;
}

export function recordProduct(job: Job, shape: ProductShape, left: Factor, right: Factor): GPUBuffer {
  const { tile, groups, slices, params, cost } = cutProduct(shape);
  const length = shape.rows * shape.columns;
  const product = job.buffer(slices * length);
  const constants = {
    ...tile,
    LEFT_ALONG_DEPTH: Number(left.alongDepth),
    RIGHT_ALONG_DEPTH: Number(right.alongDepth),
  };
  job.dispatch(
    { name: "matrixProduct", constants },
    groups,
    { ...params, leftStride: left.stride, rightStride: right.stride },
    { leftFactor: left.buffer, rightFactor: right.buffer, product },
    cost,
  );
  return recordSliceSum(job, product, length, slices);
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
