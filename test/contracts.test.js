/** Penalties, losses, designs and solvers that a user wrote, and the checks that test them. */
import { expect, test } from "vitest";
import { toMatrix } from "../src/core/matrix.js";
import { Random } from "../src/core/random.js";
import {
  checkLoss,
  checkPenalty,
  elasticNet,
  fista,
  Groups,
  groupL2,
  hinge,
  InputError,
  l0,
  l1,
  lambdaMax,
  latentL2,
  linearisedAdmm,
  logistic,
  refit,
  runGroups,
  solvePath,
  square,
} from "../src/index.js";
import { buildLoss, LOSS_NAMES, lossDeclarationOf } from "../src/losses/catalogue.js";
import { buildPenalty, declarationOf, PENALTY_NAMES, structureKindOf } from "../src/penalties/catalogue.js";
import { expectClose, range } from "./support/arrays.js";
import { randomDag, randomTree } from "./support/structures.js";

const random = new Random(3);
const X = range(20).map(() => range(6).map(() => random.normal()));
const y = X.map((row) => 2 * row[0] - row[3] + 1 + 0.3 * random.normal());
const labels = y.map((value) => Number(value > 1));
const pairs = Groups.fromLists(
  [
    [0, 1],
    [2, 3, 4],
  ],
  { size: 6 },
);

function structureFor(name) {
  const groups = declarationOf(name).kernel
    ? pairs
    : Groups.fromLists(
        [
          [0, 1, 2],
          [2, 3, 4],
        ],
        { size: 6 },
      );
  return { tree: randomTree(new Random(1), 5, 6), groups, dag: randomDag(new Random(1), 6) }[
    structureKindOf(name)
  ];
}

test.each(PENALTY_NAMES)("%s is what it declares, and passes checkPenalty", (name) => {
  const { convex, separable, parameters = {} } = declarationOf(name);
  const shape = { tasks: parameters.tasks && 2, matrixRows: parameters.matrixRows && 2 };
  for (const nonNegative of shape.matrixRows ? [false] : [false, true]) {
    const penalty = buildPenalty({ name, structure: structureFor(name), nonNegative, ...shape });
    expect(penalty).toMatchObject({ name, convex, separable, nonNegative });
    expect(() => checkPenalty(penalty, { trials: 6 })).not.toThrow();
  }
});

test.each(LOSS_NAMES)("%s passes checkLoss, with and without weights and an offset", (name) => {
  const { task, scoresEachClass } = lossDeclarationOf(name);
  const counts = Array.from(y, (value) => Math.floor(Math.abs(value)));
  const rows = counts.map((count, i) => (task === "survival" ? [count, Number(i % 3 > 0)] : [count]));
  const mask = toMatrix(
    "mask",
    Array.from(labels, (label) => [label]),
  );
  const spec = { name, labels, y: toMatrix("y", rows), mask };
  const weights = Float64Array.from(counts, (_, i) => (i % 7) / 2);
  const offset = scoresEachClass ? undefined : weights.map(Math.sin);
  expect(() => checkLoss(buildLoss(spec))).not.toThrow();
  expect(() => checkLoss(buildLoss({ ...spec, weights, offset }))).not.toThrow();
});

const [lasso, net, count] = [l1(), elasticNet(), l0()];
const proxAt = (penalty, factor) => (u, lambda, out) => penalty.prox(u, factor * lambda, out);

test.each([
  [/lacks prox \(a function\)/, { ...lasso, prox: undefined }],
  [/write to `out`/, { ...lasso, prox: (u, lambda) => lasso.prox(u, lambda) }],
  [/changes u/, { ...lasso, prox: (u, lambda, out = u) => lasso.prox(u, lambda, out) }],
  [/`out` is u itself/, { ...lasso, prox: (u, lambda, out) => lasso.prox(u, lambda, out?.fill(0)) }],
  [/does not minimise/, { ...lasso, dualNorm: undefined, prox: proxAt(lasso, 1.02) }],
  [/does not minimise/, { ...count, prox: proxAt(count, 0.5) }],
  [/at most λ|at the prox w of a norm/, { ...lasso, prox: proxAt(lasso, 0.9999) }],
  [/at most λ/, { ...lasso, dualNorm: (kappa) => 1.01 * lasso.dualNorm(kappa) }],
  [/dualNorm is too small/, { ...lasso, dualNorm: (kappa) => 0.99 * lasso.dualNorm(kappa) }],
  [/conjugate/, { ...net, conjugate: (kappa, lambda) => 2 * net.conjugate(kappa, lambda) }],
  [/declared convex/, { ...count, convex: true }],
  [/declared separable/, { ...groupL2(pairs), separable: true }],
  [/nearest allowed point/, { ...lasso, nonNegative: true }],
  [/0 at w = 0/, { ...lasso, value: (w) => 1 + lasso.value(w) }],
])("checkPenalty finds %s", (fault, penalty) => {
  expect(() => checkPenalty(penalty)).toThrow(InputError);
  expect(() => checkPenalty(penalty)).toThrow(fault);
});

const [squares, odds] = [square(y), logistic(labels)];
function scaledGradient(z, out) {
  odds.gradient(z, out);
  out.set(out.map((value) => 1.01 * value));
}

test.each([
  [
    /lacks gradient \(a function\), curvature/,
    { name: "mine", samples: 20, responses: 1, value: squares.value },
  ],
  [/finite differences/, { ...odds, gradient: scaledGradient }],
  [/every entry of `out`/, { ...squares, gradient: (z) => z }],
  [/faster than curvature/, { ...squares, curvature: 0.9 }],
  [/faster than curvature/, { ...hinge(labels), curvature: 1e-3 }],
  [/not negative/, { ...odds, value: (z) => odds.value(z) - 100 }],
  [/must be ⟨θ, z⟩/, { ...odds, conjugate: squares.conjugate }],
  [/outside its domain/, { ...odds, conjugate: (theta) => Math.min(0, odds.conjugate(theta)) }],
  [/conjugateProx/, { ...squares, conjugateProx() {} }],
  [/semi-definite/, { ...squares, metric: (_, v, out) => out.set(v.map((value) => -value)) }],
])("checkLoss finds %s", (fault, loss) => {
  expect(() => checkLoss(loss)).toThrow(InputError);
  expect(() => checkLoss(loss)).toThrow(fault);
});

test.each([
  [[], false, "step"],
  [[], true, "step"],
  [["conjugate"], false, "duality-gap"],
  [["conjugate"], true, "step"],
  [["conjugate", "metric"], true, "duality-gap"],
])("a loss with %j and intercept %s is solved to a %s", (extras, intercept, measure) => {
  const members = ["samples", "responses", "curvature", "value", "gradient", ...extras];
  // Its name must not earn it the exact solvers of least squares.
  const loss = { name: "square", ...Object.fromEntries(members.map((key) => [key, odds[key]])) };
  const [own, known] = [loss, odds].map((each) => ({ design: X, loss: each, penalty: l1(), intercept }));
  expect(lambdaMax(own) / lambdaMax(known)).toBeCloseTo(1, 4);
  const [[found], [expected]] = [own, known].map((problem) =>
    solvePath({ ...problem, lambdas: [0.1], tolerance: 1e-9 }),
  );
  expect(found).toMatchObject({ measure, converged: true });
  expectClose(found.coefficients, expected.coefficients, 1e-4);
  expect(refit({ ...own, ...found }).coefficients.every(Number.isFinite)).toBe(true);
});

test("a penalty written as a class serves several responses", () => {
  class Doubled {
    name = "doubled";
    size = 6;
    convex = true;
    nonNegative = false;
    #factor = 2;
    value(w) {
      return this.#factor * lasso.value(w);
    }
    prox(u, lambda, out) {
      return lasso.prox(u, this.#factor * lambda, out);
    }
    dualNorm(kappa) {
      return lasso.dualNorm(kappa) / this.#factor;
    }
  }
  checkPenalty(new Doubled());
  const problem = { design: X, loss: square(y.map((value, i) => [value, labels[i]])), tolerance: 1e-10 };
  const found = fista({ ...problem, penalty: new Doubled(), lambda: 1 });
  expect(found.measure).toBe("duality-gap");
  expectClose(found.coefficients, fista({ ...problem, penalty: lasso, lambda: 2 }).coefficients, 1e-4);
});

test("a path calls a solver of one's own, from the solution before", () => {
  const starts = [];
  const solver = (input) => {
    starts.push(input.start.coefficients);
    return fista(input);
  };
  const problem = { design: X, loss: squares, penalty: latentL2(runGroups(6, 3)), intercept: true, steps: 4 };
  const path = solvePath({ ...problem, solver });
  expect(starts[3]).toEqual(path[2].coefficients);
  for (const [i, { objective }] of solvePath(problem).entries())
    expect(path[i].objective / objective).toBeCloseTo(1, 5);
  expect(() => solvePath({ ...problem, solver: () => ({ coefficients: [1] }) })).toThrow(
    /coefficients has 1 entries/,
  );
});

test.each([
  [/loss must be a Loss .* is "square"/, { loss: "square" }],
  [/penalty must be a Penalty .* not called/, { penalty: l1 }],
  [/lacks multiplyTransposed/, { design: { rows: 20, columns: 6, multiply() {} } }],
  [/design must be .* undefined/, { design: undefined }],
  [/needs a conjugateProx/, { loss: { ...hinge(labels), conjugateProx: undefined } }],
])("a solver says %s", (message, change) => {
  expect(() => linearisedAdmm({ design: X, loss: squares, penalty: lasso, lambda: 1, ...change })).toThrow(
    message,
  );
});
