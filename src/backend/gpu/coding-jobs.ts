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
} from "../coding.js";
import { BINDING_FLOATS } from "./buffers.js";
import type { GpuContext } from "./context.js";
import type { Job } from "./job.js";
import { PRODUCT_TILE, recordProduct } from "./product-jobs.js";
import { penaltyCode, transpose } from "./prox-jobs.js";

const ITERATIONS_PER_READ = 10;
const STRIP = PRODUCT_TILE.TILE_COLUMNS;
/** Enough signals to fill a large GPU, and few enough to keep a submission short. */
const MOST_SIGNALS = 2 ** 14;
const KERNELS = { fista: "codeFista", ista: "codeFista", admm: "codeAdmm", copies: "codeCopies" } as const;

type Buffers = Record<string, GPUBuffer>;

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
  const none = new Uint32Array();
  return {
    matrices: joinArrays([forward, backward].map(packMatrix)),
    ...(cover ? packGroups(cover) : { nodes: tree?.records ?? none, order: tree?.order ?? none }),
  };
}

function recordStart(
  job: Job,
  { state, progress }: Buffers,
  batch: Batch,
  rows: StateRows,
  signals: number,
): void {
  const count = batch.data.length / batch.size;
  job.clear(state, rows.end * signals);
  job.clear(progress, signals);
  const inputs = [
    [batch.data, rows.signal],
    [batch.mask, rows.mask],
    [batch.start, rows.codes, rows.point],
  ] as const;
  for (const [data, ...firsts] of inputs) {
    if (!data) continue;
    const size = data.length / count;
    const padded = job.buffer(signals * size);
    job.write(padded, data);
    job.write(padded, new Float32Array((signals - count) * size), data.length);
    const byVariable = transpose(job, padded, signals, size);
    for (const first of firsts) job.copy(byVariable, state, first * signals, size * signals);
  }
}

async function readResults(
  gpu: GpuContext,
  state: GPUBuffer,
  signals: number,
  count: number,
  { atoms, wants }: CodingModel,
): Promise<Partial<Coded>> {
  const { rows: width, columns: size } = atoms;
  const read = async (
    wanted: boolean | undefined,
    length: number,
    record: (job: Job) => GPUBuffer,
  ): Promise<Float32Array | undefined> => (wanted ? (await gpu.run(1, length, record))[0] : undefined);
  // The state starts with the codes and then the signals, so one product gives both statistics.
  const rows = { buffer: state, stride: signals, alongDepth: true };
  const [codes, estimates, statistics] = await Promise.all([
    read(wants.codes, count * width, (job) => transpose(job, state, width, signals)),
    read(wants.estimates, count * size, (job) =>
      recordProduct(
        job,
        { rows: count, columns: size, depth: width },
        { ...rows, alongDepth: false },
        { buffer: job.upload([atoms.data]), stride: size, alongDepth: false },
      ),
    ),
    read(wants.statistics, width * (width + size), (job) =>
      recordProduct(job, { rows: width, columns: width + size, depth: count }, rows, rows),
    ),
  ]);
  return { codes, estimates, statistics };
}

function codePart(gpu: GpuContext, batch: Batch, model: CodingModel, rows: StateRows): Promise<Coded> {
  const { atoms, method, shrinkage, tolerance, maxIterations } = model;
  const count = batch.data.length / batch.size;
  const signals = roundUp(count, STRIP);
  const tables = tablesOf(model);
  const lengths = Object.fromEntries(Object.entries(tables).map(([name, { length }]) => [name, length]));
  const constants = {
    ...PRODUCT_TILE,
    PENALTY: penaltyCode(shrinkage),
    GRAM: Number(model.gram),
    ACCELERATED: Number(method === "fista"),
  };
  const params = {
    ...rows,
    signals,
    backward: packedLength(model.forward) / 4,
    atoms: atoms.rows,
    size: atoms.columns,
    nodes: model.cover?.weights.length ?? shrinkage.tree?.nodes ?? 0,
    lambda: shrinkage.lambda,
    nonNegative: shrinkage.nonNegative ?? false,
    tolerance,
    relaxation: RELAXATION,
  };
  return gpu.holding({ ...lengths, state: rows.end * signals, progress: signals }, async (buffers) => {
    let progress: Float32Array = new Float32Array(count);
    for (
      let done = 0;
      done < maxIterations && progress.some((taken) => taken >= 0);
      done += ITERATIONS_PER_READ
    ) {
      const iterations = Math.min(ITERATIONS_PER_READ, maxIterations - done);
      [progress] = await gpu.run(1, count, (job) => {
        if (done === 0) {
          for (const [name, table] of Object.entries(tables)) job.write(buffers[name], table);
          recordStart(job, buffers, batch, rows, signals);
        }
        job.dispatch(
          { name: KERNELS[method], constants },
          signals / STRIP,
          { ...params, iterations, first: done === 0 },
          buffers,
        );
        return buffers.progress;
      });
    }
    return {
      ...(await readResults(gpu, buffers.state, signals, count, model)),
      iterations: progress.reduce((sum, taken) => sum + Math.abs(taken), 0),
      unconverged: progress.reduce((sum, taken) => sum + Number(taken >= 0), 0),
    };
  });
}

export async function code(gpu: GpuContext, batch: Batch, model: CodingModel): Promise<Coded> {
  const rows = layOutState(model, batch.mask !== undefined);
  const perPart = Math.min(MOST_SIGNALS, STRIP * Math.floor(BINDING_FLOATS / rows.end / STRIP));
  const parts: Coded[] = [];
  for (let first = 0; first * batch.size < batch.data.length; first += perPart)
    parts.push(await codePart(gpu, partOfBatch(batch, first, perPart), model, rows));
  return joinCoded(parts);
}
