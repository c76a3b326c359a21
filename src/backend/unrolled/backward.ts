/** The gradient of a trained denoiser's error in its weights, by going back through its steps. It costs three runs. */
import { entriesOf, layoutOf } from "../../learning/denoiser.js";
import { runStep, runSteps, type Trace } from "./forward.js";
import { NONE } from "./operations.js";
import { type Addresses, addressesOf, type Workspace } from "./workspace.js";

/** The gradients in what a step computes, as whole arrays, and room for one band of others and for a transpose. */
interface Slopes {
  readonly removed: number;
  readonly codes: number;
  readonly sums: number;
  readonly activity: number;
  readonly turned: readonly [number, number];
}

interface Return {
  readonly index: number;
  readonly trace: Required<Trace>;
  readonly slopes: Slopes;
  readonly gradient: Addresses;
}

/** From what was removed, back to the codes and to the groups' activity. */
function backThroughShrinkage(work: Workspace, { index, trace, slopes, gradient }: Return): void {
  const { ops, patches, magnitudes, taken } = work;
  const { groups } = work.shape;
  const [step, weights] = [work.shape.steps[index], work.weights[index]];
  const [atoms, entries] = [step.atoms, entriesOf(step)];
  const [synthesis, influence] = slopes.turned;
  ops.transpose(atoms, entries, weights.synthesis, synthesis);
  ops.transpose(groups, atoms, weights.influence, influence);
  for (const band of work.bands) {
    const { first, rows } = band;
    const [codes, gates, dCodes] = [trace.codes, trace.gates, slopes.codes].map((at) => at + first * atoms);
    const [activity, dActivity, dNextSums] = [trace.activity, slopes.activity, slopes.sums].map(
      (at) => at + first * groups,
    );
    work.gather(step, band, slopes.removed);
    ops.product(rows, atoms, entries, patches, synthesis, NONE, dCodes);
    ops.shrinkBack(rows, atoms, codes, weights.slope, gates, dCodes, taken);
    ops.addOuter(atoms, entries, rows, taken, patches, gradient.synthesis);
    ops.magnitudes(rows * atoms, codes, magnitudes);
    ops.addRows(rows, atoms, gates, NONE, gradient.bias);
    ops.addRows(rows, atoms, gates, magnitudes, gradient.slope);
    ops.addOuter(groups, atoms, rows, activity, gates, gradient.influence);
    ops.product(rows, groups, atoms, gates, influence, dNextSums, dActivity);
    ops.saturateBack(rows * groups, activity, dActivity);
    ops.addRows(rows, groups, dActivity, NONE, gradient.groupBias);
  }
}

function backThroughKeeping(work: Workspace, { index, trace, slopes, gradient }: Return): void {
  const { ops, pixels, estimate: before } = work;
  const step = work.shape.steps[index];
  ops.subtract(step.planes * pixels, work.noisy, trace.estimate, before);
  for (let c = 0; c < step.planes; c++)
    ops.addRows(pixels, 1, slopes.removed + c * pixels, before + c * pixels, gradient.keep + c);
  work.scale(step, work.weights[index].keep, slopes.removed);
}

/** From the activity and the codes, back to what the steps before had removed. */
function backThroughAnalysis(work: Workspace, { index, trace, slopes, gradient }: Return): void {
  const { ops, patches, magnitudes } = work;
  const { groups } = work.shape;
  const [step, weights] = [work.shape.steps[index], work.weights[index]];
  const [atoms, entries] = [step.atoms, entriesOf(step)];
  const [analysis, members] = slopes.turned;
  ops.transpose(entries, atoms, weights.analysis, analysis);
  ops.transpose(atoms, groups, weights.members, members);
  for (const band of work.bands) {
    const { first, rows } = band;
    const [codes, dCodes] = [trace.codes, slopes.codes].map((at) => at + first * atoms);
    const dSums = slopes.sums + first * groups;
    ops.addTapGradient(
      band,
      groups,
      step.reach,
      slopes.activity + first * groups,
      trace.sums,
      gradient.spread,
    );
    ops.spread(band, groups, -step.reach, weights.spread, slopes.activity, dSums);
    ops.magnitudes(rows * atoms, codes, magnitudes);
    ops.addOuter(atoms, groups, rows, magnitudes, dSums, gradient.members);
    ops.product(rows, atoms, groups, dSums, members, NONE, magnitudes);
    ops.addSigned(rows * atoms, codes, magnitudes, dCodes);
    work.gather(step, band, trace.estimate);
    ops.addOuter(entries, atoms, rows, patches, dCodes, gradient.analysis);
    ops.product(rows, entries, atoms, dCodes, analysis, NONE, patches);
    work.scatter(step, band, -1, slopes.removed);
  }
}

/**
 * Adds to `gradient` that of ½ Σ weights·(removed − wanted)², and after it twice that sum itself. The first `frozen`
 * steps get nothing.
 */
export function addGradient(
  work: Workspace,
  frozen: number,
  { wanted, weights, gradient }: Record<"wanted" | "weights" | "gradient", number>,
): void {
  const { ops, shape, mostAtoms } = work;
  const { channels, groups, steps } = shape;
  const state = runSteps(work, frozen);
  const traces = steps.slice(frozen).map(({ atoms }, i) => {
    const [codes, gates, sums, activity] = [atoms, atoms, groups, groups].map((width) => work.whole(width));
    const trace = { estimate: work.planes(), codes, gates, sums, activity };
    runStep(work, frozen + i, state, trace);
    return trace;
  });
  const slopes: Slopes = {
    removed: work.planes(),
    codes: work.whole(mostAtoms),
    sums: work.whole(groups),
    activity: work.whole(groups),
    turned: [ops.allocate(mostAtoms * work.mostEntries), ops.allocate(mostAtoms * groups)],
  };
  const samples = channels * work.pixels;
  ops.subtract(samples, state.removed, wanted, work.estimate);
  ops.times(samples, work.estimate, weights, false, slopes.removed);
  ops.addRows(samples, 1, work.estimate, slopes.removed, gradient + layoutOf(shape).length);
  ops.clear(work.sites * groups, slopes.sums);
  const gradients = addressesOf(shape, gradient);
  for (let index = steps.length - 1; index >= frozen; index--) {
    const back = { index, trace: traces[index - frozen], slopes, gradient: gradients[index] };
    backThroughShrinkage(work, back);
    backThroughKeeping(work, back);
    backThroughAnalysis(work, back);
  }
}
