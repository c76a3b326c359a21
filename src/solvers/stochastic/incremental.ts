/**
 * SAGA: Defazio, Bach and Lacoste-Julien 2014. It remembers one number for each prediction, and corrects a batch's
 * gradient by them, so a fixed step converges linearly. Rows are not drawn independently when they come in blocks,
 * and the curvature is a guess, so a round that raises the objective is undone and the step is halved.
 */
import { Certificate } from "../certificate.js";
import type { Solution } from "../problem.js";
import { assess, type StochasticOptions, type StochasticRun, solveInPasses } from "./assess.js";

/** The passes between two checks. */
const ROUND = 4;

const runIncremental: StochasticRun = (problem, lambda, start, stopping, sweeper) => {
  const certificate = Certificate.for(problem, lambda);
  let best = assess(problem, lambda, start, sweeper, certificate);
  for (let iterations = 0, step = 0.5 / sweeper.batchCurvature; ; ) {
    const { x: from, memory: _, ...progress } = best;
    stopping.onProgress?.({ ...progress, iterations });
    if (best.gap <= stopping.tolerance || iterations >= stopping.maxIterations)
      return { ...progress, x: from, iterations };
    const [x, memory] = [
      from.slice(),
      { theta: best.memory.theta.slice(), gradient: best.memory.gradient.slice() },
    ];
    let isBounded = true;
    for (let pass = 0; pass < ROUND && isBounded && iterations < stopping.maxIterations; pass++, iterations++)
      isBounded = sweeper.sweep(x, lambda, () => step, memory);
    const next = isBounded ? assess(problem, lambda, x, sweeper, certificate) : undefined;
    if (next && next.objective <= best.objective * (1 + 1e-12)) best = next;
    else step /= 2;
  }
};

/**
 * An incremental proximal gradient method (SAGA), for many more samples than features, or for a design from
 * `blockDesign`. It stops on a duality gap, by default of 1e-6 or after 1,000 passes.
 */
export function incrementalProx(options: StochasticOptions): Solution {
  return solveInPasses(runIncremental, options, { tolerance: 1e-6, maxIterations: 1000 });
}
