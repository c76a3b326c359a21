/** A trained denoiser and its gradient on the device. A batch is uploaded once, and read back after its last step. */
import type { Denoiser } from "../../learning/denoiser.js";
import type { Extent, Planes } from "../engine.js";
import { addGradient } from "../unrolled/backward.js";
import { denoiseInBatches, sumOverBatches } from "../unrolled/batches.js";
import { runDenoiser } from "../unrolled/forward.js";
import type { Examples, Trainee } from "../unrolled/operations.js";
import { Workspace } from "../unrolled/workspace.js";
import { BINDING_FLOATS } from "./buffers.js";
import type { GpuContext } from "./context.js";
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
    for (const { kernel, groups, params, cost } of plan.dispatches)
      job.dispatch(kernel, groups, params, { memory }, cost);
    return memory;
  });
}

export function unroll(gpu: GpuContext, planes: Planes, denoiser: Denoiser): Promise<Float32Array[]> {
  const { channels, weights } = denoiser;
  const pixels = planes.width * planes.height;
  const plan = (tiles: number): Plan =>
    planFor(planes, tiles, denoiser, { kinds: 1, resultLength: channels * tiles * pixels }, runDenoiser);
  return denoiseInBatches(planes, channels, tilesPerBatch(plan(1)), ({ data }) =>
    runPlan(gpu, plan(data.length / channels), [[weights], data], [data.length, pixels]),
  );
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
