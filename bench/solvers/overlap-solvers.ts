/** The speed benchmark of Mairal et al. 2011, section 5.1: overlapping groups on an overcomplete DCT. */
import { drawCharts } from "../../pipelines/charts/line-chart.js";
import { identity, listAt } from "../../src/core/adjacency.js";
import { concatenate, dot } from "../../src/core/numbers.js";
import { Random } from "../../src/core/random.js";
import { selectColumns } from "../../src/designs/dense.js";
import { readColumn } from "../../src/designs/design.js";
import {
  activeSet,
  admm,
  type DctShape,
  dctDesign,
  fista,
  type Groups,
  ista,
  l0,
  lambdaMax,
  linearisedAdmm,
  overlapLinf,
  runGroups,
  type Solution,
  square,
  squareGroups,
} from "../../src/index.js";
import { writeChart } from "../../src/io/charts.js";
import { spamsProx } from "../peers/spams.js";
import type { Context, Row } from "../support/suite.js";
import { formatTime, timeOf } from "../support/timing.js";
import { objectiveOf, type Regression, subgradient } from "./slow-methods.js";
import { compareTraces, traceOf } from "./traces.js";

const SIZES: { shape: DctShape; budget: number }[] = [
  { shape: { width: 100, atomsAcross: 1000 }, budget: 1 },
  { shape: { width: 32, height: 32, atomsAcross: 100, atomsDown: 100 }, budget: 6 },
  { shape: { width: 32, height: 32, atomsAcross: 316, atomsDown: 316 }, budget: 30 },
];
const DENSITY = 0.2;

/** The truth is what is left after zeroing random groups. λ falls until the solution is as dense. */
function makeProblem(shape: DctShape): Regression & { structure: Groups; title: string } {
  const random = new Random(0);
  const design = dctDesign(shape);
  const { rows, columns } = design;
  const structure = shape.atomsDown
    ? squareGroups(shape.atomsAcross, shape.atomsDown, 3)
    : runGroups(columns, 3);
  const groups = Array.from(structure.weights, (_, group) => listAt(structure.parts, group));
  const truth = new Float64Array(columns).map(() => 2 * random.uniform() - 1);
  for (let left = columns; left > DENSITY * columns; ) {
    for (const j of groups[random.integer(groups.length)])
      [left, truth[j]] = [left - Number(truth[j] !== 0), 0];
  }
  const clean = new Float64Array(rows);
  design.multiply(truth, clean);
  const y = clean.map((value) => value + Math.sqrt((0.01 * dot(clean, clean)) / rows) * random.normal());
  const problem = { design, loss: square(y), penalty: overlapLinf(structure), onWarning() {} };
  let lambda = lambdaMax(problem);
  let start: Solution | undefined;
  // Just below λmax one plateau may cover much of the grid, so the search begins under that.
  for (lambda /= 1.5; !start || l0().value(start.coefficients) < DENSITY * columns; ) {
    lambda /= Math.SQRT2;
    start = fista({ ...problem, lambda, start, tolerance: 1e-2, maxIterations: Math.ceil(3e6 / columns) });
  }
  return { ...problem, y, lambda, groups, structure, title: `n = ${rows}, p = ${columns}` };
}

export async function* overlapSolvers(): AsyncIterable<Row> {
  const charts = [];
  for (const { shape, budget } of SIZES) {
    const problem = makeProblem(shape);
    const { design, y, lambda, structure, title } = problem;
    const solvers = { FISTA: fista, ISTA: ista, ADMM: admm, "linearised ADMM": linearisedAdmm };
    const traces = Object.entries(solvers).map(([name, solve]) => {
      const options = {
        design,
        loss: square(y),
        penalty: overlapLinf(structure),
        lambda,
        tolerance: 1e-9,
        maxIterations: 1e9,
      };
      return [name, traceOf((onProgress) => solve({ ...options, onProgress }), budget)];
    });
    const slow = traceOf(subgradient(problem, Math.min(1000, Math.ceil(1e7 / design.columns))), budget);
    const { chart, row } = compareTraces(title, { ...Object.fromEntries(traces), subgradient: slow });
    charts.push(chart);
    yield row;
  }
  await writeChart("out/overlap-solvers.png", drawCharts(charts));
}

/** Both get the same dense matrix and one thread, and stop at a relative duality gap of 1e-4. */
export async function* fistaGraph({ scratch }: Context): AsyncIterable<Row> {
  for (const { shape } of SIZES.slice(0, 2)) {
    const problem = makeProblem(shape);
    const { y, lambda, structure, title } = problem;
    const design = selectColumns(problem.design, identity(problem.design.columns));
    const [tolerance, runs] = [1e-4, design.columns > 1000 ? 3 : 15];
    let ours: Solution | undefined;
    const seconds = timeOf(
      () =>
        (ours = activeSet({ design, loss: square(y), penalty: overlapLinf(structure), lambda, tolerance })),
      runs,
      0,
    );
    const columns = concatenate(
      Array.from({ length: design.columns }, (_, j) => readColumn(design, j, new Float64Array(y.length))),
    );
    const arrays = {
      design: columns,
      y,
      input: new Float64Array(design.columns),
      weights: structure.weights,
      ...structure.parts,
    };
    const peer = spamsProx(scratch, { penalty: "overlap-linf", lambda, runs, tolerance, arrays });
    const density = `${((100 * l0().value(ours?.coefficients ?? [])) / design.columns).toFixed(0)}% non-zeros`;
    const against = peer
      ? `${(peer.seconds / seconds).toFixed(1)}× SPAMS's ${formatTime(peer.seconds)}; objectives ${ours?.objective.toPrecision(7)} and ${objectiveOf(problem, Float64Array.from(peer.prox)).toPrecision(7)}`
      : "SPAMS is not installed";
    yield {
      workload: `${title}, ${density}`,
      measured: `${formatTime(seconds)}: ${against}`,
      target: "15×",
      met: peer && peer.seconds >= 15 * seconds,
    };
  }
}
