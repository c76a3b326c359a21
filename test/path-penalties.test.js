import { expect, test } from "vitest";
import { Random } from "../src/core/random.js";
import { Dag, frequencyDag, l0, l1, pathL0, pathL1 } from "../src/index.js";
import { PathNetwork } from "../src/penalties/paths/path-network.js";
import { expectClose, normals, range } from "./support/arrays.js";
import { expectBestSupport, expectDualNormIsThreshold, expectOptimal } from "./support/certificates.js";
import { forRandomCases } from "./support/property.js";
import { allPaths, awkwardVector, randomDag } from "./support/structures.js";

/** The cheapest cover of every support, by trying every path on every smaller one. */
function coverPrices(dag) {
  const paths = allPaths(dag).map(({ vertices, cost }) => [
    vertices.reduce((mask, j) => mask | (1 << j), 0),
    cost,
  ]);
  const prices = [0];
  for (let mask = 1; mask < 2 ** dag.size; mask++)
    prices.push(
      Math.min(...paths.map(([path, cost]) => (path & mask ? cost + prices[mask & ~path] : Infinity))),
    );
  return (w) => prices[w.reduce((mask, value, j) => mask | (Number(value !== 0) << j), 0)];
}

test("path-l0 has the cheapest cover as its value, and finds the best of all supports", () => {
  forRandomCases(300, 8, ({ random, size, scale, nonNegative }) => {
    const dag = randomDag(random, size);
    const [penalty, price] = [pathL0(dag, { nonNegative }), coverPrices(dag)];
    const u = awkwardVector(random, size, scale);
    expect(penalty.value(u)).toBeCloseTo(price(u), 10);
    expectBestSupport(penalty, u, scale ** 2 * [0.1, 0.5, random.uniform()][random.integer(3)], price);
  });
});

test("path-l1 meets the optimality conditions, with or without an ℓ1 term", () => {
  forRandomCases(400, 40, ({ random, size, scale, nonNegative }) => {
    const norm = pathL1(randomDag(random, size), { nonNegative, l1: [0, 0, 0.3][random.integer(3)] });
    for (const lambda of [0.02, 0.25, 1])
      expectOptimal(norm, awkwardVector(random, size, scale), scale * lambda);
    expectDualNormIsThreshold(norm, awkwardVector(random, size, scale));
  });
});

test("the dual norm is the best ratio of all paths", () => {
  forRandomCases(100, 8, ({ random, size }) => {
    const dag = randomDag(random, size);
    const kappa = awkwardVector(random, size);
    const ratios = allPaths(dag).map(
      ({ vertices, cost }) => vertices.reduce((sum, j) => sum + Math.abs(kappa[j]), 0) / cost || 0,
    );
    expect(pathL1(dag).dualNorm(kappa)).toBeCloseTo(Math.max(...ratios), 10);
  });
});

test("capacity scaling and the active set agree", () => {
  forRandomCases(100, 30, ({ random, size }) => {
    const dag = randomDag(random, size);
    const u = awkwardVector(random, size).map((value) => Math.min(1, Math.abs(value) / 4));
    const network = new PathNetwork(dag);
    network.shrink(u, 0.05);
    expectClose(
      u.map((value, j) => Math.min(value, network.through(j))),
      pathL1(dag).prox(u, 0.05),
      1e-10,
    );
  });
});

test.each([0.01, 0.2])("path-l1 is optimal when it needs many paths, at λ = %d", (lambda) => {
  const random = new Random(4);
  expectOptimal(pathL1(randomDag(random, 1500)), normals(random, 1500), lambda);
});

test("at γ = 0 they are l0 and l1", () => {
  forRandomCases(100, 30, ({ random, size, scale }) => {
    const dag = Dag.fromGraph(
      size,
      range(2 * size).map(() => [random.integer(size), random.integer(size)]),
      { gamma: 0 },
    );
    const u = awkwardVector(random, size, scale);
    expectClose(pathL0(dag).prox(u, 0.4 * scale ** 2), l0().prox(u, 0.4 * scale ** 2), 0);
    expectClose(pathL1(dag).prox(u, 0.4 * scale), l1().prox(u, 0.4 * scale), 1e-11 * scale);
  });
});

test.each([
  ["path-l0", pathL0, (value) => Number(value !== 0)],
  ["path-l1", pathL1, Math.abs],
])("the paths of %s are real, cover w, and cost its value", (_, build, need) => {
  forRandomCases(100, 9, ({ random, size }) => {
    const dag = randomDag(random, size);
    const [penalty, w, real] = [build(dag), awkwardVector(random, size), allPaths(dag)];
    const paths = penalty.paths(w);
    const through = new Float64Array(size);
    for (const { vertices, cost, flow } of paths) {
      expect(real).toContainEqual({ vertices, cost: expect.closeTo(cost, 10) });
      for (const j of vertices) through[j] += flow;
    }
    expect(w.every((value, j) => through[j] >= need(value) - 1e-10)).toBe(true);
    expect(paths.reduce((sum, { cost, flow }) => sum + cost * flow, 0)).toBeCloseTo(penalty.value(w), 9);
  });
});

test("a path costs γ + |g| by default", () => {
  const chain = Dag.fromArcs(
    4,
    [
      [0, 1],
      [1, 2],
      [2, 3],
    ],
    { gamma: 5 },
  );
  expect(pathL0(chain).paths([1, 0, 1, 0])).toEqual([{ vertices: [0, 1, 2], cost: 8, flow: 1 }]);
  expect(pathL0(frequencyDag(3)).value([0, 0, 0, 0, 1, 0, 0, 0, 0])).toBe(4);
});

test("a chain that is far deeper than the call stack works", () => {
  const size = 1e5;
  const chain = Dag.fromArcs(
    size,
    range(size - 1).map((i) => [i, i + 1]),
    { gamma: 3 },
  );
  const u = new Float64Array(size).map((_, i) => (i % 1000 < 10 ? 4 : 0.1));
  const w = pathL0(chain).prox(u, 1);
  expectClose(
    w,
    u.map((value) => (value > 1 ? 4 : 0)),
    0,
  );
  expect(chain.components(w)).toHaveLength(100);
  expectClose(
    pathL1(chain).prox(u, 1),
    u.map((value) => (value > 1 ? 2.7 : 0)),
    1e-9,
  );
});

test("any graph becomes a DAG by its seed, and keeps its edges", () => {
  const ring = [...range(9).map((i) => [i, (i + 1) % 9]), [1, 0], [4, 4]];
  const [a, b, c] = [1, 1, 2].map((seed) => Dag.fromGraph(9, ring, { seed }));
  expect(a).toEqual(b);
  expect(a).not.toEqual(c);
  expect(a.tails).toHaveLength(9);
  expect(a.components([1, 1, 0, 1, 0, 1, 1, 0, 1])).toEqual([[0, 1, 8], [5, 6], [3]]);
});

test.each([
  [
    () =>
      Dag.fromArcs(5, [
        [4, 1],
        [1, 2],
        [2, 3],
        [3, 1],
        [3, 0],
      ]),
    /cycle: (1 → 2 → 3 → 1|3 → 1 → 2 → 3).*fromGraph/,
  ],
  [() => Dag.fromArcs(2, [[1, 1]]), /cycle: 1 → 1/],
  [() => Dag.fromArcs(2, [[0, 2]]), /end of arc 0.*0 to 1.*2/],
  [() => Dag.fromArcs(2, [[0, 1, -1]]), /cost of arc 0.*-1/],
  [() => Dag.fromArcs(2, [], { stop: [1] }), /stop has 1 entries, but 2/],
])("bad input %# names its cause", (call, message) => expect(call).toThrow(message));

test("a graph counts as many paths as can be listed", () => {
  forRandomCases(30, 7, ({ random, size }) => {
    const dag = randomDag(random, size);
    expect(dag.countPaths()).toBe(allPaths(dag).length);
  });
});
