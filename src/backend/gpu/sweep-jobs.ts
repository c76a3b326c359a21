/** An estimate of the prox of groups that overlap, by sweeps over their colours. */
import type { GroupShrinkage, Signals } from "../engine.js";
import { splitSignals } from "../split.js";
import { BINDING_FLOATS } from "./buffers.js";
import type { GpuContext } from "./context.js";
import { SET_WORDS, sweepTablesOf } from "./group-tables.js";
import type { Job } from "./job.js";
import { penaltyCode, transpose, treeFlops } from "./prox-jobs.js";

const THREADS = 64;
/** They bring the estimate within about 0.001 of the prox, which tells most of the exact flow's pieces apart. */
const SWEEPS = 200;

function recordSweeps(job: Job, { size, data }: Signals, { groups, lambda }: GroupShrinkage): GPUBuffer {
  const { colours, starts, items, norm: penalty } = groups;
  const signals = data.length / size;
  const given = job.upload([data]);
  const values = transpose(job, given, signals, size);
  const buffers = {
    ...job.uploadEach(sweepTablesOf(groups)),
    values,
    duals: job.buffer(items.length * signals),
  };
  job.clear(buffers.duals, items.length * signals);
  const kernel = { name: "proxSweeps", constants: { THREADS, PENALTY: penaltyCode({ penalty }) } } as const;
  for (let sweep = 0; sweep < SWEEPS; sweep++) {
    for (let colour = 0; colour + 1 < colours.length; colour++) {
      const [first, end] = [colours[colour], colours[colour + 1]];
      const numbers = (starts[end] - starts[first]) * signals;
      job.dispatch(
        kernel,
        Math.ceil(((end - first) * signals) / THREADS),
        { colour, signals, lambda },
        buffers,
        {
          flops: (8 + treeFlops({ penalty })) * numbers,
          bytes: 16 * numbers,
        },
      );
    }
  }
  return transpose(job, values, size, signals);
}

export async function sweepGroups(
  gpu: GpuContext,
  signals: Signals,
  shrinkage: GroupShrinkage,
): Promise<Float32Array | undefined> {
  const { items, weights } = shrinkage.groups;
  if (Math.max(items.length, SET_WORDS * weights.length) > BINDING_FLOATS) return undefined;
  return splitSignals(signals, Math.ceil(BINDING_FLOATS / 2 / items.length), 2, async (part) => {
    const [result] = await gpu.run(1, part.data.length, (job) => recordSweeps(job, part, shrinkage));
    return result;
  });
}
