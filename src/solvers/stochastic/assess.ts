/** What both stochastic solvers share: their options, and the full passes that judge a point. */
import { checkInteger } from "../../core/checks.js";
import { toMatrix } from "../../core/matrix.js";
import { addScaled, dot, scaled, squaredDistance } from "../../core/numbers.js";
import { blockDesign } from "../../designs/blocks.js";
import type { DesignLike } from "../../designs/sparse.js";
import type { Certificate } from "../certificate.js";
import {
  type Outcome,
  type Problem,
  type Solution,
  type SolveOptions,
  type Stopping,
  solveWith,
} from "../problem.js";
import { type Memory, Sweeper } from "./sweep.js";

/** The options of {@link incrementalProx} and {@link stochasticProx}. An iteration is one pass over the rows. */
export interface StochasticOptions extends SolveOptions {
  /** The seed of the order of the rows. */
  seed?: number;
}

export interface Assessed extends Omit<Outcome, "iterations"> {
  /** A gradient near that at x, with its exact product with the design. */
  readonly memory: Memory;
}

export type StochasticRun = (
  problem: Problem,
  lambda: number,
  start: Float64Array,
  stopping: Stopping,
  sweeper: Sweeper,
) => Outcome;

/** It reads the rows twice for each response. The product that the certificate needs serves as the memory too. */
export function assess(
  problem: Problem,
  lambda: number,
  x: Float64Array,
  sweeper: Sweeper,
  certificate?: Certificate,
): Assessed {
  const { model, loss } = problem;
  const z = model.predict(x);
  const [objective, theta] = [problem.objective(x, z, lambda), new Float64Array(z.length)];
  loss.gradient(z, theta);
  let found: Memory | undefined;
  const point = certificate?.dualPoint(x, theta, (balanced) => {
    found = { theta: balanced, gradient: model.correlate(balanced) };
    return scaled(found.gradient, -1);
  });
  const memory = found ?? { theta, gradient: model.correlate(theta) };
  if (certificate)
    return { x, objective, memory, measure: "duality-gap", gap: certificate.assess(objective, point).gap };
  const next = problem.shrink(
    addScaled(x, -1 / sweeper.curvature, memory.gradient, x.slice()),
    lambda / sweeper.curvature,
  );
  return {
    x,
    objective,
    memory,
    measure: "step",
    gap: Math.sqrt(squaredDistance(next, x) / (dot(next, next) || dot(x, x) || 1)),
  };
}

/** A dense matrix is one block. */
function inBlocks(design: DesignLike): DesignLike {
  if (typeof design !== "object" || !design || "multiply" in design || "rowOf" in design) return design;
  const { rows, columns, data } = toMatrix("the design", design);
  return blockDesign({ rows, columns, blockRows: rows, read: () => data });
}

export function solveInPasses(
  run: StochasticRun,
  options: StochasticOptions,
  usual: Pick<Stopping, "tolerance" | "maxIterations">,
): Solution {
  const { seed = 0, tolerance = usual.tolerance, maxIterations = usual.maxIterations, ...rest } = options;
  checkInteger("seed", seed, 0, 2 ** 32 - 1);
  return solveWith(
    (problem, lambda, start, stopping) => run(problem, lambda, start, stopping, new Sweeper(problem, seed)),
    {
      ...rest,
      design: inBlocks(options.design),
      tolerance,
      maxIterations,
    },
  );
}
