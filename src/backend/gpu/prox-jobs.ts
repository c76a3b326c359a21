/** The batched prox on the device, and the steps of it that the transforms reuse. */
import type { FlatTree } from "../../structure/flat-tree.js";
import { BATCH_PENALTIES, type Shrinkage, type Signals } from "../engine.js";
import { splitSignals } from "../split.js";
import { BINDING_FLOATS } from "./buffers.js";
import type { GpuContext } from "./context.js";
import type { Job } from "./job.js";

export const THREADS = 128;
/** Fewer threads a workgroup spread a small batch of trees over more of the GPU. */
const TREE_THREADS = 64;
/** The numbers that a thread of a transposition moves: two sectors of 32 bytes. */
const RUN = 16;

export function penaltyCode({ penalty }: Shrinkage): number {
  return BATCH_PENALTIES.indexOf(penalty);
}

export function uploadTree(job: Job, tree: FlatTree | undefined): { nodes: GPUBuffer; order: GPUBuffer } {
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
  const constants = { THREADS: TREE_THREADS, PENALTY: penaltyCode(shrinkage) };
  return () =>
    job.dispatch({ name: "proxTree", constants }, Math.ceil(signals / TREE_THREADS), params, buffers);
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
