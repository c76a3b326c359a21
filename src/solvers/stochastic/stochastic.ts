/**
 * Proximal stochastic gradient descent with steps that fall as 1/√t: Duchi and Singer 2009. The mean of a pass's
 * iterates is far nearer the optimum than the last, but has no zeros, so one step on the full gradient restores them.
 */
import { addScaled } from "../../core/numbers.js";
import { Certificate } from "../certificate.js";
import type { Solution } from "../problem.js";
import { assess, type StochasticOptions, type StochasticRun, solveInPasses } from "./assess.js";

/** After one pass, the step has fallen by the root of this. */
const DECAY = 30;

const runStochastic: StochasticRun = (problem, lambda, start, stopping, sweeper) => {
  const certificate = Certificate.for(problem, lambda);
  let best = assess(problem, lambda, start, sweeper, certificate);
  let [x, first] = [start.slice(), 0.5 / sweeper.batchCurvature];
  for (let iterations = 0; ; ) {
    const { x: from, memory: _, ...progress } = best;
    stopping.onProgress?.({ ...progress, iterations });
    if (best.gap <= stopping.tolerance || iterations >= stopping.maxIterations)
      return { ...progress, x: from, iterations };
    // Each round is as long as all those before it, and its iterates are averaged.
    const [average, passes] = [
      new Float64Array(x.length),
      Math.min(iterations || 1, stopping.maxIterations - iterations),
    ];
    let isBounded = true;
    for (let pass = 0; pass < passes && isBounded; pass++, iterations++)
      isBounded = sweeper.sweep(
        x,
        lambda,
        (done) => first / Math.sqrt(1 + DECAY * (iterations + done)),
        undefined,
        average,
      );
    if (isBounded) {
      const mean = average.map((value) => value / passes);
      const { gradient } = assess(problem, lambda, mean, sweeper).memory;
      problem.shrink(addScaled(mean, -1 / sweeper.curvature, gradient, mean), lambda / sweeper.curvature);
      const next = assess(problem, lambda, mean, sweeper, certificate);
      if (next.objective <= best.objective) best = next;
      if (best === next) continue;
    }
    [x, first] = [from.slice(), first / 4];
  }
};

/**
 * Proximal stochastic gradient descent, for a rough solution in a pass or two. It stops on a duality gap, by default
 * of 0.01 or after 32 passes.
 */
export function stochasticProx(options: StochasticOptions): Solution {
  return solveInPasses(runStochastic, options, { tolerance: 0.01, maxIterations: 32 });
}
