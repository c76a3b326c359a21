/** Sparse coding on the device. Codes and iterates stay there, and only the progress is read on the way. */
import { ownersOfItems, positionsByKey } from "../../core/adjacency.js";
import type { FloatMatrix } from "../../core/matrix.js";
import { roundUp } from "../../core/numbers.js";
import {
  type Batch,
  type Coded,
  type CodingModel,
  type CoveringGroups,
  joinArrays,
  joinCoded,
  layOutState,
  partOfBatch,
  RELAXATION,
  type StateRows,
  type Wants,
} from "../coding.js";
import { BINDING_FLOATS } from "./buffers.js";
import { codingKernelFor, MOST_TOGETHER } from "./coding-shape.js";
import type { GpuContext } from "./context.js";
import type { Buffers, Job } from "./job.js";
import { recordProduct } from "./product-jobs.js";
import { THREADS, treeFlops } from "./prox-jobs.js";
import { levelTablesOf } from "./tree-levels.js";

/** A workgroup that is done exits at once, so long runs waste little, and spare the host its round trips. */
const ITERATIONS_PER_READ = 100;
const MOST_SIGNALS = 2 ** 14;

/** A batch's state: `together` signals to a workgroup, and `end` rows for each. */
interface Layout extends StateRows {
  readonly count: number;
  readonly together: number;
}

function packGroups(cover: CoveringGroups): Record<string, Uint32Array> {
  const { starts, items, weights, shares } = cover;
  const bits = new Uint32Array(weights.slice().buffer);
  const [byAtom, groupOf] = [positionsByKey(items, shares.length), ownersOfItems(cover)];
  return {
    groups: Uint32Array.from(Array.from(bits).flatMap((weight, g) => [starts[g], starts[g + 1], weight])),
    items: Uint32Array.from(items),
    owners: Uint32Array.from([
      ...byAtom.starts.map((start) => shares.length + 1 + 2 * start),
      ...Array.from(byAtom.items).flatMap((copy) => [copy, groupOf[copy]]),
    ]),
  };
}

function packedLength({ rows, columns }: FloatMatrix): number {
  return roundUp(rows, 4) * roundUp(columns, 4);
}

/** Column after column, with zeros up to multiples of four on both sides. */
function packMatrix(matrix: FloatMatrix): Float32Array {
  const { rows, columns, data } = matrix;
  const [packed, height] = [new Float32Array(packedLength(matrix)), roundUp(rows, 4)];
  for (let i = 0; i < rows; i++)
    for (let k = 0; k < columns; k++) packed[k * height + i] = data[i * columns + k];
  return packed;
}

/** What the kernel reads and never changes, by the names of its bindings. */
function tablesOf({
  forward,
  backward,
  cover,
  shrinkage: { tree },
}: CodingModel): Record<string, Float32Array | Uint32Array> {
  return {
    matrices: joinArrays([forward, backward].map(packMatrix)),
    ...(cover ? packGroups(cover) : levelTablesOf(tree)),
  };
}

function move(
  job: Job,
  { state }: Buffers,
  layout: Layout,
  matrix: GPUBuffer,
  row: number,
  size: number,
  isOut: boolean,
): GPUBuffer {
  const { count, together: signals, end } = layout;
  job.dispatch(
    { name: "codeMove", constants: { THREADS } },
    Math.ceil((count * size) / THREADS),
    { count, signals, end, row, size, isOut },
    { state, matrix },
    { flops: 0, bytes: 8 * count * size },
  );
  return matrix;
}

function recordStart(job: Job, buffers: Buffers, batch: Batch, layout: Layout): void {
  const signals = roundUp(layout.count, layout.together);
  job.clear(buffers.state, layout.end * signals);
  job.clear(buffers.progress, signals);
  const inputs = [
    [batch.data, layout.signal],
    [batch.mask, layout.mask],
    [batch.start, layout.codes, layout.point],
  ] as const;
  for (const [data, ...firsts] of inputs) {
    if (!data) continue;
    const matrix = job.upload([data]);
    for (const first of firsts) move(job, buffers, layout, matrix, first, data.length / layout.count, false);
  }
}

type Result = readonly [name: keyof Wants, length: number, record: (job: Job) => GPUBuffer];

function resultsOf(buffers: Buffers, layout: Layout, { atoms, wants }: CodingModel): Result[] {
  const { rows: width, columns: size } = atoms;
  const { count } = layout;
  const rowsOf = (job: Job, length: number): GPUBuffer =>
    move(job, buffers, layout, job.buffer(count * length), 0, length, true);
  const results: Result[] = [
    ["codes", count * width, (job) => rowsOf(job, width)],
    [
      "estimates",
      count * size,
      (job) =>
        recordProduct(
          job,
          { rows: count, columns: size, depth: width },
          { buffer: rowsOf(job, width), stride: width, alongDepth: true },
          { buffer: job.upload([atoms.data]), stride: size, alongDepth: false },
        ),
    ],
    [
      "statistics",
      width * (width + size),
      (job) => {
        // The state starts with the codes and then the signals, so one product gives both statistics.
        const both = { buffer: rowsOf(job, width + size), stride: width + size, alongDepth: false };
        return recordProduct(job, { rows: width, columns: width + size, depth: count }, both, both);
      },
    ],
  ];
  return results.filter(([name]) => wants[name]);
}

/** Lays the progress and the results end to end, so that one read-back serves them all. */
async function readWith(
  gpu: GpuContext,
  results: readonly Result[],
  count: number,
  record: (job: Job) => GPUBuffer,
): Promise<{ progress: Float32Array } & Partial<Coded>> {
  const ends = [count];
  for (const [i, [, length]] of results.entries()) ends.push(ends[i] + length);
  const [all] = await gpu.run(1, ends[results.length], (job) => {
    const joined = job.buffer(ends[results.length]);
    job.copy(record(job), joined, 0, count);
    for (const [i, [, length, compute]] of results.entries()) job.copy(compute(job), joined, ends[i], length);
    return joined;
  });
  const parts = results.map(([name], i) => [name, all.slice(ends[i], ends[i + 1])]);
  return { progress: all.subarray(0, count), ...Object.fromEntries(parts) };
}

function codePart(gpu: GpuContext, batch: Batch, model: CodingModel, rows: StateRows): Promise<Coded> {
  const { atoms, shrinkage, tolerance, maxIterations } = model;
  const count = batch.data.length / batch.size;
  const { kernel, together } = codingKernelFor(model, count);
  const layout = { ...rows, count, together };
  const tiles = Math.ceil(count / together);
  const tables = tablesOf(model);
  const lengths = Object.fromEntries(Object.entries(tables).map(([name, { length }]) => [name, length]));
  const params = {
    ...rows,
    tiles,
    backward: packedLength(model.forward),
    atoms: atoms.rows,
    size: atoms.columns,
    nodes: model.cover?.weights.length ?? 0,
    lambda: shrinkage.lambda,
    nonNegative: shrinkage.nonNegative ?? false,
    tolerance,
    relaxation: RELAXATION,
  };
  const products = 2 * (model.gram ? atoms.rows : 2 * atoms.columns);
  const flops =
    count * (atoms.rows * (products + treeFlops(shrinkage)) + 10 * (model.cover?.items.length ?? 0));
  const signals = tiles * together;
  return gpu.holding({ ...lengths, state: rows.end * signals, progress: signals }, async (buffers) => {
    const iterate = (job: Job, from: number, to: number): GPUBuffer => {
      if (from === 0) {
        for (const [name, table] of Object.entries(tables)) job.write(buffers[name], table);
        recordStart(job, buffers, batch, layout);
      }
      const most = Math.max(1, Math.floor(job.budget / flops));
      for (let done = from; done < to; done += most) {
        const iterations = Math.min(most, to - done);
        const cost = { flops: iterations * flops, bytes: 8 * rows.end * count };
        job.dispatch(kernel, tiles, { ...params, iterations, first: done === 0 }, buffers, cost);
      }
      return buffers.progress;
    };
    let done = 0;
    for (let isRunning = true; isRunning && done + ITERATIONS_PER_READ < maxIterations; ) {
      const { progress } = await readWith(gpu, [], count, (job) =>
        iterate(job, done, done + ITERATIONS_PER_READ),
      );
      isRunning = progress.some((taken) => taken >= 0);
      done = isRunning ? done + ITERATIONS_PER_READ : maxIterations;
    }
    const { progress, ...results } = await readWith(gpu, resultsOf(buffers, layout, model), count, (job) =>
      iterate(job, done, maxIterations),
    );
    return {
      ...results,
      iterations: progress.reduce((sum, taken) => sum + Math.abs(taken), 0),
      unconverged: progress.reduce((sum, taken) => sum + Number(taken >= 0), 0),
    };
  });
}

export async function code(gpu: GpuContext, batch: Batch, model: CodingModel): Promise<Coded> {
  const rows = layOutState(model, batch.mask !== undefined);
  const { rows: width, columns: size } = model.atoms;
  const room = BINDING_FLOATS - (model.wants.statistics ? width * (width + size) : 0);
  const fitting = Math.max(1, Math.floor(room / rows.end / MOST_TOGETHER));
  const count = batch.data.length / batch.size;
  const perPart = roundUp(
    count / Math.ceil(count / Math.min(MOST_SIGNALS, MOST_TOGETHER * fitting)),
    MOST_TOGETHER,
  );
  const parts: Coded[] = [];
  for (let first = 0; first < count; first += perPart)
    parts.push(await codePart(gpu, partOfBatch(batch, first, perPart), model, rows));
  return joinCoded(parts);
}
