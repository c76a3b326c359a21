/** Steps of online learning on the device. The atoms and their statistics go up once, and come back after the last. */
import { roundUp } from "../../core/numbers.js";
import { firstPowerVector, POWER_MARGIN, POWER_STEPS } from "../../learning/spectrum.js";
import { joinArrays, layOutState, MEASURES } from "../coding.js";
import type { OnlineRun, OnlineState } from "../online-steps.js";
import { BINDING_FLOATS } from "./buffers.js";
import { MOST_TOGETHER } from "./coding-shape.js";
import { CodingState } from "./coding-state.js";
import type { GpuContext } from "./context.js";
import { treeGroupTablesOf } from "./group-tables.js";
import type { Buffers, Job } from "./job.js";
import type { Kernel } from "./kernels.js";
import type { Params } from "./program.js";
import { THREADS } from "./prox-jobs.js";
import { recordSignals } from "./signal-jobs.js";

/** The floats of the buffer `model` before its atoms. The first is λ. */
const HEADER = 4;
/** A signal must fit in a workgroup's memory. */
const LARGEST_SIZE = 1024;
/** One workgroup does the inversion and the moves. More operations than this could trip the watchdog of a slow GPU. */
const MOST_SERIAL_FLOPS = 5e8;
const ENTRY_THREADS = 32;
/** The atoms that are moved at a time, unless their numbers would be more than a workgroup's memory holds. */
const [MOST_MOVED, MOST_MOVED_FLOATS] = [8, 3072];
/** The entries of the inverse that a thread has in its registers. These hold all of one for 8×8 patches. */
const MOST_HELD = 32;

function fits({ coding, picks, steps, pool }: OnlineRun): boolean {
  const { rows, columns } = coding.atoms;
  const state = layOutState(coding, false).end * (picks.length / steps.length + MOST_TOGETHER);
  return (
    columns <= LARGEST_SIZE &&
    2 * rows ** 2 * columns + 2 * Math.min(rows, columns) ** 3 <= MOST_SERIAL_FLOPS &&
    Math.max(
      state,
      picks.length * Math.max(2, columns),
      pool.memory.length,
      rows * (rows + 2 * columns) + HEADER,
    ) <= BINDING_FLOATS
  );
}

interface Stage {
  readonly kernel: Kernel;
  readonly groups: number;
  readonly cost: { flops: number; bytes: number };
}

/** The dispatches of a step that come before the coding, and those that come after. */
function stagesOf({ coding }: OnlineRun, slices: number): [before: Stage[], after: Stage[]] {
  const { atoms, gram, method } = coding;
  const { rows, columns: size } = atoms;
  const order = Math.min(rows, size);
  const eachEntry = (kernel: Kernel, entries: number, terms: number): Stage => ({
    kernel,
    groups: Math.ceil(entries / ENTRY_THREADS),
    cost: { flops: 2 * entries * terms, bytes: 8 * entries },
  });
  const matrix = (stage: number, entries: number, terms: number): Stage => {
    const constants = { THREADS: ENTRY_THREADS, STAGE: stage, GRAM: Number(gram) };
    return eachEntry({ name: "learnMatrices", constants }, entries, terms);
  };
  const serial = (
    name: Kernel["name"],
    constants: Kernel["constants"],
    flops: number,
    words: number,
  ): Stage => ({
    kernel: { name, constants: { THREADS, ...constants } },
    groups: 1,
    cost: { flops, bytes: 8 * words },
  });
  const powerSteps = method === "ista" ? POWER_STEPS : 0;
  const moved = Math.min(MOST_MOVED, Math.floor(MOST_MOVED_FLOATS / roundUp(size, 4)));
  return [
    [
      matrix(0, order ** 2, Math.max(rows, size)),
      serial(
        "learnInvert",
        { ORDER: order, POWER_STEPS: powerSteps, HELD: Math.min(MOST_HELD, Math.ceil(order ** 2 / THREADS)) },
        2 * (powerSteps || order) * order ** 2,
        order ** 2,
      ),
      matrix(1, rows * size, order),
      ...(gram ? [matrix(2, rows ** 2, size)] : []),
    ],
    [
      eachEntry({ name: "learnBlend", constants: { THREADS: ENTRY_THREADS } }, rows * (rows + size), slices),
      eachEntry(
        { name: "learnPulls", constants: { THREADS: ENTRY_THREADS } },
        rows * roundUp(size, 4),
        rows / 2,
      ),
      serial("learnAtoms", { SIZE: size, BLOCK: moved }, rows ** 2 * size, rows * size),
    ],
  ];
}

function paramsOf(
  { coding, stiffness, constraint, unused, residual = 0 }: OnlineRun,
  state: CodingState,
): Params {
  const { rows, columns } = coding.atoms;
  return {
    ...{ atoms: rows, size: columns, order: Math.min(rows, columns), count: state.count, unused, residual },
    ...{
      slices: state.statisticsCut.slices,
      backward: state.backward,
      least: stiffness.least,
      most: stiffness.most,
    },
    stiffness: coding.method === "ista" ? POWER_MARGIN : stiffness.factor,
    mu: constraint.mu ?? 0,
    nonNegative: constraint.nonNegativeAtoms ?? false,
  };
}

function buffersFor(gpu: GpuContext, job: Job, run: OnlineRun, state: CodingState): Buffers {
  const { atoms, cover } = run.coding;
  const order = Math.min(atoms.rows, atoms.columns);
  const spares = new Uint32Array(run.steps.length * atoms.rows);
  for (const [i, step] of run.steps.entries()) spares.set(step.spares ?? [], i * atoms.rows);
  const lengths = {
    ...state.lengths,
    square: order ** 2,
    pulls: atoms.rows * roundUp(atoms.columns, 4),
    measures: MEASURES * state.lengths.progress,
    product: state.statisticsCut.slices * atoms.rows * (atoms.rows + atoms.columns),
  };
  const drawn = recordSignals(gpu, job, run);
  return {
    ...Object.fromEntries(Object.entries(lengths).map(([name, length]) => [name, job.buffer(length)])),
    ...job.uploadEach({
      ...treeGroupTablesOf(undefined),
      ...state.tables(),
      spares,
      shares: cover?.shares ?? new Float32Array(atoms.rows).fill(1),
      firstVector: new Float32Array(firstPowerVector(order)),
    }),
    ...drawn,
    inputs: drawn.signals,
  };
}

function recordSteps(gpu: GpuContext, job: Job, model: GPUBuffer, run: OnlineRun): void {
  const { coding, picks, steps, residual } = run;
  const state = new CodingState(coding, picks.length / steps.length, false, gpu.isEmulated);
  const buffers: Buffers = { ...buffersFor(gpu, job, run, state), model, atoms: model };
  const [before, after] = stagesOf(run, state.statisticsCut.slices);
  const common = paramsOf(run, state);
  job.clear(buffers.matrices, state.lengths.matrices);
  for (const [step, { kept, spares }] of steps.entries()) {
    const params = { ...common, step, kept, replaces: spares !== undefined };
    for (const { kernel, groups, cost } of before) job.dispatch(kernel, groups, params, buffers, cost);
    state.iterate(job, buffers, 0, coding.maxIterations, step * state.count * coding.atoms.columns);
    state.sumStatistics(job, buffers);
    if (residual !== undefined) state.measure(job, buffers, HEADER, 0);
    for (const { kernel, groups, cost } of after) job.dispatch(kernel, groups, params, buffers, cost);
  }
}

export async function learnOnline(
  gpu: GpuContext,
  { atoms, statistics, lambda }: OnlineState,
  run: OnlineRun,
): Promise<OnlineState | undefined> {
  if (!fits(run)) return undefined;
  const words = joinArrays([Float32Array.of(lambda, 0, 0, 0), atoms.data, statistics]);
  const record = (job: Job): GPUBuffer => {
    const model = job.upload([words]);
    recordSteps(gpu, job, model, run);
    return model;
  };
  return gpu.read(words.length, record, (mapped) => {
    const [model, end] = [new Float32Array(mapped), HEADER + atoms.data.length];
    return {
      atoms: { ...atoms, data: model.slice(HEADER, end) },
      statistics: model.slice(end),
      lambda: run.residual === undefined ? lambda : model[0],
    };
  });
}
