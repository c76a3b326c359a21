/** The speed benchmark of Jenatton et al. 2011, section 5.2.1: noisy 16×16 patches on a tree of 151 atoms. */
import { drawCharts } from "../../pipelines/charts/line-chart.js";
import { identity } from "../../src/core/adjacency.js";
import { addScaled, dot, mean } from "../../src/core/numbers.js";
import { Random } from "../../src/core/random.js";
import { designOfColumns } from "../../src/designs/dense.js";
import { type Design, fista, type Image, ista, l0, square, Tree, treeL2 } from "../../src/index.js";
import { writeChart } from "../../src/io/charts.js";
import { loadSet } from "../support/data.js";
import type { Context, Row } from "../support/suite.js";
import { reweighted, subgradient } from "./slow-methods.js";
import { compareTraces, type Method, traceOf } from "./traces.js";

const SIDE = 16;
/** The branching is 10, 2, 2, 2. */
const PARENTS = identity(151).map((node) => (node <= 10 ? Math.sign(node) - 1 : 1 + ((node - 11) >> 1)));

function normalised(values: Float64Array): Float64Array {
  const length = Math.sqrt(dot(values, values)) || 1;
  return values.map((value) => value / length);
}

function randomPatch(images: readonly Image[], random: Random, sigma: number): Float64Array {
  const { data, width, height } = images[random.integer(images.length)];
  const corner = random.integer(height - SIDE) * width + random.integer(width - SIDE);
  const patch = new Float64Array(SIDE * SIDE).map(
    (_, i) => data[corner + Math.floor(i / SIDE) * width + (i % SIDE)] + sigma * random.normal(),
  );
  const centre = mean(patch);
  return normalised(patch.map((value) => value - centre));
}

/** A few rounds of coding and of a gradient step on each atom are enough for a realistic dictionary. */
function learnDictionary(images: readonly Image[], random: Random): Design {
  const penalty = treeL2(Tree.fromParents(PARENTS));
  let atoms = Array.from(PARENTS, () => randomPatch(images, random, 0));
  for (let round = 0; ; round++) {
    const design = designOfColumns(SIDE * SIDE, atoms.length, (j, column) => column.set(atoms[j]));
    if (round === 10) return design;
    const [pulls, uses, fitted] = [
      atoms.map((atom) => atom.map(() => 0)),
      new Float64Array(atoms.length),
      new Float64Array(SIDE * SIDE),
    ];
    for (let i = 0; i < 400; i++) {
      const y = randomPatch(images, random, 0);
      const { coefficients } = fista({ design, loss: square(y), penalty, lambda: 0.02, tolerance: 1e-2 });
      design.multiply(coefficients, fitted);
      addScaled(y, -1, fitted, fitted);
      for (const [j, weight] of coefficients.entries()) {
        addScaled(pulls[j], weight, fitted, pulls[j]);
        uses[j] += weight * weight;
      }
    }
    atoms = atoms.map((atom, j) => normalised(addScaled(atom, 0.5 / (uses[j] + 1e-3), pulls[j], atom)));
  }
}

export async function* treeSolvers({ data }: Context): AsyncIterable<Row> {
  const [images, random] = [await loadSet(data, "bsd-train"), new Random(0)];
  const design = learnDictionary(images, random);
  const y = randomPatch(images, random, 10);
  const isBelow = (node: number, top: number): boolean =>
    node === top || (node > top && isBelow(PARENTS[node], top));
  const groups = Array.from(PARENTS, (_, top) =>
    identity(PARENTS.length).filter((node) => isBelow(node, top)),
  );
  const problem = {
    design,
    y,
    groups,
    loss: square(y),
    penalty: treeL2(Tree.fromParents(PARENTS)),
    lambda: 1,
  };
  const charts = [];
  for (const density of [0.01, 0.1, 0.5]) {
    while (l0().value(fista(problem).coefficients) < density * PARENTS.length) problem.lambda *= 0.97;
    const proximal =
      (solve: typeof fista): Method =>
      (onProgress) =>
        solve({ ...problem, tolerance: 1e-10, maxIterations: 1e9, onProgress });
    const methods = {
      FISTA: proximal(fista),
      ISTA: proximal(ista),
      "reweighted ℓ2": reweighted(problem),
      subgradient: subgradient(problem, 500),
    };
    // The first run of each warms the compiler up.
    const traces = Object.entries(methods).map(([name, method]) => [
      name,
      [0, 1].map(() => traceOf(method, 0.3))[1],
    ]);
    const { chart, row } = compareTraces(
      `${l0().value(fista(problem).coefficients)} of 151 non-zeros`,
      Object.fromEntries(traces),
    );
    charts.push(chart);
    yield row;
  }
  await writeChart("out/tree-solvers.png", drawCharts(charts));
}
