/** Sparse coding on the device. Codes and iterates stay there, and only the progress is read on the way. */
import type { FloatMatrix } from "../../core/matrix.js";
import { roundUp } from "../../core/numbers.js";
import {
  type Batch,
  type Coded,
  type CodePiece,
  type CodingModel,
  joinCoded,
  layOutState,
  MEASURES,
  partOfBatch,
} from "../coding.js";
import { BINDING_FLOATS } from "./buffers.js";
import { MOST_TOGETHER } from "./coding-shape.js";
import { CodingState, HEADER } from "./coding-state.js";
import type { GpuContext } from "./context.js";
import { groupTablesOf, SET_WORDS, treeGroupTablesOf } from "./group-tables.js";
import type { Buffers, Job } from "./job.js";
import { recordProduct, recordSliceSum } from "./product-jobs.js";

/** A workgroup that is done exits at once, so long runs waste little, and spare the host its round trips. */
const ITERATIONS_PER_READ = 100;
const MOST_SIGNALS = 2 ** 15;
/** Fewer numbers than this cost less to read back as they are than the round trip that counts their non-zeros. */
const FEWEST_PACKED = 2 ** 16;

/** Column after column, with zeros up to multiples of four on both sides. */
function packMatrix({ rows, columns, data }: FloatMatrix, packed: Float32Array): void {
  const height = roundUp(rows, 4);
  for (let i = 0; i < rows; i++)
    for (let k = 0; k < columns; k++) packed[k * height + i] = data[i * columns + k];
}

function matricesOf({ forward, backward, shrinkage }: CodingModel, coding: CodingState): Float32Array {
  const matrices = new Float32Array(coding.lengths.matrices);
  matrices[0] = shrinkage.lambda;
  packMatrix(forward, matrices.subarray(HEADER));
  packMatrix(backward, matrices.subarray(coding.backward));
  return matrices;
}

type ResultName = "codes" | "estimates" | "statistics" | "measures";
/** Its length, and how to put it at a word of the buffer that is read back. */
type Result = readonly [
  name: ResultName,
  length: number,
  record: (job: Job, joined: GPUBuffer, at: number) => void,
];

function resultsOf(coding: CodingState, state: GPUBuffer, model: CodingModel): Record<ResultName, Result> {
  const { atoms, cover, shrinkage } = model;
  const { rows: width, columns: size } = atoms;
  const { count } = coding;
  const copied = (name: ResultName, length: number, compute: (job: Job) => GPUBuffer): Result => [
    name,
    length,
    (job, joined, at) => job.copy(compute(job), joined, at, length),
  ];
  return {
    codes: ["codes", count * width, (job, joined, at) => coding.copyCodes(job, state, joined, at)],
    estimates: copied("estimates", count * size, (job) =>
      recordProduct(
        job,
        { rows: count, columns: size, depth: width },
        { buffer: coding.copyCodes(job, state, job.buffer(count * width)), stride: width, alongDepth: true },
        { buffer: job.upload([atoms.data]), stride: size, alongDepth: false },
      ),
    ),
    statistics: copied("statistics", width * (width + size), (job) => {
      const [{ slices }, length] = [coding.statisticsCut, width * (width + size)];
      const product = job.buffer(slices * length);
      coding.sumStatistics(job, { state, product });
      return recordSliceSum(job, product, length, slices);
    }),
    measures: copied("measures", count * MEASURES, (job) => {
      const terms = cover ? groupTablesOf(cover) : treeGroupTablesOf(shrinkage.tree);
      const measures = job.buffer(coding.lengths.progress * MEASURES);
      const buffers = { ...job.uploadEach({ ...terms, atoms: atoms.data }), state, measures };
      coding.measure(job, buffers, 0, terms.sets.length / SET_WORDS);
      return measures;
    }),
  };
}

/** Lays the progress and the results end to end, so that one read-back serves them all. */
function readWith(
  gpu: GpuContext,
  results: readonly Result[],
  count: number,
  record: (job: Job) => GPUBuffer,
): Promise<Record<"progress" | ResultName, Float32Array>> {
  const ends = [count];
  for (const [i, [, length]] of results.entries()) ends.push(ends[i] + length);
  const recordAll = (job: Job): GPUBuffer => {
    const joined = job.buffer(ends[results.length]);
    job.copy(record(job), joined, 0, count);
    for (const [i, [, , place]] of results.entries()) place(job, joined, ends[i]);
    return joined;
  };
  return gpu.read(ends[results.length], recordAll, (mapped) => {
    const all = new Float32Array(mapped);
    const parts = results.map(([name], i) => [name, all.slice(ends[i], ends[i + 1])]);
    return { progress: all.slice(0, count), ...Object.fromEntries(parts) };
  });
}

/** Reads back only the non-zeros, unless they and their places would be more than all the numbers. */
async function readCodes(
  gpu: GpuContext,
  coding: CodingState,
  state: GPUBuffer,
  measures: Float32Array,
  numbers: number,
  room: Float32Array | undefined,
): Promise<CodePiece> {
  const starts = new Uint32Array(coding.count + 1);
  for (let i = 0; i < coding.count; i++) starts[i + 1] = starts[i] + measures[MEASURES * i + 3];
  const total = starts[coding.count];
  if (total === 0) return { firstRow: 0, values: new Float32Array(), places: new Int32Array() };
  if (2 * total > numbers) {
    const values = room ?? new Float32Array(numbers);
    await gpu.read(
      numbers,
      (job) => coding.copyCodes(job, state, job.buffer(numbers)),
      (mapped) => values.set(new Float32Array(mapped)),
    );
    return { firstRow: 0, values };
  }
  const [places, values] = await gpu.run(2, total, (job) => coding.packCodes(job, state, starts));
  return { firstRow: 0, values, places: new Int32Array(places.buffer) };
}

function codePart(
  gpu: GpuContext,
  { size, data, mask, start, room }: Batch,
  model: CodingModel,
): Promise<Coded> {
  const { maxIterations, wants } = model;
  const count = data.length / size;
  const coding = new CodingState(model, count, mask !== undefined, gpu.isEmulated);
  const tables = { ...coding.tables(), matrices: matricesOf(model, coding) };
  const startAt = mask ? 2 * data.length : data.length;
  const lengths = {
    ...Object.fromEntries(Object.entries(tables).map(([name, { length }]) => [name, length])),
    ...coding.lengths,
    inputs: startAt + (start?.length ?? 0),
  };
  return gpu.holding(lengths, async (buffers: Buffers) => {
    const iterate = (job: Job, from: number, to: number): GPUBuffer => {
      if (from === 0) {
        for (const [name, table] of Object.entries(tables)) job.write(buffers[name], table);
        job.write(buffers.inputs, data);
        if (mask) job.write(buffers.inputs, mask, data.length);
        if (start) job.write(buffers.inputs, start, startAt);
      }
      coding.iterate(job, buffers, from, to, 0, start ? startAt : 0);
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
    const numbers = count * model.atoms.rows;
    const asked = { ...wants, measures: false };
    const isWanted = wants.prefersSummary ? { measures: true, codes: numbers < FEWEST_PACKED } : asked;
    const results = Object.values(resultsOf(coding, buffers.state, model)).filter(
      ([name]) => (isWanted as Partial<typeof asked>)[name],
    );
    const { progress, measures, ...arrays } = await readWith(gpu, results, count, (job) =>
      iterate(job, done, maxIterations),
    );
    let [iterations, unconverged] = [0, 0];
    for (let i = 0; i < count; i++) {
      iterations += Math.abs(progress[i]);
      unconverged += Number(progress[i] >= 0);
    }
    if (!wants.prefersSummary) return { ...arrays, iterations, unconverged };
    const piece = arrays.codes
      ? { firstRow: 0, values: arrays.codes }
      : await readCodes(gpu, coding, buffers.state, measures, numbers, room);
    return { summary: { pieces: [piece], measures }, iterations, unconverged };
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
    parts.push(await codePart(gpu, partOfBatch(batch, first, perPart), model));
  return joinCoded(parts);
}
