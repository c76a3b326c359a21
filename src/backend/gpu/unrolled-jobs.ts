/** A trained denoiser and its gradient on the device. A batch is uploaded once, and read back after its last step. */
import type { Denoiser } from "../../learning/denoiser.js";
import type { Extent, Planes } from "../engine.js";
import { addGradient } from "../unrolled/backward.js";
import { denoiseInBatches, sumOverBatches } from "../unrolled/batches.js";
import { runDenoiser } from "../unrolled/forward.js";
import type { Examples, Trainee } from "../unrolled/operations.js";
import { piecesOf } from "../unrolled/pieces.js";
import { Workspace } from "../unrolled/workspace.js";
import { BINDING_FLOATS } from "./buffers.js";
import type { GpuContext } from "./context.js";
import type { Job } from "./job.js";
import type { PlaneShape } from "./plane-jobs.js";
import { THREADS } from "./prox-jobs.js";
import { type Recording, startRecording } from "./unrolled-operations.js";

interface Plan extends Recording {
  /** The addresses of the weights, and then of each kind of planes. */
  readonly inputs: readonly number[];
}

/** `body` returns the address of the result. */
function planFor(
  { width, height }: Extent,
  tiles: number,
  denoiser: Denoiser,
  { kinds, resultLength }: Record<"kinds" | "resultLength", number>,
  body: (work: Workspace, planes: readonly number[]) => number,
): Plan {
  const recording = startRecording({ across: width / 2, down: height / 2, tiles }, resultLength);
  const { ops } = recording;
  const weights = ops.allocate(denoiser.weights.length);
  const planes = Array.from({ length: kinds }, () =>
    ops.allocate(denoiser.channels * tiles * width * height),
  );
  recording.finish(body(new Workspace(ops, denoiser, weights, planes[0]), planes));
  return { ...recording, inputs: [weights, ...planes] };
}

function tilesPerBatch(oneTile: Plan): number {
  return Math.max(1, Math.floor(BINDING_FLOATS / oneTile.length()));
}

function recordDispatches(job: Job, { dispatches }: Plan, memory: GPUBuffer): void {
  const buffers = { memory };
  for (const { kernel, groups, params, cost } of dispatches)
    job.dispatch(kernel, groups, params, buffers, cost);
}

function runPlan(
  gpu: GpuContext,
  plan: Plan,
  inputs: readonly (readonly Float32Array[])[],
  [count, length]: readonly number[],
): Promise<Float32Array[]> {
  return gpu.run(count, length, (job) => {
    const memory = job.buffer(plan.length());
    for (const [kind, arrays] of inputs.entries())
      for (const [i, array] of arrays.entries())
        job.write(memory, array, plan.inputs[kind] + i * array.length);
    recordDispatches(job, plan, memory);
    return memory;
  });
}

const MOST_PLANS = 16;
const forwardPlans = new WeakMap<Denoiser, Map<string, Plan>>();

/** All the tiles of an image have one size, so their plans are kept. */
function forwardPlanFor({ width, height }: Extent, tiles: number, denoiser: Denoiser): Plan {
  const known = forwardPlans.get(denoiser);
  const [plans, key] = [
    known && known.size < MOST_PLANS ? known : new Map<string, Plan>(),
    `${width} ${height} ${tiles}`,
  ];
  const shape = { kinds: 1, resultLength: denoiser.channels * tiles * width * height };
  const plan = plans.get(key) ?? planFor({ width, height }, tiles, denoiser, shape, runDenoiser);
  forwardPlans.set(denoiser, plans.set(key, plan));
  return plan;
}

export function unroll(gpu: GpuContext, planes: Planes, denoiser: Denoiser): Promise<Float32Array[]> {
  const { channels, weights } = denoiser;
  const plan = (tiles: number): Plan => forwardPlanFor(planes, tiles, denoiser);
  return denoiseInBatches(planes, channels, tilesPerBatch(plan(1)), ({ data }) =>
    runPlan(
      gpu,
      plan(data.length / channels),
      [[weights], data],
      [data.length, planes.width * planes.height],
    ),
  );
}

/** Denoises planes of any size that are on the device already, piece by piece. */
export function recordLearned(job: Job, shape: PlaneShape, denoiser: Denoiser, noisy: GPUBuffer): GPUBuffer {
  const { channels, weights } = denoiser;
  const { piece, places } = piecesOf(shape);
  const count = (shape.planes / channels) * places.length;
  const each = Math.ceil(count / Math.ceil(count / tilesPerBatch(forwardPlanFor(piece, 1, denoiser))));
  const table = places.flatMap(({ x, y }) => [x.start, y.start, x.from, y.from, x.to, y.to]);
  const inputs = job.uploadEach({ weights, places: new Uint32Array(table) });
  const memory = job.buffer(forwardPlanFor(piece, each, denoiser).length());
  const clean = job.buffer(shape.planes * shape.width * shape.height);
  const common = {
    ...shape,
    pieceWidth: piece.width,
    pieceHeight: piece.height,
    pieces: places.length,
    channels,
  };
  for (let first = 0; first < count; first += each) {
    const tiles = Math.min(each, count - first);
    const [plan, numbers] = [
      forwardPlanFor(piece, tiles, denoiser),
      channels * tiles * piece.width * piece.height,
    ];
    const move = (planes: GPUBuffer, address: number): void =>
      job.dispatch(
        { name: "unrolledPieces", constants: { THREADS } },
        Math.ceil(numbers / THREADS),
        { ...common, first, tiles, address, isBack: planes === clean },
        { memory, planes, places: inputs.places },
        { flops: 0, bytes: 8 * numbers },
      );
    job.copy(inputs.weights, memory, plan.inputs[0], weights.length);
    move(noisy, plan.inputs[1]);
    recordDispatches(job, plan, memory);
    move(clean, 0);
  }
  return clean;
}

export function unrolledGradient(
  gpu: GpuContext,
  examples: Examples,
  { denoiser, frozen }: Trainee,
): Promise<Float32Array> {
  const resultLength = denoiser.weights.length + 1;
  const plan = (tiles: number): Plan =>
    planFor(examples, tiles, denoiser, { kinds: 3, resultLength }, (work, [, wanted, weights]) => {
      const gradient = work.ops.allocate(resultLength);
      work.ops.clear(resultLength, gradient);
      addGradient(work, frozen, { wanted, weights, gradient });
      return gradient;
    });
  return sumOverBatches(
    examples,
    denoiser.channels,
    tilesPerBatch(plan(1)),
    async ({ data, wanted, weights }) => {
      const inputs = [[denoiser.weights], data, wanted, weights];
      return (await runPlan(gpu, plan(data.length / denoiser.channels), inputs, [1, resultLength]))[0];
    },
  );
}
