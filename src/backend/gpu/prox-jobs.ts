/** The batched prox on the device, and the steps of it that the transforms reuse. */
import type { FlatTree } from "../../structure/flat-tree.js";
import { BATCH_PENALTIES, type Shrinkage, type Signals } from "../engine.js";
import { splitSignals } from "../split.js";
import { BINDING_FLOATS } from "./buffers.js";
import type { GpuContext } from "./context.js";
import type { Job } from "./job.js";

export const THREADS = 128;
/** A dispatch needs about this many workgroups to keep a mid-range card busy. */
export const FEWEST_GROUPS = 256;
/** The numbers that a thread of a transposition moves: two sectors of 32 bytes. */
const RUN = 16;

export function penaltyCode({ penalty }: Pick<Shrinkage, "penalty">): number {
  return BATCH_PENALTIES.indexOf(penalty);
}

/** About the operations of the prox on one number. */
export function treeFlops({ penalty, tree }: Omit<Shrinkage, "lambda">): number {
  return penalty === "tree-linf" ? 50 : tree ? 8 : 2;
}

function uploadTree(job: Job, tree: FlatTree | undefined): { nodes: GPUBuffer; order: GPUBuffer } {
  const none = new Uint32Array();
  return { nodes: job.upload([tree?.records ?? none]), order: job.upload([tree?.order ?? none]) };
}

export function transpose(job: Job, source: GPUBuffer, rows: number, columns: number): GPUBuffer {
  const transposed = job.buffer(rows * columns);
  const groups = Math.ceil((rows * Math.ceil(columns / RUN)) / THREADS);
  job.dispatch(
    { name: "transpose", constants: { THREADS, RUN } },
    groups,
    { rows, columns },
    { source, transposed },
    { flops: 0, bytes: 8 * rows * columns },
  );
  return transposed;
}

/** Returns a step that shrinks `values`, which holds one variable of all the signals after another. */
export function treeShrinker(
  job: Job,
  shrinkage: Shrinkage,
  tree: FlatTree,
  values: GPUBuffer,
  signals: number,
): () => void {
  const { lambda, nonNegative = false } = shrinkage;
  const buffers = { ...uploadTree(job, tree), values, scratch: job.buffer((tree.nodes + 1) * signals) };
  const params = { signals, size: tree.order.length, nodes: tree.nodes, lambda, nonNegative };
  // Fewer threads a workgroup spread a small batch of trees over more of the GPU.
  const threads = signals >= 64 * FEWEST_GROUPS ? 64 : 32;
  const constants = { THREADS: threads, PENALTY: penaltyCode(shrinkage) };
  const cost = { flops: treeFlops(shrinkage) * params.size * signals, bytes: 8 * params.size * signals };
  return () =>
    job.dispatch({ name: "proxTree", constants }, Math.ceil(signals / threads), params, buffers, cost);
}

function recordProx(job: Job, { size, data }: Signals, shrinkage: Shrinkage): GPUBuffer {
  const { tree, lambda, nonNegative = false } = shrinkage;
  const { length } = data;
  const values = job.upload([data]);
  if (!tree) {
    const constants = { THREADS, PENALTY: penaltyCode(shrinkage) };
    job.dispatch(
      { name: "proxSeparable", constants },
      Math.ceil(length / THREADS),
      { length, lambda, nonNegative },
      { values },
      { flops: 2 * length, bytes: 8 * length },
    );
    return values;
  }
  const byVariable = transpose(job, values, length / size, size);
  treeShrinker(job, shrinkage, tree, byVariable, length / size)();
  return transpose(job, byVariable, size, length / size);
}

export function prox(gpu: GpuContext, signals: Signals, shrinkage: Shrinkage): Promise<Float32Array> {
  const perSignal = Math.max(signals.size, (shrinkage.tree?.nodes ?? 0) + 1);
  return splitSignals(signals, Math.ceil(BINDING_FLOATS / 2 / perSignal), 2, async (part) => {
    const [result] = await gpu.run(1, part.data.length, (job) => recordProx(job, part, shrinkage));
    return result;
  });
}
