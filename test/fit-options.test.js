import { afterAll, expect, test } from "vitest";
import { foldsOf } from "../pipelines/fit/folds.js";
import { fit, predict, scoreModel } from "../pipelines/index.js";
import { Random } from "../src/core/random.js";
import { openBackend, runGroups } from "../src/index.js";
import { expectClose, normals, range } from "./support/arrays.js";

const backend = await openBackend({ device: "cpu", threads: 1 });
afterAll(() => backend.close());

const random = new Random(5);
const x = range(60).map(() => Array.from(normals(random, 12)));
const y = x.map((row) => 2 * row[0] - row[1] + 0.3 * random.normal());
const lasso = { x, y, loss: "square", penalty: "l1", backend };
const selected = ({ model }, k = 0) => range(12).filter((j) => model.coefficients[k][j] !== 0);

test.each(["l1", "ridge", "overlap-linf", "l0"])("%s never selects a constant column", async (penalty) => {
  const structure = penalty === "overlap-linf" ? runGroups(12, 3) : undefined;
  const constant = x.map((row) => row.with(2, 0.1));
  const result = await fit({ ...lasso, x: constant, penalty, structure, lambda: 0.01, standardize: true });
  expect(selected(result)).toContain(0);
  expect(selected(result)).not.toContain(2);
});

test.each(["l1", "overlap-linf", "latent-l2"])(
  "at λmax %s selects nothing, even with a refit",
  async (penalty) => {
    const options = { ...lasso, penalty, structure: penalty === "l1" ? undefined : runGroups(12, 3) };
    const { path } = await fit({ ...options, path: true, steps: 2 });
    expect(selected(await fit({ ...options, lambda: path[0].lambda, refit: true }))).toEqual([]);
  },
);

test("a feature of weight 0 stays in a structured model, and a heavy one leaves", async () => {
  const options = { ...lasso, penalty: "latent-l2", structure: runGroups(12, 2), lambda: 30 };
  const featureWeights = range(12).map((j) => (j === 9 ? 0 : j <= 1 ? 1000 : 1));
  expect(selected(await fit(options))).toEqual([0, 1]);
  expect(selected(await fit({ ...options, featureWeights }))).toEqual([9]);
  await expect(fit({ ...lasso, penalty: "l0", lambda: 1, featureWeights })).rejects.toThrow(/must be 0 or 1/);
});

test("multi-task selects the same features for every response", async () => {
  const options = { ...lasso, y: x.map((row, i) => [y[i], 2 * row[5] + 0.3 * random.normal()]), lambda: 20 };
  const [apart, together] = [await fit(options), await fit({ ...options, multiTask: true })];
  expect([selected(apart, 0), selected(apart, 1)]).toEqual([[0, 1], [5]]);
  expect([selected(together, 0), selected(together, 1)]).toEqual([
    [0, 1, 5],
    [0, 1, 5],
  ]);
});

test("a model that was fitted with an offset asks for one, and is scored with it", async () => {
  const offset = range(60).map((i) => Math.log(1 + (i % 5)));
  const counts = x.map((row, i) => Math.round(Math.exp(1 + 0.5 * row[0] + offset[i])));
  const { model } = await fit({ ...lasso, loss: "poisson", y: counts, offset, lambda: 1e-3 });
  expect(() => predict(model, x)).toThrow(/offset/);
  expectClose(predict(model, x, { offset }).means.data, counts, 1.5);
  expect(scoreModel(model, x, counts, { offset }).rSquared).toBeGreaterThan(0.99);
});

test("a classifier's scores are those that can be counted by hand", () => {
  const model = {
    loss: "logistic",
    penalty: "l1",
    lambda: 1,
    classes: ["a", "b"],
    intercepts: [0],
    coefficients: [[1]],
  };
  const score = scoreModel(model, [[-2], [-1], [1], [2]], ["a", "b", "a", "b"]);
  expect(score).toMatchObject({ samples: 4, accuracy: 0.5, auc: 0.75 });
  expect(score.logLoss).toBeCloseTo((Math.log1p(Math.exp(-2)) + Math.log1p(Math.E)) / 2, 12);
  expect(() => scoreModel(model, [[1]], ["c"])).toThrow(/not one of the model's classes/);
});

test("a regression's scores are means over its samples and its responses", () => {
  const model = { loss: "square", penalty: "l1", lambda: 1, intercepts: [0, 0], coefficients: [[1], [2]] };
  const score = scoreModel(
    model,
    [[0], [2]],
    [
      [1, 0],
      [3, 2],
    ],
  );
  expect(score).toMatchObject({ samples: 2, meanSquaredError: (1 + 1 + 0 + 4) / 4, rSquared: 1 - 6 / 4 });
});

test.each(range(3))("with the seed %i, every fold holds its share of a rare class", (seed) => {
  const labels = range(60).map((i) => (i % 6 === 0 ? "rare" : "common"));
  const folds = foldsOf({ name: "logistic", labels }, 60, { folds: 5, seed });
  expect(folds.flat().sort((a, b) => a - b)).toEqual(range(60));
  expect(folds.map((rows) => rows.filter((row) => labels[row] === "rare").length)).toEqual([2, 2, 2, 2, 2]);
});

test("the zeros that a sparse design leaves out count when it is standardised", async () => {
  const dense = x.map((row) => row.map((value) => Math.max(value, 0)));
  const stored = range(60 * 12).filter((at) => dense.flat()[at] > 0);
  const sparse = {
    rows: 60,
    columns: 12,
    rowOf: stored.map((at) => Math.floor(at / 12)),
    columnOf: stored.map((at) => at % 12),
    values: dense.flat().filter((value) => value > 0),
  };
  const options = { ...lasso, lambda: 10, standardize: true, tolerance: 1e-12 };
  const [a, b] = [await fit({ ...options, x: dense }), await fit({ ...options, x: sparse })];
  expect(selected(a)).toContain(0);
  expectClose(b.model.coefficients[0], a.model.coefficients[0], 1e-5);
});

test("a refit gives each response only the features that it selected", async () => {
  const both = x.map((row, i) => [y[i], 2 * row[5] + 0.1 * row[0]]);
  const result = await fit({ ...lasso, y: both, lambda: 20, refit: true });
  expect([selected(result, 0), selected(result, 1)]).toEqual([[0, 1], [5]]);
});

test.each([{ lambda: 1e-9 }, { lambdas: [1e-9] }])(
  "a signal stops a fit that would not end, with %o",
  async (choice) => {
    const controller = new AbortController();
    const endless = {
      ...lasso,
      ...choice,
      loss: "hinge",
      y: y.map((_, i) => i % 2),
      tolerance: 0,
      maxIterations: 1e9,
    };
    const running = fit({ ...endless, signal: controller.signal });
    setTimeout(() => controller.abort(new Error("Enough.")), 50);
    await expect(running).rejects.toThrow("Enough.");
    expect(selected(await fit({ ...lasso, lambda: 20, signal: new AbortController().signal }))).toEqual([
      0, 1,
    ]);
  },
);
