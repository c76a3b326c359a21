import { readFileSync } from "node:fs";
import { afterAll, describe, expect, test } from "vitest";
import { fit, scoreModel } from "../pipelines/index.js";
import { openBackend } from "../src/index.js";

const { data, cases } = JSON.parse(readFileSync(new URL("fixtures/glmnet.json", import.meta.url), "utf8"));
const backend = await openBackend({ device: "cpu", threads: 2 });
afterAll(() => backend.close());

const titleOf = ({ loss, uses, alpha, standardize, multiTask, nonNegative }) =>
  [
    loss,
    ...uses,
    alpha < 1 && "elastic net",
    standardize && "standardised",
    multiTask && "multi-task",
    nonNegative && "non-negative",
  ]
    .filter(Boolean)
    .join(", ");

/** glmnet's squared error is a mean where ours is a sum. */
function optionsOf({ loss, y, uses, alpha, standardize, multiTask, nonNegative, lambdas }) {
  const total = uses.includes("weights") ? data.weights.reduce((a, b) => a + b) : data.x.length;
  return {
    ...Object.fromEntries(uses.map((name) => [name, data[name]])),
    ...(alpha < 1 ? { penalty: "elastic-net", l1Ratio: alpha } : { penalty: "l1" }),
    ...{ x: data.x, y: data[y], loss, standardize, multiTask, nonNegative, backend, tolerance: 1e-11 },
    lambdas: lambdas.map((lambda) => (loss === "square" ? total * lambda : lambda)),
    onWarning(message) {
      if (!/smallest λ/.test(message)) throw new Error(message);
    },
  };
}

const farthest = (ours, theirs) => Math.max(...theirs.map((value, j) => Math.abs(value - ours[j])));

describe.each(cases.filter((entry) => entry.coefficients).map((entry) => [titleOf(entry), entry]))(
  "%s",
  (_, entry) => {
    test.each([undefined, "fista"])("the path is glmnet's, with the solver %s", async (solver) => {
      const { pathModels, path } = await fit({ ...optionsOf(entry), path: true, solver });
      for (const [i, { coefficients, intercepts }] of pathModels.entries()) {
        expect(path[i]).toMatchObject({ converged: true, measure: "duality-gap" });
        expect(farthest(coefficients, entry.coefficients[i])).toBeLessThan(2e-5);
        expect(Array.from(coefficients, (value) => value === 0)).toEqual(
          entry.coefficients[i].map((value) => value === 0),
        );
        if (entry.intercepts) expect(intercepts[0]).toBeCloseTo(entry.intercepts[i], 4);
      }
    });
  },
);

test.each(cases.filter((entry) => entry.cvm).map((entry) => [titleOf(entry), entry]))(
  "cross-validation on given folds is cv.glmnet's: %s",
  async (_, entry) => {
    const options = { ...optionsOf(entry), folds: data.folds };
    const { validation, lambda } = await fit({ ...options, rule: "1se" });
    // A classifier's deviance is twice its loss.
    const deviance = (values) => values.map((value) => (validation.errorRate ? 2 * value : value));
    expect(farthest(deviance(validation.loss), entry.cvm)).toBeLessThan(1e-5);
    expect(farthest(deviance(validation.standardError), entry.cvsd)).toBeLessThan(1e-5);
    expect(entry.lambdas[validation.best]).toBe(entry.lambdaMin);
    expect(lambda).toBe(options.lambdas[entry.lambdas.indexOf(entry.lambda1se)]);
  },
);

test.each(cases.filter((entry) => entry.concordance).map((entry) => [titleOf(entry), entry]))(
  "the concordance is glmnet's: %s",
  async (_, entry) => {
    const options = optionsOf(entry);
    const { model } = await fit({ ...options, path: true });
    const { weights, offset } = options;
    expect(scoreModel(model, data.x, data.survival, { weights, offset }).concordance).toBeCloseTo(
      entry.concordance,
      6,
    );
  },
);
