import { describe, expect, test } from "vitest";
import { Random } from "../src/core/random.js";
import * as sparseflow from "../src/index.js";
import { buildLoss } from "../src/losses/catalogue.js";
import { buildPenalty } from "../src/penalties/catalogue.js";
import reference from "./fixtures/fit.json" with { type: "json" };
import { dot, expectClose, normals, range } from "./support/arrays.js";
import { expectOptimal } from "./support/certificates.js";
import { forRandomCases } from "./support/property.js";
import { awkwardVector, randomDag, randomGroups, randomTree, structureOf } from "./support/structures.js";

const {
  activeSet,
  admm,
  elasticNet,
  fista,
  Groups,
  hinge,
  ista,
  l0,
  l1,
  lambdaMax,
  lars,
  latentL2,
  latentLinf,
  linearisedAdmm,
  logistic,
  multinomial,
  omp,
  overlapL2,
  overlapLinf,
  pathL0,
  pathL1,
  refit,
  ridge,
  runGroups,
  solvePath,
  square,
  treeL2,
  weightedLogistic,
} = sparseflow;
const { X, y, labels } = reference;
const quiet = { onWarning: expect.unreachable };
const supportOf = (w) => range(w.length).filter((j) => w[j] !== 0);

describe.each(reference.cases)("$loss with $penalty", (expected) => {
  const solvers =
    expected.loss === "hinge"
      ? { admm, linearisedAdmm }
      : { fista, ista, admm, linearisedAdmm, ...(expected.penalty === "path-l1" && { activeSet }) };
  test.each(Object.entries(solvers))("%s reaches the reference, with true zeros", (_, solve) => {
    const loss = buildLoss({ name: expected.loss, y, labels });
    const penalty = buildPenalty({ name: expected.penalty, structure: structureOf(expected.structure, 24) });
    const result = solve({ design: X, loss, penalty, lambda: expected.lambda, ...quiet });
    const excess = result.objective / expected.objective - 1;
    expect(Math.abs(excess)).toBeLessThan(2e-6);
    if (result.measure === "duality-gap") expect(excess).toBeLessThan(result.gap + 3e-7);
    const direct =
      loss.value(Float64Array.from(X, (row) => dot(row, result.coefficients))) +
      expected.lambda * penalty.value(result.coefficients);
    expect(direct / result.objective).toBeCloseTo(1, 6);
    expect(result.coefficients.filter((value) => value !== 0 && Math.abs(value) < 1e-7)).toHaveLength(0);
    if (expected.loss === "square") expect(supportOf(result.coefficients).length).toBeLessThan(24);
  });
});

const offset = X.map((row, i) => row.map((value, j) => value + 5 + (j === 3 ? i % 2 : 0)));
const three = range(30).map((i) => (y[i] > 1.5 ? "high" : y[i] < -1.5 ? "low" : "mid"));
const LOSSES = {
  square: square(y.map((value) => value + 100)),
  "two responses with holes": square(
    y.map((value, i) => [i % 7 ? value : Number.NaN, labels[i]]),
    { mask: range(30).map((i) => [i % 7, 1]) },
  ),
  logistic: logistic(labels),
  weightedLogistic: weightedLogistic(labels.map((label) => (label > 0 ? "yes" : "no"))),
  multinomial: multinomial(three),
  hinge: hinge(labels),
};
const leaky = Groups.fromLists(
  range(10).map((i) => range(4).map((k) => 2 * i + k)),
  { size: 24 },
);
const PENALTIES = {
  "non-negative l1": () => l1({ nonNegative: true }),
  "elastic-net": elasticNet,
  ridge,
  "tree-l2": () => treeL2(randomTree(new Random(5), 20, 24)),
  "overlap-linf with free variables": () => overlapLinf(leaky),
  "non-negative sparse overlap-l2": () => overlapL2(leaky, { nonNegative: true, l1: 0.2 }),
  "overlap-l2": () => overlapL2(leaky),
  "latent-linf": () => latentLinf(leaky),
};

describe.each(Object.entries(LOSSES))("%s with an intercept", (_, loss) => {
  test.each(Object.entries(PENALTIES))("and %s: the solvers agree", (_, build) => {
    const problem = { design: offset, loss, penalty: build(), intercept: true };
    const lambda = 0.2 * lambdaMax(problem);
    const solvers = { hinge: [admm, linearisedAdmm], multinomial: [fista, ista] }[loss.name] ?? [
      fista,
      linearisedAdmm,
    ];
    const [first, second] = solvers.map((solve) =>
      solve({ ...problem, lambda, tolerance: 1e-7, maxIterations: 100_000, ...quiet }),
    );
    expect(first.objective / second.objective).toBeCloseTo(1, 6);
    expect(second.measure).toBe(
      loss.name === "multinomial" && problem.penalty.name === "overlap-l2" ? "step" : "duality-gap",
    );
    const { coefficients, intercepts } = second;
    const blocks = range(loss.responses).map((k) => coefficients.subarray(24 * k, 24 * k + 24));
    const predictions = Float64Array.from(
      blocks.flatMap((w, k) => offset.map((row) => dot(row, w) + intercepts[k])),
    );
    expect(
      (loss.value(predictions) + lambda * blocks.reduce((sum, w) => sum + problem.penalty.value(w), 0)) /
        second.objective,
    ).toBeCloseTo(1, 5);
    if (problem.penalty.nonNegative) expect(coefficients.every((value) => value >= 0)).toBe(true);
  });
});

test.each([1e-12, 1e12])("data scaled by %d gives the same solution", (scale) => {
  for (const solve of [fista, linearisedAdmm]) {
    const { objective } = solve({
      design: X.map((row) => row.map((value) => value * scale)),
      loss: square(y),
      penalty: l1(),
      lambda: 4 * scale,
      ...quiet,
    });
    expect(objective / reference.cases[0].objective).toBeCloseTo(1, 5);
  }
});

test.each([
  l1(),
  overlapLinf(runGroups(24, 3)),
  pathL1(randomDag(new Random(2), 24), { l1: 0.1 }),
  elasticNet(),
])("λmax is where $name first selects", (penalty) => {
  const problem = { design: offset, loss: logistic(labels), penalty, intercept: true };
  const selected = (factor) =>
    supportOf(fista({ ...problem, lambda: factor * lambdaMax(problem), tolerance: 1e-10 }).coefficients)
      .length;
  expect([selected(1.001), Math.sign(selected(0.99))]).toEqual([0, 1]);
});

test("a path matches cold solutions in fewer iterations", () => {
  const problem = { design: X, loss: logistic(labels), penalty: overlapLinf(runGroups(24, 3)), ...quiet };
  const path = solvePath({ ...problem, steps: 12, ratio: 0.05 });
  const cold = path.map(({ lambda }) => fista({ ...problem, lambda }));
  expectClose(
    path.map(({ objective }) => objective),
    cold.map(({ objective }) => objective),
    1e-6,
  );
  const total = (results) => results.reduce((sum, { iterations }) => sum + iterations, 0);
  expect(total(path)).toBeLessThan(total(cold));
  expect(fista({ ...problem, lambda: path[5].lambda, start: path[5] }).iterations).toBeLessThanOrEqual(10);
});

test("running out of iterations is reported with the gap", () => {
  const warnings = [];
  const result = fista({
    design: X,
    loss: square(y),
    penalty: l1(),
    lambda: 0.1,
    maxIterations: 3,
    onWarning: (message) => warnings.push(message),
  });
  expect(result).toMatchObject({ converged: false, iterations: 3, measure: "duality-gap" });
  expect(warnings).toEqual([expect.stringContaining(result.gap.toPrecision(2))]);
});

function planted(random, rows, columns, support) {
  const design = range(rows).map(() => normals(random, columns, rows ** -0.5));
  const truth = new Float64Array(columns).map((_, j) => (support.includes(j) ? 2 + random.uniform() : 0));
  return { design, truth, y: design.map((row) => dot(row, truth)) };
}

test("ISTA with continuation and OMP recover a planted support", () => {
  const { design, truth, y } = planted(new Random(1), 60, 100, [10, 11, 12, 13, 70]);
  const chain = sparseflow.Dag.fromArcs(
    100,
    range(99).map((i) => [i, i + 1]),
  );
  for (const penalty of [l0(), pathL0(chain)]) {
    const result = ista({ design, loss: square(y), penalty, lambda: 0.05, tolerance: 1e-10 });
    expect(result).toMatchObject({ converged: true, measure: "step" });
    expectClose(result.coefficients, truth, 1e-7);
  }
  expectClose(omp({ design, y, nonZeros: 8 }).coefficients, truth, 1e-10);
});

test("the active set agrees with FISTA on a larger graph", () => {
  const random = new Random(3);
  const { design, y } = planted(random, 80, 400, range(12));
  const edges = range(900).map(() => [random.integer(400), random.integer(400)]);
  const problem = {
    design,
    loss: square(y),
    penalty: pathL1(sparseflow.Dag.fromGraph(400, edges, { gamma: 3 })),
    lambda: 0.08,
    intercept: true,
    ...quiet,
  };
  expect(activeSet(problem).objective / fista(problem).objective).toBeCloseTo(1, 5);
});

test("LARS meets the lasso's optimality conditions, from a design or a Gram matrix, with repeated columns", () => {
  forRandomCases(150, 25, ({ random, size, scale, nonNegative }) => {
    const design = range(1 + random.integer(20))
      .map(() => normals(random, size))
      .map((row) => [...row, row[0], 0]);
    const y = normals(random, design.length, scale);
    const lambda = scale * [0.01, 0.5, 3][random.integer(3)];
    const columns = range(size + 2).map((j) => design.map((row) => row[j]));
    const { coefficients, converged } = lars({ design, y, lambda, nonNegative });
    const residual = y.map((value, i) => value - dot(design[i], coefficients));
    expect(converged).toBe(true);
    expectOptimal(
      l1({ nonNegative }),
      coefficients.map((w, j) => w + dot(columns[j], residual)),
      lambda,
      coefficients,
    );
    const gram = columns.map((a) => columns.map((b) => dot(a, b)));
    const fromGram = lars({
      gram,
      correlations: columns.map((column) => dot(column, y)),
      lambda,
      nonNegative,
    });
    expect(l1().value(fromGram.coefficients) / scale).toBeCloseTo(l1().value(coefficients) / scale, 6);
  });
});

test.each([latentL2, latentLinf])("the latent prox %# meets the optimality conditions", (build) => {
  forRandomCases(40, 12, ({ random, size, scale, nonNegative }) => {
    const lists = range(size).map(() => range(3).map(() => random.integer(size)));
    expectOptimal(
      build(Groups.fromLists(lists, { size }), { nonNegative }),
      awkwardVector(random, size, scale),
      0.6 * scale,
    );
  });
});

test("overlap-l2 reduces to tree-l2, and its prox beats nearby points", () => {
  forRandomCases(40, 12, ({ random, size, nonNegative }) => {
    const u = awkwardVector(random, size);
    const chain = sparseflow.Tree.fromParents(range(size).map((j) => j - 1));
    const tails = Groups.fromLists(range(size).map((j) => range(size).slice(j)));
    expectClose(
      overlapL2(tails, { nonNegative }).prox(u, 0.4),
      treeL2(chain, { nonNegative }).prox(u, 0.4),
      1e-8,
    );
    const penalty = overlapL2(randomGroups(random, size));
    const objective = (w) =>
      0.5 * w.reduce((sum, value, j) => sum + (value - u[j]) ** 2, 0) + 0.3 * penalty.value(w);
    const w = penalty.prox(u, 0.3);
    expect(objective(w)).toBeLessThanOrEqual(objective(w.map((value) => value + 1e-4 * random.normal())));
  });
});

test("refitting removes the shrinkage and keeps the support", () => {
  const { design, truth, y } = planted(new Random(2), 50, 80, [3, 40, 41]);
  const loss = square(y.map((value) => value + 7));
  const { coefficients } = fista({ design, loss, penalty: l1(), lambda: 0.5, intercept: true });
  for (const nonNegative of [false, true]) {
    const result = refit({ design, loss, coefficients, intercept: true, nonNegative });
    expectClose([...result.coefficients, ...result.intercepts], [...truth, 7], 1e-3);
  }
  const problem = { design: X, loss: multinomial(three), intercept: true };
  const sparse = fista({ ...problem, penalty: l1(), lambda: 0.1 });
  expect(supportOf(refit({ ...problem, ...sparse }).coefficients)).toEqual(supportOf(sparse.coefficients));
});

test.each([
  [() => fista({ design: X, loss: hinge(labels), penalty: l1(), lambda: 1 }), /hinge.*ADMM/],
  [() => fista({ design: X, loss: square(y), penalty: l0(), lambda: 1 }), /l0.*ISTA/],
  [() => fista({ design: X, loss: square([1, 2]), penalty: l1(), lambda: 1 }), /30 rows.* 2 /],
  [
    () => fista({ design: X, loss: square(y), penalty: overlapLinf(runGroups(5, 2)), lambda: 1 }),
    /5 variables.*24 columns/,
  ],
  [
    () => fista({ design: [[1, Number.NaN]], loss: square([1]), penalty: l1(), lambda: 1 }),
    /Row 0, column 1/,
  ],
  [() => square([1, Number.NaN]), /Row 1, column 0 of y/],
  [() => logistic(three), /2 classes.* 3 .*multinomial/],
  [() => logistic([1, 1]), /at least 2 classes/],
  [() => omp({ design: X, y, nonZeros: 25 }), /25 non-zeros.*24 atoms/],
])("bad input %# names its cause", (call, message) => expect(call).toThrow(message));
