/**
 * Algorithm 2 of Mairal and Yu 2013, for path-l1: FISTA on a small subgraph, which grows by the paths that
 * most violate optimality in the whole graph. It adds several paths a round, with all the arcs among them.
 */
import { identity } from "../core/adjacency.js";
import { InputError } from "../core/errors.js";
import { selectColumns } from "../designs/dense.js";
import { DagPaths } from "../flow/dag-paths.js";
import { pathL1 } from "../penalties/path-l1.js";
import { type Arc, Dag } from "../structure/dag.js";
import { Certificate } from "./certificate.js";
import { type Outcome, Problem, type SolverRun, type Stopping } from "./problem.js";
import { checkSmooth, runFista } from "./proximal-gradient.js";

const FEWEST_ADDED = 20;

function subgraph(dag: Dag, vertices: Int32Array): Dag {
  const place = new Int32Array(dag.size).fill(-1);
  for (const [k, vertex] of vertices.entries()) place[vertex] = k;
  const arcs = Array.from(
    dag.tails,
    (tail, arc): Arc => [place[tail], place[dag.heads[arc]], dag.costs[arc]],
  ).filter(([a, b]) => a >= 0 && b >= 0);
  const [start, stop] = [dag.start, dag.stop].map((costs) => Array.from(vertices, (vertex) => costs[vertex]));
  return Dag.fromArcs(vertices.length, arcs, { start, stop });
}

/** Marks violated paths until enough vertices are new. Returns how many are. */
function addViolated(
  paths: DagPaths,
  rewards: Float64Array,
  lambda: number,
  active: Uint8Array,
  wanted: number,
): number {
  let added = 0;
  for (let round = 0; added < wanted && round < 4 * wanted && paths.search(rewards, lambda) < 0; round++) {
    const path = paths.path.subarray(0, paths.trace());
    const isNew = path.some((vertex) => !active[vertex]);
    for (const vertex of path) {
      added += 1 - active[vertex];
      active[vertex] = 1;
      // An old path is violated only by the error of the subproblem, so it is just brought below its cost.
      rewards[vertex] *= isNew ? 0 : 0.99;
    }
  }
  return added;
}

function solveOn(
  problem: Problem,
  dag: Dag,
  vertices: Int32Array,
  lambda: number,
  x: Float64Array,
  stopping: Stopping,
): Outcome {
  const { model, loss, penalty } = problem;
  const design = selectColumns(model.design, vertices);
  const part = new Problem({
    design,
    loss,
    penalty: pathL1(subgraph(dag, vertices), { nonNegative: penalty.nonNegative }),
    intercept: model.hasIntercept,
  });
  part.lipschitz = problem.lipschitz;
  const start = part.model.variablesOf(
    Float64Array.from(vertices, (vertex) => x[vertex]),
    model.interceptsOf(x),
  );
  const outcome = runFista(part, lambda, start, stopping);
  const coefficients = new Float64Array(dag.size);
  for (const [k, vertex] of vertices.entries()) coefficients[vertex] = outcome.x[k];
  problem.lipschitz = part.lipschitz;
  return { ...outcome, x: model.variablesOf(coefficients, part.model.interceptsOf(outcome.x)) };
}

export const runActiveSet: SolverRun = (problem, lambda, start, stopping) => {
  const { model, loss, penalty } = problem;
  const { dag } = penalty;
  if (!dag || loss.responses > 1)
    throw new InputError("The active set needs the penalty path-l1, with no l1 term, and a single response.");
  checkSmooth(problem);
  const certificate = Certificate.for(problem, lambda);
  if (!certificate) return runFista(problem, lambda, start, stopping);
  const paths = new DagPaths(dag);
  const active = new Uint8Array(dag.size);
  // The paths that cover the start may run through its zeros.
  for (const { vertices } of pathL1(dag).paths(problem.penalisedPart(start)))
    for (const vertex of vertices) active[vertex] = 1;
  const theta = new Float64Array(loss.samples);
  for (let x = start, iterations = 0, stalls = 0; ; ) {
    const predictions = model.predict(x);
    const objective = problem.objective(x, predictions, lambda);
    loss.gradient(predictions, theta);
    const progress = {
      iterations,
      objective,
      gap: certificate.gap(x, objective, theta),
      measure: "duality-gap",
    } as const;
    stopping.onProgress?.(progress);
    if (progress.gap <= stopping.tolerance || iterations >= stopping.maxIterations) return { ...progress, x };
    const rewards = problem
      .penalisedPart(model.correlate(theta))
      .map((slope) => (penalty.nonNegative ? Math.max(0, -slope) : Math.abs(slope)));
    const added = addViolated(
      paths,
      rewards,
      lambda,
      active,
      Math.max(FEWEST_ADDED, active.reduce((a, b) => a + b, 0) / 2),
    );
    if (!active.includes(1)) active[0] = 1;
    stalls = added > 0 ? 0 : stalls + 1;
    const tolerance =
      added > 0
        ? Math.max(progress.gap / 20, stopping.tolerance / 2)
        : Math.min(progress.gap / 20, stopping.tolerance * 2 ** (6 - 3 * stalls));
    const inner = { tolerance, maxIterations: stopping.maxIterations - iterations };
    const outcome = solveOn(
      problem,
      dag,
      identity(dag.size).filter((vertex) => active[vertex] === 1),
      lambda,
      x,
      inner,
    );
    x = outcome.x;
    iterations += Math.max(1, outcome.iterations);
  }
};
