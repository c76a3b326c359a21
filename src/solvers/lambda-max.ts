/** Where a path of solutions begins: the fit of the unpenalised variables alone, and the least λ that keeps it. */
import { addScaled, maxAbs } from "../core/numbers.js";
import { ENDLESS, isNorm } from "../penalties/penalty.js";
import { runLinearisedAdmm } from "./admm.js";
import { Certificate } from "./certificate.js";
import { prefersCoordinateDescent, runCoordinateDescent } from "./coordinates/descent.js";
import type { Problem } from "./problem.js";
import { runFista, runIsta } from "./proximal-gradient.js";

interface Start {
  readonly x: Float64Array;
  readonly lambda: number;
}

/** No λ makes a ridge zero, so its path begins where it shrinks a typical coefficient this many times. */
const RIDGE_START = 100;

/** For a penalty with no dual norm, the least λ at which a proximal step of coordinate size changes nothing. */
function byBisection(problem: Problem, x: Float64Array, gradient: Float64Array): number {
  const { loss, model } = problem;
  const curvature = (loss.curvature < Infinity ? loss.curvature : 1 / loss.samples) * model.columnPower;
  const trial = addScaled(x, -1 / curvature, gradient, x.slice());
  const still = problem.shrink(trial.slice(), ENDLESS);
  if (still.some((value, j) => value !== 0 && value !== trial[j])) return RIDGE_START * curvature;
  const moves = (lambda: number): boolean =>
    problem.shrink(trial.slice(), lambda / curvature).some((value, j) => value !== 0 && still[j] === 0);
  let [low, high] = [-300, 300];
  while (high - low > 1e-6)
    [low, high] = moves(2 ** ((low + high) / 2)) ? [(low + high) / 2, high] : [low, (low + high) / 2];
  return low === -300 ? 0 : 2 ** high;
}

function findStart(problem: Problem): Start {
  const { model, loss, penalty } = problem;
  const isSmooth = loss.curvature < Infinity;
  const solver =
    !isSmooth || (penalty.split && !isNorm(penalty) && loss.conjugateProx)
      ? runLinearisedAdmm
      : prefersCoordinateDescent(problem)
        ? runCoordinateDescent
        : penalty.convex
          ? runFista
          : runIsta;
  const stopping = { tolerance: 1e-10, maxIterations: 2000 };
  const x = solver(problem, ENDLESS, new Float64Array(model.size), stopping).x.slice();
  const theta = problem.dual?.theta.slice() ?? new Float64Array(loss.samples * loss.responses);
  if (isSmooth) loss.gradient(model.predict(x), theta);
  problem.dual = undefined;
  // The unpenalised variables may already fit to rounding.
  if (loss.value(model.predict(x)) <= 1e-16 * loss.value(new Float64Array(theta.length)))
    return { x, lambda: 0 };
  const lifted = penalty.split?.();
  const kappa = Certificate.for(problem, ENDLESS, true)?.dualPoint(x, theta)?.kappa;
  if (kappa && maxAbs(kappa) === 0) return { x, lambda: 0 };
  const size =
    kappa &&
    (isNorm(penalty)
      ? penalty.dualNorm(kappa)
      : lifted?.norm.dualNorm(lifted.copies.share(kappa, new Float64Array(lifted.copies.index.length))));
  return {
    x,
    lambda: size !== undefined && size < Infinity ? size : byBisection(problem, x, model.correlate(theta)),
  };
}

const starts = new WeakMap<Problem, Start>();

export function startOfPath(problem: Problem): Start {
  if (!starts.has(problem)) starts.set(problem, findStart(problem));
  return starts.get(problem) as Start;
}
