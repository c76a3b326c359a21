/** The solvers that work on a growing part of a structured problem, and the choice between them. */
import { InputError } from "../core/errors.js";
import { isNewtonLoss } from "../losses/loss.js";
import { Certificate } from "./certificate.js";
import { PathAtoms } from "./path-atoms.js";
import { PlateauDescent } from "./plateau-descent.js";
import type { Problem, SolverRun } from "./problem.js";
import { checkSmooth, runFista } from "./proximal-gradient.js";
import { solveOnWorkingSet } from "./working-set.js";

/** With fewer variables, FISTA on all of them is as fast. */
const FEWEST_VARIABLES = 300;

/** A method keeps its memory, and for paths its atoms, from one λ to the next. */
const methods = new WeakMap<Problem, PathAtoms | PlateauDescent>();

function suitsActiveSet({ loss, penalty }: Problem): boolean {
  return penalty.dag ? loss.responses === 1 : penalty.restrict !== undefined;
}

/** The plateaus' columns are dense, so a sparse design does better with FISTA on a working set. */
function suitsPlateaus({ loss, penalty, model: { design } }: Problem): boolean {
  return (
    penalty.plateaus !== undefined &&
    isNewtonLoss(loss) &&
    loss.responses === 1 &&
    design.combineSome !== undefined &&
    !design.compressed
  );
}

/** A working set gains only where the design's columns are stored. */
export function prefersActiveSet(problem: Problem): boolean {
  const { model, penalty } = problem;
  return (
    suitsActiveSet(problem) &&
    model.penalised >= FEWEST_VARIABLES &&
    (penalty.dag !== undefined || model.design.combineSome !== undefined)
  );
}

export const runActiveSet: SolverRun = (problem, lambda, start, stopping) => {
  const { dag } = problem.penalty;
  if (!suitsActiveSet(problem))
    throw new InputError(
      "The active set needs a tree, group or latent norm, overlap-linf, or path-l1 with no l1 term and a single response.",
    );
  checkSmooth(problem);
  const certificate = lambda > 0 && Certificate.for(problem, lambda);
  if (!certificate || (dag && !isNewtonLoss(problem.loss))) return runFista(problem, lambda, start, stopping);
  if (!dag && !suitsPlateaus(problem))
    return solveOnWorkingSet(problem, lambda, start, stopping, certificate);
  const method =
    methods.get(problem) ??
    (dag ? new PathAtoms(problem, dag, certificate.unpenalised) : new PlateauDescent(problem));
  methods.set(problem, method);
  return method.solve(lambda, start, stopping, certificate);
};
