/** Fusion, matrix and multi-task penalties, and projections. The fixture holds outputs of SPAMS 2.6. */
import { expect, test } from "vitest";
import { fit } from "../pipelines/index.js";
import { singularValues } from "../src/algebra/singular.js";
import { Random } from "../src/core/random.js";
import * as sparseflow from "../src/index.js";
import spams from "./fixtures/spams-operators.json" with { type: "json" };
import { dot, expectClose, normals, range } from "./support/arrays.js";
import { forRandomCases } from "./support/property.js";
import { randomDag } from "./support/structures.js";

const { bounded, Dag, fista, fusedLasso, Groups, gridGraph, projectOnBall, projectOnSimplex, rank, square } =
  sparseflow;
const { Tree, totalVariation, traceNorm } = sparseflow;
const { vector, matrix } = spams;
const weights = [1, 0.5, 2];
const tree = Tree.fromParents([-1, 0, 0], { weights, variables: [[0], [1, 2, 3], [4, 5]] });
const groups = Groups.fromLists(
  [
    [0, 1, 2],
    [2, 3, 4],
    [4, 5, 0],
  ],
  { weights },
);
const tasks = { tasks: 4, jointWeight: 2 };

test.each([
  ["fused", () => fusedLasso().prox(vector, 0.4)],
  ["sparse fused", () => fusedLasso({ l1: 0.5 }).prox(vector, 0.4)],
  ["sparse fused", () => totalVariation(gridGraph(24, 1), { l1: 0.5 }).prox(vector, 0.4)],
  ["trace norm", () => traceNorm({ matrixRows: 4 }).prox(matrix, 1.5)],
  // SPAMS was given 1.5, and keeps the singular values above √λ where the minimum has √(2λ).
  ["rank", () => rank({ matrixColumns: 6 }).prox(matrix, 0.75)],
  ["multi-task tree", () => sparseflow.multiTaskTree(tree, tasks).prox(matrix, 0.3)],
  ["multi-task graph", () => sparseflow.multiTaskGraph(groups, tasks).prox(matrix, 0.3)],
  ["l1 ball", () => projectOnBall(vector, { l1: 1, radius: 3 })],
  ["non-negative l1 ball", () => projectOnBall(vector, { l1: 1, radius: 3, nonNegative: true })],
  ["non-negative l1 ball", () => projectOnSimplex(vector, 3)],
  ["elastic-net ball", () => projectOnBall(vector, { l1: 0.5, squares: 1, radius: 3 })],
  // SPAMS was given a radius of 3, and its search stopped at this one.
  ["fused ball", () => projectOnBall(vector, { l1: 0.2, fusion: 0.7, squares: 0.5, radius: 3.20441256459 })],
])("%s agrees with SPAMS", (name, run) => expectClose(run(), spams.expected[name], 1e-8));

/** The unit ball's corners are the indicators of sets, so the dual norm is the best ratio over all of them. */
function dualNormBySets(norm, kappa, slack) {
  let best = 0;
  for (let mask = 1; mask < 2 ** kappa.length; mask++) {
    const set = kappa.map((_, j) => (mask >> j) & 1);
    const gain = norm.nonNegative ? dot(set, kappa) : Math.abs(dot(set, kappa));
    if (gain > slack) best = Math.max(best, gain / norm.value(set));
  }
  return best;
}

test("a fusion's prox is optimal, and its dual norm is that of the best set", () => {
  forRandomCases(120, 8, ({ random, size, scale, nonNegative }) => {
    const options = { nonNegative, l1: [0, 0.3][random.integer(2)] };
    const norm = random.integer(2) ? fusedLasso(options) : totalVariation(randomDag(random, size), options);
    const [u, lambda] = [normals(random, size, scale), scale * 10 ** (2 * random.uniform() - 1.5)];
    const w = norm.prox(u, lambda);
    const removed = u.map((value, j) => value - w[j]);
    expect(dualNormBySets(norm, removed, 1e-12 * scale)).toBeLessThanOrEqual(lambda * (1 + 1e-9));
    expect(Math.abs(dot(removed, w) - lambda * norm.value(w))).toBeLessThanOrEqual(1e-10 * dot(u, u));
    const [found, best] = [norm.dualNorm(u), dualNormBySets(norm, u, 0)];
    expect(found === best || Math.abs(found / best - 1) < 1e-9).toBe(true);
  });
});

test("the max-flow and the chain's own method agree on a long signal, at any λ", () => {
  const u = normals(new Random(1), 2000).map((value, j) => value + (j % 300) / 50);
  for (const lambda of [0.01, 3, 500, 1e100])
    expectClose(totalVariation(gridGraph(1, 2000)).prox(u, lambda), fusedLasso().prox(u, lambda), 1e-9);
});

test("singular values twelve orders of magnitude apart are all found", () => {
  const values = [1, 0.5, 1e-4, 2e-5, 1e-9, 1e-12, 0, 0];
  const wave = (k, i, n) => Math.sqrt(2 / n) * Math.cos((Math.PI * (k + 0.5) * (i + 0.5)) / n);
  const build = (sigmas) =>
    new Float64Array(88).map((_, at) =>
      sigmas.reduce((sum, value, k) => sum + value * wave(k, at >> 3, 11) * wave(k, at & 7, 8), 0),
    );
  expectClose(singularValues(build(values), 11).sort().reverse(), values, 1e-13);
  const shrunk = (lambda) => build(values.map((value) => Math.max(0, value - lambda)));
  const wide = (tall) => tall.map((_, at) => tall[8 * (at % 11) + Math.floor(at / 11)]);
  for (const lambda of [5e-10, 0.1, 2]) {
    expectClose(traceNorm({ matrixRows: 11 }).prox(build(values), lambda), shrunk(lambda), 1e-12);
    expectClose(traceNorm({ matrixRows: 8 }).prox(wide(build(values)), lambda), wide(shrunk(lambda)), 1e-12);
  }
  expect(rank({ matrixRows: 11 }).value(shrunk(5e-10))).toBe(5);
});

test("a projection lies in its ball, and no other point of the ball makes an acute angle with it", () => {
  forRandomCases(150, 30, ({ random, size, nonNegative }) => {
    const [l1, squares, fusion] = [1, 2, 4].map(
      (
        (bits) => (bit) =>
          bits & bit ? 0.1 + random.uniform() : 0
      )(1 + random.integer(7)),
    );
    const ball = { l1, squares, fusion, radius: 3 * random.uniform(), nonNegative };
    const u = normals(random, size, 2);
    const w = projectOnBall(u, ball);
    const level = l1 * sparseflow.l1().value(w) + squares * dot(w, w) + fusion * fusedLasso().value(w);
    expect(level).toBeLessThanOrEqual(ball.radius + 1e-11);
    for (const spread of [1e-3, 0.1, 3]) {
      const other = projectOnBall(
        w.map((value) => value + spread * random.normal()),
        ball,
      );
      expect(w.reduce((sum, value, j) => sum + (u[j] - value) * (other[j] - value), 0)).toBeLessThan(1e-9);
    }
    if (squares === 0 && fusion > 0)
      expectClose(
        bounded(fusedLasso({ l1: l1 / fusion, nonNegative }), ball.radius / fusion).prox(u, 1),
        w,
        1e-9,
      );
  });
  expectClose(projectOnSimplex([1e15, 1e15, 0]), [0.5, 0.5, 0], 0);
});

const random = new Random(2);
const x = range(30).map(() => normals(random, 6));
const y = x.map((row) =>
  [row[0] + row[1] + row[2], 2 * (row[0] + row[1])].map((z) => z + 1 + 0.2 * random.normal()),
);
const ring = Dag.fromGraph(6, [
  [0, 1],
  [1, 2],
  [2, 0],
  [3, 4],
]);

test.each([
  { penalty: "fused-lasso" },
  { penalty: "fused-lasso", nonNegative: true },
  { penalty: "fused-lasso", l1: 1 },
  { penalty: "total-variation", structure: ring },
  { penalty: "trace-norm" },
  { penalty: "multi-task-tree", structure: tree },
  { penalty: "multi-task-graph", structure: groups },
])("a path with $penalty is certified at every λ", async (options) => {
  const { path } = await fit({ x, y, loss: "square", path: true, steps: 5, ...options });
  for (const solution of path) expect(solution).toMatchObject({ converged: true, measure: "duality-gap" });
  expect(path[1].objective).toBeLessThan(0.99 * path[0].objective);
});

test.each([sparseflow.l1(), sparseflow.elasticNet(), fusedLasso()])(
  "a fit within a radius of $name is the penalised fit that reaches it",
  async (penalty) => {
    const first = y.map(([value]) => value);
    const { coefficients } = fista({
      design: x,
      loss: square(first),
      penalty,
      lambda: 5,
      intercept: true,
      tolerance: 1e-13,
    });
    const radius = penalty.value(coefficients);
    const found = await fit({ x, y: first, loss: "square", penalty: penalty.name, radius, tolerance: 1e-10 });
    expect(found).toMatchObject({ converged: true, measure: "duality-gap", lambda: 0 });
    expectClose(found.model.coefficients[0], coefficients, 1e-4);
  },
);

test.each([
  [/needs the shape/, () => traceNorm({})],
  [/5 variables do not make a matrix of 2 rows/, () => rank({ matrixRows: 2 }).prox([1, 2, 3, 4, 5], 1)],
  [/sign constraint/, () => traceNorm({ matrixRows: 2, nonNegative: true })],
  [/needs the number of tasks/, () => sparseflow.multiTaskTree(tree)],
  [/overflows/, () => projectOnBall([1e200, 1], { l1: 1, squares: 1 })],
  [/overflows/, () => projectOnBall([1e200, 1], { squares: 1 })],
  [/at least one of l1/, () => projectOnBall([1], { radius: 2 })],
  [/convex penalty/, () => bounded(sparseflow.l0(), 1)],
])("it says %s", (message, run) => expect(run).toThrow(message));
