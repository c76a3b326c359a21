/**
 * Table 3 of Mairal and Yu 2013, on tcga-breast in place of their tumours: repeated splits, with every parameter
 * chosen by an inner cross-validation of the balanced error.
 */
import { readFileSync } from "node:fs";
import { identity } from "../../src/core/adjacency.js";
import { mean, rootMeanSquare } from "../../src/core/numbers.js";
import { Random } from "../../src/core/random.js";
import { designOfColumns } from "../../src/designs/dense.js";
import {
  Dag,
  type Design,
  elasticNet,
  l0,
  l1,
  lambdaMax,
  latentL2,
  latentLinf,
  overlapLinf,
  type Penalty,
  pathL0,
  pathL1,
  ridge,
  type Solution,
  solvePath,
  weightedLogistic,
} from "../../src/index.js";
import { readMatrix } from "../../src/io/matrices/read.js";
import { readStructure } from "../../src/io/structures/read.js";
import { dataPath } from "../support/data.js";
import type { Context, Row } from "../support/suite.js";
import { pairsOf } from "./path-recovery.js";

const [SPLITS, FOLDS] = [20, 5];
const GAMMAS = [2, 4, 8, 16];
/** The grid of λ falls from λmax by this many halvings, at two values to each. */
const OCTAVES = 5;

interface Samples {
  readonly design: Design;
  readonly labels: number[];
}

interface Method {
  readonly name: string;
  /** The paper's error, genes and components. */
  readonly paper: string;
  candidates(graphAt: (gamma: number) => Dag): Penalty[];
}

const METHODS: Method[] = [
  { name: "ridge", paper: "31.0 ± 6.1, 7910, 58", candidates: () => [ridge()] },
  { name: "l1", paper: "36.0 ± 6.5, 32.6, 30.9; 5 stable", candidates: () => [l1()] },
  {
    name: "elastic-net",
    paper: "31.5 ± 6.7, 929.6, 355.2",
    candidates: () => [1, 10, 100].map((mu) => elasticNet({ l1Ratio: 1 / (1 + mu) })),
  },
  {
    name: "latent-l2 on pairs",
    paper: "36.0 ± 7.2, 58.5, 11.1",
    candidates: (graphAt) => [latentL2(pairsOf(graphAt(1)))],
  },
  {
    name: "latent-linf on pairs",
    paper: "35.9 ± 6.8, 68.4, 13.2",
    candidates: (graphAt) => [latentLinf(pairsOf(graphAt(1)))],
  },
  {
    name: "path-l1",
    paper: "30.2 ± 6.8, 69.9, 1.3; 33 stable",
    candidates: (graphAt) => GAMMAS.map((gamma) => pathL1(graphAt(gamma))),
  },
  {
    name: "overlap-linf on pairs",
    paper: "34.5 ± 5.2, 33.4, 28.8",
    candidates: (graphAt) => [overlapLinf(pairsOf(graphAt(1)))],
  },
  {
    name: "path-l0",
    paper: "36.0 ± 6.8, 10.2, 1.6",
    candidates: (graphAt) => GAMMAS.map((gamma) => pathL0(graphAt(gamma))),
  },
];

function balancedError({ design, labels }: Samples, { coefficients }: Solution): number {
  const scores = new Float64Array(design.rows);
  design.multiply(coefficients, scores);
  const wrong = (label: number): number[] =>
    labels.flatMap((own, i) =>
      own !== label ? [] : scores[i] === 0 ? 0.5 : Number(scores[i] > 0 !== (label === 2)),
    );
  return 50 * (mean(wrong(1)) + mean(wrong(2)));
}

function pathOn({ design, labels }: Samples, penalty: Penalty, lambdas: number[]): Solution[] {
  const limits = { tolerance: 1e-2, maxIterations: penalty.convex ? 500 : 50, onWarning() {} };
  return solvePath({ design, loss: weightedLogistic(labels), penalty, lambdas, ...limits });
}

/** Of equally good candidates, the first with the largest λ is kept. */
function train(candidates: Penalty[], rows: number[], samplesOf: (rows: number[]) => Samples): Solution {
  const all = samplesOf(rows);
  const folds = Array.from(identity(FOLDS), (fold) =>
    [false, true].map((isHeld) => samplesOf(rows.filter((_, i) => (i % FOLDS === fold) === isHeld))),
  );
  let best = { error: Infinity, penalty: candidates[0], lambdas: [0] };
  for (const penalty of candidates) {
    const first = lambdaMax({ design: all.design, loss: weightedLogistic(all.labels), penalty });
    // A ridge and a count act on squares, so their grids are twice as wide.
    const step = penalty.quadratic || !penalty.convex ? 0.5 : Math.SQRT1_2;
    const lambdas = Array.from(identity(2 * OCTAVES), (i) => first * step ** (i + 1));
    const errors = folds.map(([kept, held]) =>
      pathOn(kept, penalty, lambdas).map((one) => balancedError(held, one)),
    );
    for (const i of lambdas.keys()) {
      const error = mean(errors.map((row) => row[i]));
      if (error < best.error) best = { error, penalty, lambdas: lambdas.slice(0, i + 1) };
    }
  }
  return pathOn(all, best.penalty, best.lambdas).at(-1) as Solution;
}

export async function* geneNetwork({ data }: Context): AsyncIterable<Row> {
  const fileOf = (name: string): string => dataPath(data, "tcga-breast", name);
  const x = await readMatrix(fileOf("X.csv"), { onWarning() {} });
  const labels = (readFileSync(fileOf("labels.csv"), "utf8").match(/^\d/gm) ?? []).map(Number);
  const { tails, heads } = (
    await readStructure(fileOf("edges.csv"), { kind: "dag", size: x.columns, orient: true })
  ).structure as Dag;
  const genes = [...new Set([...tails, ...heads])];
  const edges = Array.from(tails, (tail, arc) => [genes.indexOf(tail), genes.indexOf(heads[arc])] as const);
  const graphAt = (gamma: number): Dag => Dag.fromGraph(genes.length, edges, { gamma });
  const centres = genes.map((j) => mean(labels.map((_, i) => x.data[i * x.columns + j])));
  const samplesOf = (rows: number[]): Samples => ({
    design: designOfColumns(rows.length, genes.length, (k, column) =>
      column.set(rows.map((i) => x.data[i * x.columns + genes[k]] - centres[k])),
    ),
    labels: rows.map((i) => labels[i]),
  });
  const network = graphAt(1);
  for (const { name, paper, candidates } of METHODS) {
    const runs = Array.from(identity(SPLITS), (seed) => {
      const rows = [...new Random(seed).permutation(x.rows)];
      const test = samplesOf(rows.splice(0, x.rows / 5));
      const solution = train(candidates(graphAt), rows, samplesOf);
      return { error: balancedError(test, solution), w: solution.coefficients };
    });
    const error = mean(runs.map((run) => run.error));
    const stable = genes.filter((_, k) => runs.filter(({ w }) => w[k] !== 0).length > SPLITS / 2);
    const facts = [
      `${error.toFixed(1)} ± ${rootMeanSquare(runs.map((run) => run.error - error)).toFixed(1)}% wrong`,
      `${mean(runs.map(({ w }) => l0().value(w))).toFixed(1)} genes`,
      `${mean(runs.map(({ w }) => network.components(w).length)).toFixed(1)} components`,
      `${stable.length} stable`,
    ];
    yield { workload: name, measured: facts.join(", "), target: `the paper has ${paper}` };
  }
}
