/** Records the plans for photon noise. */
import type { FilterPlan, PhotonPlan, PhotonPlane } from "../filter-plan.js";
import type { Buffers, Job } from "./job.js";
import type { PlaneShape } from "./plane-jobs.js";
import { mixWeightsOf, recordBlur, recordStep } from "./plane-steps.js";
import { FEWEST_GROUPS, THREADS } from "./prox-jobs.js";

const STEPS = { FORWARD: 0, BACK: 1, WEIGH: 2, OWE: 3, REPAY: 4 };
/** The parts in which a plane is summed, and the pixels through which one thread carries its error of rounding. */
const [SHARDS, RUN] = [FEWEST_GROUPS, 32];
const UNUSED = { share: 1, many: 0, leastLight: 0, mostDrift: 0 };
/** A limit that no sample reaches. */
const FAR = 1e37;

/** Returns the buffers of `lib/photons.wgsl`, and the totals of the samples. */
function recordTotals(
  job: Job,
  shape: PlaneShape,
  planes: readonly PhotonPlane[],
  samples: GPUBuffer,
): Buffers {
  const sensors = planes.flatMap(({ gain, offset, read, black, white, floor }) => [
    ...[gain, offset, read, Math.max(-FAR, black), Math.min(FAR, white), floor],
  ]);
  const buffers = {
    sensors: job.upload([new Float32Array(sensors)]),
    samples,
    totals: job.buffer(4 * SHARDS * planes.length),
  };
  const numbers = shape.planes * shape.width * shape.height;
  const cost = { flops: 8 * numbers, bytes: 4 * numbers };
  const kernel = { name: "photonTotals", constants: { THREADS, SHARDS } } as const;
  job.dispatch(kernel, SHARDS * planes.length, { ...UNUSED, ...shape }, buffers, cost);
  return buffers;
}

/** `filter` records the inner plan. */
export function recordPhotons(
  job: Job,
  shape: PlaneShape,
  { planes, rotations, shares, rules }: PhotonPlan,
  samples: GPUBuffer,
  filter: (stable: GPUBuffer) => GPUBuffer,
): GPUBuffer {
  const numbers = shape.planes * shape.width * shape.height;
  const [estimate, other, spare] = [0, 1, 2].map(() => job.buffer(numbers));
  const table = job.buffer(2 * rules.entries * planes.length);
  const buffers = { ...recordTotals(job, shape, planes, samples), estimate, other, table };
  const [there, back] = rotations.map((rows) =>
    job.upload([mixWeightsOf((row, column) => rows[row]?.[column])]),
  );
  const params = { ...UNUSED, ...shape, ...rules };
  const step = (name: keyof typeof STEPS, share = 1): void =>
    job.dispatch(
      { name: "photonSteps", constants: { THREADS, ...STEPS, STEP: STEPS[name], ENTRIES: rules.entries } },
      Math.ceil(numbers / THREADS),
      { ...params, share },
      buffers,
      { flops: 10 * numbers, bytes: 12 * numbers },
    );
  for (const share of shares) {
    step("FORWARD", share);
    const filtered = filter(recordStep(job, "MIX", shape, other, { weights: there, result: spare }));
    recordStep(job, "MIX", shape, filtered, { weights: back, result: other });
    const kernel = { name: "photonTable", constants: { THREADS: rules.entries, SHARDS } } as const;
    job.dispatch(kernel, planes.length, { ...params, share }, buffers);
    step("BACK");
  }
  for (const name of ["WEIGH", "OWE"] as const) {
    step(name);
    recordBlur(job, shape, { reach: rules.reach, blurs: 2 }, other, spare);
  }
  step("REPAY");
  return estimate;
}

export function recordRounding(
  job: Job,
  shape: PlaneShape,
  { planes, mostDrift }: Extract<FilterPlan, { kind: "rounded" }>,
  photons: GPUBuffer,
): GPUBuffer {
  const numbers = shape.planes * shape.width * shape.height;
  const result = job.buffer(numbers);
  job.dispatch(
    { name: "photonRound", constants: { THREADS: 64, SHARDS, RUN } },
    shape.planes * Math.ceil((shape.width * Math.ceil(shape.height / RUN)) / 64),
    { ...UNUSED, ...shape, mostDrift },
    { ...recordTotals(job, shape, planes, photons), result },
    { flops: 8 * numbers, bytes: 8 * numbers },
  );
  return result;
}
