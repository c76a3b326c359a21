/** The synthetic experiment of Mairal and Yu 2013, section 4.1: three kinds of support on three graphs. */
import { identity, type Lists, listAt, positionsByKey } from "../../src/core/adjacency.js";
import { addScaled, dot, mean, squaredDistance } from "../../src/core/numbers.js";
import { Random } from "../../src/core/random.js";
import { designOfColumns } from "../../src/designs/dense.js";
import {
  type Dag,
  type Design,
  Groups,
  l0,
  l1,
  latentL2,
  type Penalty,
  pathL0,
  pathL1,
  square,
} from "../../src/index.js";
import { readStructure } from "../../src/io/structures/read.js";
import { startOfPath } from "../../src/solvers/lambda-max.js";
import { followPath } from "../../src/solvers/path.js";
import { Problem, stoppingOf } from "../../src/solvers/problem.js";
import { chooseSolver } from "../../src/solvers/solvers.js";
import { dataPath } from "../support/data.js";
import type { Context, Row, Suite } from "../support/suite.js";

interface Trials {
  readonly name: string;
  readonly size: number;
  readonly runs: number;
  readonly gammas: readonly number[];
  readonly sigmas: readonly number[];
  /** From one λ to the next. */
  readonly step: number;
}

const PAPER = { gammas: [0.25, 0.5, 1, 2, 4], sigmas: [0.2, 0.4, 0.8], step: 2 ** -0.25 };
const PENALTIES = ["l0", "path-l0", "l1", "pairs", "path-l1"];
/** A path of λ ends once λ has fallen by this factor with no better error. */
const PATIENCE = 0.4;

function neighboursOf(size: number, tails: Int32Array, heads: Int32Array): Lists {
  const { starts, items } = positionsByKey(tails, size);
  return { starts, items: items.map((arc) => heads[arc]) };
}

/** Each draws a support of `count` vertices. */
const SCENARIOS: Record<string, (dag: Dag, count: number, random: Random) => Set<number>> = {
  flat: ({ size }, count, random) => new Set(random.permutation(size).subarray(0, count)),
  graph({ size, tails, heads }, count, random) {
    const around = neighboursOf(
      size,
      Int32Array.from([...tails, ...heads]),
      Int32Array.from([...heads, ...tails]),
    );
    const support = new Set(random.permutation(size).subarray(0, 5));
    while (support.size < count) {
      const border = [...new Set([...support].flatMap((vertex) => [...listAt(around, vertex)]))].filter(
        (vertex) => !support.has(vertex),
      );
      support.add(border[random.integer(border.length)]);
    }
    return support;
  },
  /** It walks along arcs to new vertices, and starts a new path at each dead end. */
  path({ size, tails, heads }, count, random) {
    const after = neighboursOf(size, tails, heads);
    const support = new Set<number>();
    for (let vertex = random.integer(size); support.size < count; ) {
      support.add(vertex);
      const next = listAt(after, vertex).filter((head) => !support.has(head));
      vertex = next.length > 0 ? next[random.integer(next.length)] : random.integer(size);
    }
    return support;
  },
};

function randomDesign(rows: number, columns: number, random: Random): Design {
  return designOfColumns(rows, columns, (_, column) => {
    const draws = column.map(() => random.normal());
    const centre = mean(draws);
    const centred = draws.map((value) => value - centre);
    const length = Math.sqrt(dot(centred, centred));
    column.set(centred.map((value) => value / length));
  });
}

/** The least-squares fit of y on a support, by conjugate gradients, since random columns are well conditioned. */
function project(design: Design, y: Float64Array, coefficients: Float64Array): Float64Array {
  const picks = identity(design.columns).filter((j) => coefficients[j] !== 0);
  const [residual, image, all] = [y.slice(), y.slice(), coefficients.slice()];
  const direction = new Float64Array(picks.length);
  for (let before = Infinity; ; ) {
    design.multiplySome?.(picks, residual, all);
    const pulls = Float64Array.from(picks, (j) => all[j]);
    const power = dot(pulls, pulls);
    if (power <= 1e-8 * dot(y, y)) return addScaled(y, -1, residual, image);
    design.combineSome?.(picks, addScaled(pulls, power / before, direction, direction), image);
    addScaled(residual, -power / dot(image, image), image, residual);
    before = power;
  }
}

export function pairsOf({ size, tails, heads }: Dag): Groups {
  return Groups.fromLists(
    Array.from(tails, (tail, arc) => [tail, heads[arc]]),
    { size },
  );
}

/** For each of the penalties, the least refitted error on a path, over that of the true support. */
function runOnce(
  design: Design,
  dags: readonly Dag[],
  support: Set<number>,
  sigma: number,
  step: number,
  random: Random,
): number[] {
  const { rows, columns } = design;
  const truth = new Float64Array(columns).map((_, j) => (support.has(j) ? 2 * random.integer(2) - 1 : 0));
  const clean = new Float64Array(rows);
  design.multiply(truth, clean);
  const y = clean.map((value) => value + Math.sqrt(support.size / rows) * sigma * random.normal());
  const errorOf = (coefficients: Float64Array): number =>
    squaredDistance(project(design, y, coefficients), clean);
  const bestOnPath = (penalty: Penalty): number => {
    const problem = new Problem({ design, loss: square(y), penalty });
    const lambdas = Array.from({ length: 80 }, (_, i) => startOfPath(problem).lambda * step ** i);
    const solver = penalty.dag ? "active-set" : chooseSolver(problem, true);
    const stopping = stoppingOf({
      tolerance: 1e-3,
      maxIterations: penalty.convex ? 5000 : 500,
      onWarning() {},
    });
    let best = { error: Infinity, lambda: 0 };
    for (const { coefficients, lambda } of followPath(problem, solver, lambdas, stopping)) {
      if (l0().value(coefficients) >= 0.7 * rows) break;
      const error = errorOf(coefficients);
      if (error <= best.error) best = { error, lambda };
      if (lambda < PATIENCE * best.lambda) break;
    }
    return best.error;
  };
  const families = [
    [l0()],
    dags.map((dag) => pathL0(dag)),
    [l1()],
    [latentL2(pairsOf(dags[0]))],
    dags.map((dag) => pathL1(dag)),
  ];
  const oracle = errorOf(truth);
  return families.map((penalties) => Math.min(...penalties.map(bestOnPath)) / oracle);
}

async function* recover(
  { data }: Context,
  { name, size, runs, gammas, sigmas, step }: Trials,
): AsyncIterable<Row> {
  const path = dataPath(data, "dimacs10", `${name}.graph`);
  for (const [scenario, draw] of Object.entries(SCENARIOS).reverse()) {
    for (const sigma of sigmas) {
      const results: number[][] = [];
      for (let seed = 0; seed < runs; seed++) {
        const files = await Promise.all(
          gammas.map((gamma) => readStructure(path, { kind: "dag", size, gamma, seed })),
        );
        const [dags, random] = [files.map(({ structure }) => structure as Dag), new Random(1000 + seed)];
        const design = randomDesign(size >> 1, size, random);
        results.push(
          runOnce(design, dags, draw(dags[0], Math.floor(size / 10), random), sigma, step, random),
        );
      }
      const errors = PENALTIES.map((_, k) => mean(results.map((result) => result[k])));
      yield {
        workload: `${name}, ${scenario}, σ = ${sigma}, ${runs} runs`,
        measured: PENALTIES.map((penalty, k) => `${penalty} ${errors[k].toFixed(2)}`).join(", "),
        ...(scenario !== "flat" && {
          target: "paths no worse",
          met: errors[1] <= errors[0] && errors[4] <= errors[2],
        }),
      };
    }
  }
}

export const pathRecovery: Suite = async function* (context) {
  yield* recover(context, { ...PAPER, name: "jazz", size: 198, runs: 20 });
  yield* recover(context, { ...PAPER, name: "email", size: 1133, runs: 4, gammas: [0.25, 1, 4] });
};

/** Its design takes 456 MB, so it has one run at one γ, on a coarser grid of λ. */
export const largePathRecovery: Suite = (context) =>
  recover(context, {
    name: "PGPgiantcompo",
    size: 10_680,
    runs: 1,
    gammas: [1],
    sigmas: [0.4],
    step: 2 ** -0.5,
  });
