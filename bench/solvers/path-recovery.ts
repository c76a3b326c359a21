/** The synthetic experiment of Mairal and Yu 2013, section 4.1, with a support made of paths. */
import { listAt, positionsByKey } from "../../src/core/adjacency.js";
import { dot, mean, squaredDistance } from "../../src/core/numbers.js";
import { Random } from "../../src/core/random.js";
import { designOfColumns } from "../../src/designs/dense.js";
import {
  activeSet,
  type Dag,
  type Design,
  fista,
  ista,
  l0,
  l1,
  lambdaMax,
  type Penalty,
  pathL0,
  pathL1,
  refit,
  type Solution,
  square,
} from "../../src/index.js";
import { readStructure } from "../../src/io/structures/read.js";
import { dataPath } from "../support/data.js";
import type { Context, Row } from "../support/suite.js";

const GRAPHS = [
  { name: "jazz", size: 198, runs: 20 },
  { name: "email", size: 1133, runs: 4 },
];
const GAMMAS = [0.25, 1, 4];
/** A path of λ ends after this many steps with no better error. */
const PATIENCE = 6;

/** Walks along arcs to new vertices, and starts a new path at each dead end. */
function supportOfPaths({ size, tails, heads }: Dag, count: number, random: Random): Set<number> {
  const leaving = positionsByKey(tails, size);
  const support = new Set<number>();
  for (let vertex = random.integer(size); support.size < count; ) {
    support.add(vertex);
    const next = listAt(leaving, vertex)
      .map((arc) => heads[arc])
      .filter((head) => !support.has(head));
    vertex = next.length > 0 ? next[random.integer(next.length)] : random.integer(size);
  }
  return support;
}

function randomDesign(rows: number, columns: number, random: Random): Design {
  return designOfColumns(rows, columns, (_, column) => {
    const draws = column.map(() => random.normal());
    const centre = mean(draws);
    const centred = draws.map((value) => value - centre);
    const length = Math.sqrt(dot(centred, centred));
    column.set(centred.map((value) => value / length));
  });
}

/** For l0, path-l0, l1 and path-l1, the least refitted error on a path, over that of the true support. */
function runOnce(dags: readonly Dag[], sigma: number, random: Random): number[] {
  const { size } = dags[0];
  const [rows, count] = [size >> 1, Math.floor(size / 10)];
  const design = randomDesign(rows, size, random);
  const support = supportOfPaths(dags[0], count, random);
  const truth = new Float64Array(size).map((_, j) => (support.has(j) ? 2 * random.integer(2) - 1 : 0));
  const [clean, fitted] = [new Float64Array(rows), new Float64Array(rows)];
  design.multiply(truth, clean);
  const loss = square(clean.map((value) => value + Math.sqrt(count / rows) * sigma * random.normal()));
  const errorOf = (coefficients: Float64Array): number => {
    design.multiply(refit({ design, loss, coefficients }).coefficients, fitted);
    return squaredDistance(fitted, clean);
  };
  const bestOnPath = (penalty: Penalty): number => {
    const solve = !penalty.convex ? ista : penalty.separable ? fista : activeSet;
    let [best, worse] = [Infinity, 0];
    let start: Solution | undefined;
    for (
      let lambda = lambdaMax({ design, loss, penalty });
      worse < PATIENCE && l0().value(start?.coefficients ?? []) < 0.7 * rows;
      lambda *= 2 ** -0.25
    ) {
      start = solve({ design, loss, penalty, lambda, start, tolerance: 1e-3, onWarning() {} });
      const error = errorOf(start.coefficients);
      [best, worse] = error <= best ? [error, 0] : [best, worse + 1];
    }
    return best;
  };
  const families = [[l0()], dags.map((dag) => pathL0(dag)), [l1()], dags.map((dag) => pathL1(dag))];
  return families.map((penalties) => Math.min(...penalties.map(bestOnPath)) / errorOf(truth));
}

export async function* pathRecovery({ data }: Context): AsyncIterable<Row> {
  for (const { name, size, runs } of GRAPHS) {
    const path = dataPath(data, "dimacs10", `${name}.graph`);
    for (const sigma of [0.2, 0.4, 0.8]) {
      const results: number[][] = [];
      for (let seed = 0; seed < runs; seed++) {
        const files = await Promise.all(
          GAMMAS.map((gamma) => readStructure(path, { kind: "dag", size, gamma, seed })),
        );
        results.push(
          runOnce(
            files.map(({ structure }) => structure as Dag),
            sigma,
            new Random(1000 + seed),
          ),
        );
      }
      const errors = results[0].map((_, k) => mean(results.map((result) => result[k])));
      const measured = ["l0", "path-l0", "l1", "path-l1"]
        .map((penalty, k) => `${penalty} ${errors[k].toFixed(2)}`)
        .join(", ");
      yield {
        workload: `${name}, σ = ${sigma}, ${runs} runs`,
        measured,
        target: "paths no worse",
        met: errors[1] <= errors[0] && errors[3] <= errors[2],
      };
    }
  }
}
