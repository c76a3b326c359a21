/** Records a `FilterPlan`. No step changes its input. */
import { dctBasis } from "../../transforms/dct.js";
import { halfOf } from "../../transforms/halving.js";
import type { FilterPlan } from "../filter-plan.js";
import type { Job } from "./job.js";
import { patchFilterFor } from "./patch-jobs.js";
import { recordPhotons, recordRounding } from "./photon-jobs.js";
import type { PlaneShape } from "./plane-jobs.js";
import { mixWeightsOf, recordBlur, recordConvolution, recordStep } from "./plane-steps.js";
import { THREADS } from "./prox-jobs.js";
import { recordStacks } from "./stack-jobs.js";
import { recordLearned } from "./unrolled-jobs.js";

type Plan<Kind> = Extract<FilterPlan, { kind: Kind }>;

function difference(job: Job, shape: PlaneShape, base: GPUBuffer, other: GPUBuffer): GPUBuffer {
  return recordStep(job, "COPY", shape, other, { base, factor: -1 });
}

/** The share of the removed light that each pixel gets back. */
function recordShares(
  job: Job,
  shape: PlaneShape,
  params: Record<string, number>,
  noisy: GPUBuffer,
  clean: GPUBuffer,
): GPUBuffer {
  const numbers = shape.planes * shape.width * shape.height;
  const shares = job.buffer(numbers);
  job.clear(shares, numbers);
  job.dispatch(
    { name: "findStars", constants: { THREADS } },
    Math.ceil(numbers / THREADS),
    { ...shape, ...params },
    { noisy, clean, shares },
    { flops: 8 * numbers, bytes: 8 * numbers },
  );
  return shares;
}

function recordStars(
  job: Job,
  shape: PlaneShape,
  { inner, rules }: Plan<"stars">,
  noisy: GPUBuffer,
): GPUBuffer {
  const { planes } = shape;
  let clean = recordPlan(job, shape, inner, noisy);
  if (planes > 1) {
    const basis = dctBasis(planes);
    const toPlanes = job.upload([mixWeightsOf((row, column) => basis[row * planes + column])]);
    const toChannels = job.upload([mixWeightsOf((row, column) => basis[column * planes + row])]);
    const [before, after] = [noisy, clean].map((source) =>
      recordStep(job, "MIX", shape, source, { weights: toChannels }),
    );
    const weights = recordShares(job, shape, { ...rules, needsLoss: 1 }, before, after);
    const light = recordStep(job, "LIGHT", shape, difference(job, shape, before, after), { weights });
    clean = recordStep(job, "MIX", shape, light, { weights: toPlanes, base: clean });
  }
  const first = { ...shape, planes: 1 };
  const weights = recordShares(job, first, { ...rules, needsLoss: 0 }, noisy, clean);
  const restored = recordStep(job, "LIGHT", first, difference(job, first, noisy, clean), {
    weights,
    base: clean,
  });
  job.copy(restored, clean, 0, shape.width * shape.height);
  return clean;
}

function recordWhitened(
  job: Job,
  shape: PlaneShape,
  { inner, taps }: Plan<"whitened">,
  noisy: GPUBuffer,
): GPUBuffer {
  const [whitening, colouring] = [0, 1].map((which) => taps.map((pair) => pair[which]));
  const white = recordConvolution(job, shape, noisy, whitening);
  const removed = difference(job, shape, white, recordPlan(job, shape, inner, white));
  return difference(job, shape, noisy, recordConvolution(job, shape, removed, colouring));
}

function recordTwoScales(job: Job, shape: PlaneShape, plan: Plan<"two-scales">, noisy: GPUBuffer): GPUBuffer {
  const fine = { ...shape, planes: shape.planes - plan.edgeEnergies.length };
  const small = recordStep(job, "HALVE", shape, noisy);
  const fromHalf = recordPlan(job, { ...shape, ...halfOf(shape) }, plan.coarse, small);
  const fromFull = recordPlan(job, fine, plan.fine, noisy);
  const lack = recordStep(job, "HALVE", fine, fromFull, { base: fromHalf, factor: -1 });
  const lows = recordConvolution(job, { ...fine, ...halfOf(shape) }, lack, [plan.crossover]);
  const result = job.buffer(shape.planes * shape.width * shape.height);
  recordStep(job, "DOUBLE", fine, lows, { base: fromFull, result });
  if (fine.planes === shape.planes) return result;
  const detail = recordStep(job, "DOUBLE", shape, small, { base: noisy, factor: -1, first: fine.planes });
  const base = recordStep(job, "DOUBLE", shape, fromHalf, { first: fine.planes });
  for (const [i, least] of plan.edgeEnergies.entries()) {
    const first = fine.planes + i;
    recordStep(job, "EDGES", { ...shape, planes: first + 1 }, detail, { base, least, first, result });
  }
  return result;
}

function recordBlend(
  job: Job,
  shape: PlaneShape,
  { rule, ...plan }: Plan<"blend">,
  noisy: GPUBuffer,
): GPUBuffer {
  const count = shape.planes * shape.width * shape.height;
  const [first, second] = [plan.first, plan.second].map((each) => recordPlan(job, shape, each, noisy));
  const moments = job.buffer(2 * count);
  const step = (isLast: boolean): void =>
    job.dispatch(
      { name: "blend", constants: { THREADS } },
      Math.ceil(count / THREADS),
      { ...rule, count, isLast },
      { noisy, first, second, moments },
      { flops: 8 * count, bytes: 20 * count },
    );
  const planes = (rule.kept === 0 ? 1 : 2) * shape.planes;
  step(false);
  recordBlur(job, { ...shape, planes }, rule, moments, job.buffer(2 * count));
  step(true);
  return first;
}

function recordKind(job: Job, shape: PlaneShape, plan: FilterPlan, noisy: GPUBuffer): GPUBuffer {
  switch (plan.kind) {
    case "patches":
      return patchFilterFor(shape, plan.passes).record(job, noisy, shape.planes);
    case "stacks":
      return recordStacks(job, shape, plan.passes, noisy);
    case "stars":
      return recordStars(job, shape, plan, noisy);
    case "learned":
      return recordLearned(job, shape, plan.denoiserFor(shape.planes), noisy);
    case "blend":
      return recordBlend(job, shape, plan, noisy);
    case "photons":
      return recordPhotons(job, shape, plan, noisy, (stable) => recordPlan(job, shape, plan.inner, stable));
    case "rounded":
      return recordRounding(job, shape, plan, recordPlan(job, shape, plan.inner, noisy));
    case "whitened":
      return recordWhitened(job, shape, plan, noisy);
    case "two-scales":
      return recordTwoScales(job, shape, plan, noisy);
  }
}

export function recordPlan(job: Job, shape: PlaneShape, plan: FilterPlan, noisy: GPUBuffer): GPUBuffer {
  return job.scoped(() => recordKind(job, shape, plan, noisy));
}

/** At least the floats of the plan's largest buffer. */
export function largestBufferOf(shape: PlaneShape, plan: FilterPlan): number {
  if (plan.kind === "patches") return shape.planes * patchFilterFor(shape, plan.passes).largest;
  const pixels = shape.width * shape.height;
  if (plan.kind === "stacks" || plan.kind === "learned") return (shape.planes + 1) * pixels;
  if (plan.kind === "blend")
    return Math.max(
      2 * shape.planes * pixels,
      ...[plan.first, plan.second].map((each) => largestBufferOf(shape, each)),
    );
  return largestBufferOf(shape, plan.kind === "two-scales" ? plan.fine : plan.inner);
}
