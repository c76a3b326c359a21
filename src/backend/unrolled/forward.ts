/** The steps of a trained denoiser, which `learning/denoiser.ts` defines. */
import { entriesOf } from "../../learning/denoiser.js";
import { NONE } from "./operations.js";
import type { Workspace } from "./workspace.js";

/** The whole arrays that a step writes. The gradient reads them again. */
export interface Trace {
  /** The planes that the step starts from. */
  readonly estimate: number;
  readonly codes: number;
  /** The groups' sums before they are spread, and their activity after. */
  readonly sums: number;
  readonly activity: number;
  /** The arguments of the gates. With none, only a band of them is kept. */
  readonly gates?: number;
}

/** What goes from one step to the next. */
export interface State {
  readonly removed: number;
  activity: number;
}

export function startState(work: Workspace): State {
  const { channels, groups } = work.shape;
  const state = { removed: work.planes(), activity: work.whole(groups) };
  work.ops.clear(channels * work.pixels, state.removed);
  work.ops.clear(work.sites * groups, state.activity);
  return state;
}

export function runStep(work: Workspace, index: number, state: State, trace: Trace): void {
  const { ops, patches, magnitudes, taken } = work;
  const { groups } = work.shape;
  const [step, weights] = [work.shape.steps[index], work.weights[index]];
  const [atoms, entries] = [step.atoms, entriesOf(step)];
  ops.subtract(step.planes * work.pixels, work.noisy, state.removed, trace.estimate);
  for (const band of work.bands) {
    const { first, rows } = band;
    const codes = trace.codes + first * atoms;
    const [before, sums] = [state.activity + first * groups, trace.sums + first * groups];
    work.gather(step, band, trace.estimate);
    ops.product(rows, atoms, entries, patches, weights.analysis, NONE, codes);
    ops.magnitudes(rows * atoms, codes, magnitudes);
    ops.product(rows, groups, atoms, magnitudes, weights.members, before, sums);
  }
  work.scale(step, weights.keep, state.removed);
  for (const band of work.bands) {
    const { first, rows } = band;
    const activity = trace.activity + first * groups;
    const gates = trace.gates === undefined ? magnitudes : trace.gates + first * atoms;
    ops.spread(band, groups, step.reach, weights.spread, trace.sums, activity);
    ops.saturate(rows, groups, weights.groupBias, activity);
    ops.product(rows, atoms, groups, activity, weights.influence, NONE, gates);
    ops.shrink(rows, atoms, trace.codes + first * atoms, weights.bias, weights.slope, gates, taken);
    ops.product(rows, entries, atoms, taken, weights.synthesis, NONE, patches);
    work.scatter(step, band, 1, state.removed);
  }
  state.activity = trace.activity;
}

/** Runs the first steps, and keeps nothing of them but the state. */
export function runSteps(work: Workspace, count: number): State {
  const state = startState(work);
  if (count === 0) return state;
  const trace = {
    estimate: work.estimate,
    codes: work.whole(work.mostAtoms),
    sums: work.whole(work.shape.groups),
    activity: state.activity,
  };
  for (let index = 0; index < count; index++) runStep(work, index, state, trace);
  return state;
}

/** Returns the address of the denoised planes. */
export function runDenoiser(work: Workspace): number {
  const { removed } = runSteps(work, work.shape.steps.length);
  work.ops.subtract(work.shape.channels * work.pixels, work.noisy, removed, work.estimate);
  return work.estimate;
}
