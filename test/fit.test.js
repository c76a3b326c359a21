import { afterAll, expect, test } from "vitest";
import { fit, predict } from "../pipelines/index.js";
import { fistaOnDevice } from "../src/backend/device-fista.js";
import { Random } from "../src/core/random.js";
import {
  fista,
  l1,
  latentL2,
  logistic,
  multinomial,
  openBackend,
  runGroups,
  square,
  weightedLogistic,
} from "../src/index.js";
import { Problem } from "../src/solvers/problem.js";
import { dot, expectClose, normals, range } from "./support/arrays.js";
import { sharedGpu } from "./support/gpu.js";

const backend = await openBackend({ device: "cpu", threads: 2 });
const gpu = await sharedGpu();
afterAll(() => backend.close());

const random = new Random(1);
const x = range(150).map(() => normals(random, 70).map((value) => value + 3));
const y = x.map((row) => 10 + 2 * (row[4] + row[5] - row[6]) + 0.5 * random.normal());
const two = y.map((value) => (value > 16 ? "high" : "low"));
const three = y.map((value) => Math.sign(Math.round((value - 16) / 4)));
const holes = { mask: range(150).map((i) => [i % 5, 1]) };

test.each([
  [
    "square",
    square(
      y.map((value) => [value, -value]),
      holes,
    ),
    l1(),
    30,
  ],
  ["logistic", logistic(two), latentL2(runGroups(70, 3)), 0.05],
  ["weighted-logistic", weightedLogistic(two), l1(), 0.1],
  ["multinomial", multinomial(three), l1(), 0.05],
])("the shaders' %s gradient alone leads to the optimum", async (_, loss, penalty, lambda) => {
  const options = { design: x, loss, penalty, intercept: true };
  const problem = new Problem(options);
  const near = problem.startFrom(undefined);
  expect(await fistaOnDevice(gpu.engine, problem)(lambda, near, 2000)).toBeGreaterThan(5);
  expect(
    problem.objective(near, problem.model.predict(near), lambda) / fista({ ...options, lambda }).objective,
  ).toBeCloseTo(1, 5);
});

test("a design may be larger than one storage binding", async () => {
  const [rows, columns] = [4096, 8200];
  const block = (first, count) =>
    new Float32Array(count * rows).map((_, at) =>
      Number((first + Math.floor(at / rows)) % rows === at % rows),
    );
  const model = {
    rows,
    columns,
    responses: 1,
    kind: "square",
    block,
    targets: new Float32Array(rows),
    weights: new Float32Array(rows).fill(1),
  };
  const w = new Float32Array(columns).map((_, j) => j);
  expectClose(
    await gpu.engine.gradient(w, model),
    w.map((_, j) => (j % rows < 8 ? 3 * (j % rows) + 3 * rows : 2 * (j % rows) + rows)),
    0,
  );
});

test("a fit on the GPU ends with the float64 certificate", async () => {
  const options = {
    x,
    y: two,
    loss: "logistic",
    penalty: "overlap-linf",
    structure: runGroups(70, 3),
    lambda: 0.03,
    tolerance: 1e-9,
  };
  const [onGpu, plain] = [await fit({ ...options, backend: gpu }), await fit({ ...options, backend })];
  expect(onGpu).toMatchObject({
    converged: true,
    measure: "duality-gap",
    objective: expect.closeTo(plain.objective, 8),
  });
});

test.each(["l1", "l0", "elastic-net"])(
  "cross-validated %s finds the features and the noise level",
  async (penalty) => {
    const { model, validation } = await fit({
      x,
      y,
      loss: "square",
      penalty,
      backend,
      refit: penalty !== "l0",
    });
    expectClose(
      model.coefficients[0],
      range(70).map((j) => ({ 4: 2, 5: 2, 6: -2 })[j] ?? 0),
      0.2,
    );
    expect(validation.loss[validation.best]).toBeCloseTo(0.25, 0.8);
    expect(model.lambda).toBe(validation.lambdas[validation.best]);
  },
);

test("cross-validation depends on the seed, and not on the threads", async () => {
  const options = {
    x,
    y: three,
    loss: "multinomial",
    penalty: "overlap-linf",
    structure: runGroups(70, 2),
    steps: 6,
    folds: 3,
    onWarning() {},
  };
  const single = await openBackend({ device: "cpu", threads: 1 });
  const [a, b, c] = await Promise.all([
    fit({ ...options, backend }),
    fit({ ...options, backend: single }),
    fit({ ...options, backend, seed: 1 }),
  ]);
  await single.close();
  expect(a).toEqual(b);
  expect(a.validation.loss).not.toEqual(c.validation.loss);
  expect(a.validation.errorRate[a.validation.best]).toBeLessThan(0.25);
  const { labels, probabilities } = predict(a.model, x);
  expect(labels.filter((label, i) => label === three[i] + 0).length).toBeGreaterThan(120);
  expect(probabilities.data[0] + probabilities.data[1] + probabilities.data[2]).toBeCloseTo(1, 12);
});

test("standardising makes the units of columns irrelevant, dense or sparse", async () => {
  const options = {
    y,
    loss: "square",
    penalty: "l1",
    lambda: 20,
    standardize: true,
    backend,
    tolerance: 1e-12,
  };
  const values = x.flatMap((row) => [...row].map((value, j) => (j === 0 ? 7 : value * 10 ** ((j % 9) - 4))));
  const sparse = {
    rows: 150,
    columns: 70,
    values,
    rowOf: values.map((_, at) => Math.floor(at / 70)),
    columnOf: values.map((_, at) => at % 70),
  };
  const [plain, scaled] = [await fit({ ...options, x }), await fit({ ...options, x: sparse })];
  expectClose(
    predict(scaled.model, sparse).scores.data,
    x.map((row) => dot(row, plain.model.coefficients[0]) + plain.model.intercepts[0]),
    1e-5,
  );
});

test.each([
  [{ lambda: 1, folds: 3 }, /only one of/],
  [{ folds: 151 }, /150 samples.*151/],
  [{ y: new Array(150).fill(2) }, /no path/],
  [{ loss: "multinomial", y: ["lone", ...two.slice(1)] }, /"lone" has one sample/],
  [{ loss: "hinge", y: two, solver: "fista" }, /ADMM/],
])("fit refuses bad options %#", (options, message) =>
  expect(fit({ x, y, loss: "square", penalty: "l1", backend, ...options })).rejects.toThrow(message),
);
