/** The gradient of a loss on the device. The design is uploaded once, and stays there. */
import { LOSS_KERNELS } from "../../losses/loss.js";
import type { GradientModel } from "../engine.js";
import { BINDING_FLOATS } from "./buffers.js";
import type { GpuContext } from "./context.js";
import type { Cost } from "./meter.js";
import { THREADS } from "./prox-jobs.js";

const TEAM = 32;
/** The forward product is cut into about this many threads, and its parts are at least this many columns. */
const [THREADS_WANTED, SHORTEST_SPAN] = [2 ** 16, 32];

export async function gradient(
  gpu: GpuContext,
  w: Float32Array,
  model: GradientModel,
  blockFloats = BINDING_FLOATS,
): Promise<Float32Array> {
  const { rows, columns: width, responses } = model;
  const perBlock = Math.floor(blockFloats / rows);
  const firsts = Array.from({ length: Math.ceil(width / perBlock) }, (_, i) => i * perBlock);
  const span = Math.max(SHORTEST_SPAN, Math.ceil((width * rows * responses) / THREADS_WANTED));
  const count = Math.ceil(Math.min(perBlock, width) / span);
  const layouts = firsts.map((first, i) => ({
    rows,
    width,
    responses,
    span,
    first,
    adds: i > 0,
    columns: Math.min(perBlock, width - first),
  }));
  const [result] = await gpu.run(1, w.length, (job) => {
    const [targets, weights, ...blocks] = gpu.resident(model, function* () {
      yield* [model.targets, model.weights];
      for (const { first, columns } of layouts) yield model.block(first, columns);
    });
    const costOf = (columns: number): Cost => ({
      flops: 2 * rows * columns * responses,
      bytes: 4 * rows * columns,
    });
    const [coefficients, parts, theta, gradient] = [
      job.upload([w]),
      job.buffer(count * rows * responses),
      job.buffer(rows * responses),
      job.buffer(w.length),
    ];
    const bands = Math.ceil(rows / THREADS);
    for (const [i, params] of layouts.entries()) {
      job.dispatch(
        { name: "designForward", constants: { THREADS } },
        bands * responses * Math.ceil(params.columns / span),
        params,
        { block: blocks[i], coefficients, parts },
        costOf(params.columns),
      );
    }
    job.dispatch(
      { name: "lossGradient", constants: { THREADS, LOSS: LOSS_KERNELS.indexOf(model.kind) } },
      bands,
      { rows, responses, count },
      { parts, targets, weights, theta },
    );
    for (const [i, params] of layouts.entries()) {
      job.dispatch(
        { name: "designBackward", constants: { THREADS, TEAM } },
        Math.ceil((params.columns * responses * TEAM) / THREADS),
        params,
        { block: blocks[i], theta, gradient },
        costOf(params.columns),
      );
    }
    return gradient;
  });
  return result;
}
