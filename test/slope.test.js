import { readFileSync, writeFileSync } from "node:fs";
import { expect, test } from "vitest";
import { fit as fitModel } from "../pipelines/index.js";
import { Random } from "../src/core/random.js";
import { fista, l1, slope, square } from "../src/index.js";
import { dot, expectClose, range } from "./support/arrays.js";
import { expectDualNormIsThreshold, expectOptimal } from "./support/certificates.js";
import { cli, scratch } from "./support/files.js";
import { forRandomCases } from "./support/property.js";
import { awkwardVector, randomWeights } from "./support/structures.js";

test("the prox meets the certificate, with ties and zeros among weights and entries", () => {
  forRandomCases(300, 40, ({ random, size, scale, nonNegative }) => {
    const weights = [2.5, ...randomWeights(random, size - 1)].sort((a, b) => b - a);
    const u = awkwardVector(random, size, scale);
    for (const norm of [slope({ weights, nonNegative }), slope({ fdr: 0.5, nonNegative })]) {
      expectOptimal(norm, u, scale * (0.01 + random.uniform()));
      expectDualNormIsThreshold(norm, u);
    }
  });
});

test("equal weights give the lasso, and one weight the largest magnitude", () => {
  const u = [3, -1, 0.2, -2.5];
  expectClose(slope({ weights: [2, 2, 2, 2] }).prox(u, 0.25), l1().prox(u, 0.5), 1e-15);
  expectClose(slope({ weights: [1, 0, 0, 0] }).prox(u, 1.5), [2, -1, 0.2, -2], 1e-15);
});

test("the default weights are normal quantiles", () => {
  const weight = (fdr, size, i) => {
    const [more, fewer] = [i + 1, i].map((count) =>
      slope({ fdr }).value(new Float64Array(size).fill(1, 0, count)),
    );
    return more - fewer;
  };
  // The quantiles of 0.975, 0.95, 0.9995, 1 − 1e-9 and 0.6.
  expectClose(
    [weight(0.1, 2, 0), weight(0.1, 2, 1), weight(0.1, 100, 0), weight(2e-6, 1000, 0), weight(0.8, 5, 4)],
    [1.959963984540054, 1.644853626951472, 3.290526731491895, 5.997807015007687, 0.2533471031357997],
    1e-12,
  );
});

test("on noise of level 1, λ = 1 keeps the false discoveries near the rate", () => {
  const [random, norm] = [new Random(2), slope({ fdr: 0.2 })];
  const shares = range(100).map(() => {
    const w = norm.prox(
      range(400).map((j) => random.normal() + (j < 40 ? 5 : 0)),
      1,
    );
    return w.subarray(40).filter(Boolean).length / w.filter(Boolean).length;
  });
  expect(shares.reduce((a, b) => a + b) / shares.length).toBeCloseTo(0.2 * 0.9, 1);
});

test.each([
  [/must not rise, but weights\[2\]/, { weights: [2, 1, 1.5] }],
  [/starts above 0/, { weights: [0, 0] }],
  [/weights\[1\] must be/, { weights: [1, -1] }],
  [/between 0 and 1/, { fdr: 1 }],
  [/not both/, { weights: [1], fdr: 0.1 }],
])("slope says %s", (message, options) => expect(() => slope(options)).toThrow(message));

const random = new Random(4);
const X = range(40).map(() => range(12).map(() => random.normal()));
const y = X.map((row) => dot(row.slice(0, 3), [3, -3, 2]) + 0.1 * random.normal());

test("each response is sorted on its own", () => {
  const solve = (targets) =>
    fista({ design: X, loss: square(targets), penalty: slope(), lambda: 5, tolerance: 1e-12 });
  const both = solve(y.map((value, i) => [value, X[i][7]]));
  expectClose(both.coefficients.subarray(0, 12), solve(y).coefficients, 1e-5);
});

test("fit chooses its λ on the workers, and certifies the model", async () => {
  const { model, ...result } = await fitModel({
    x: X,
    y,
    loss: "square",
    penalty: "slope",
    fdr: 0.3,
    steps: 8,
    onWarning() {},
  });
  expect(result).toMatchObject({ converged: true, measure: "duality-gap" });
  expectClose(model.coefficients[0].slice(0, 4), [3, -3, 2, 0], 0.1);
  const direct = fista({
    design: X,
    loss: square(y),
    penalty: slope({ fdr: 0.3 }),
    lambda: model.lambda,
    intercept: true,
  });
  expect(result.objective / direct.objective).toBeCloseTo(1, 5);
});

test("the commands take it, with its flag", async () => {
  const at = scratch();
  writeFileSync(at("x.csv"), X.join("\n"));
  writeFileSync(at("y.csv"), y.join("\n"));
  await cli(at, "prox x.csv -o w.csv --penalty slope --fdr 0.4 --lambda 0.3 --threads 1");
  const [first] = readFileSync(at("w.csv"), "utf8").split("\n");
  expectClose(first.split(",").map(Number), slope({ fdr: 0.4 }).prox(X[0], 0.3), 1e-12);
  const words = "fit --x x.csv --y y.csv --loss square --fdr 0.4 --lambda 5 --no-intercept --json --penalty";
  const { objective } = fista({ design: X, loss: square(y), penalty: slope({ fdr: 0.4 }), lambda: 5 });
  expect(JSON.parse((await cli(at, `${words} slope`)).stdout).objective / objective).toBeCloseTo(1, 5);
  expect((await cli(at, `${words} l1`)).stderr).toMatch(/goes with slope, not with l1/);
});
