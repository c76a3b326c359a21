/** The solvers that work on a part of the problem, held to FISTA on the whole of it and to their own certificates. */
import { describe, expect, test } from "vitest";
import { Random } from "../src/core/random.js";
import * as sparseflow from "../src/index.js";
import { weighFeatures } from "../src/penalties/feature-weights.js";
import { normals, range } from "./support/arrays.js";
import { forRandomCases } from "./support/property.js";
import { awkwardVector, randomDag, randomGroups, randomTree } from "./support/structures.js";

const { activeSet, coordinateDescent, fista, lambdaMax, latentL2, overlapLinf, solvePath, treeL2 } =
  sparseflow;

const NORMS = {
  "tree-l2": (random, size, options) => treeL2(randomTree(random, size, size), options),
  "tree-linf": (random, size, options) => sparseflow.treeLinf(randomTree(random, size, size), options),
  "overlap-linf": (random, size, options) => overlapLinf(randomGroups(random, size), options),
};
const STRUCTURED = {
  ...NORMS,
  "latent-l2": (random, size, { nonNegative }) => latentL2(randomGroups(random, size), { nonNegative }),
  "path-l1": (random, size, { nonNegative }) => sparseflow.pathL1(randomDag(random, size), { nonNegative }),
};

/** A repeated column and a constant one, as a dense matrix or a sparse one. */
function randomDesign(random, rows, columns) {
  const isSparse = random.uniform() < 0.3;
  const lines = range(rows).map(() => {
    const row = Array.from(normals(random, columns), (value) =>
      isSparse && random.uniform() < 0.88 ? 0 : value,
    );
    return columns > 3 ? row.with(1, row[0]).with(2, isSparse ? 0 : 3) : row;
  });
  const entries = lines
    .flatMap((row, i) => row.map((value, j) => [i, j, value]))
    .filter(([, , value]) => value);
  const [rowOf, columnOf, values] = range(3).map((k) => entries.map((entry) => entry[k]));
  return { lines, design: isSparse ? { rows, columns, rowOf, columnOf, values } : lines };
}

function randomProblem(random, columns, penalty, responses = 1) {
  const rows = 6 * columns + 30;
  const { lines, design } = randomDesign(random, rows, columns);
  const signal = (k) => lines.map((row) => 0.5 * row[k % columns] + 0.4 * row[columns - 1] + random.normal());
  const weights = random.uniform() < 0.5 ? range(rows).map(() => 1 + random.integer(3)) : undefined;
  const losses = [
    () => sparseflow.square(signal(0), { weights }),
    () =>
      sparseflow.logistic(
        signal(0)
          .map((z) => z > 0)
          .map(Number),
        { weights },
      ),
    () =>
      sparseflow.poisson(
        signal(0).map((z) => Math.floor(Math.exp(z / 2))),
        { weights },
      ),
    () => sparseflow.multinomial(signal(0).map((z) => Number(z > -0.5) + Number(z > 0.5))),
  ];
  const loss = losses[random.integer(responses > 1 ? 4 : 3)]();
  return { design, lines, loss, penalty, intercept: random.uniform() < 0.7, onWarning: expect.unreachable };
}

/** The objective of a result, from its coefficients alone. */
function objectiveOf({ lines, loss, penalty }, { coefficients, intercepts, lambda }) {
  const blocks = range(loss.responses).map((k) =>
    coefficients.subarray(k * lines[0].length, (k + 1) * lines[0].length),
  );
  const z = blocks.flatMap((w, k) =>
    lines.map((row) => row.reduce((sum, x, j) => sum + x * w[j], intercepts[k])),
  );
  return loss.value(Float64Array.from(z)) + lambda * blocks.reduce((sum, w) => sum + penalty.value(w), 0);
}

function expectSolves(solve, name, { lines, ...problem }, random) {
  const { onWarning: _, ...plain } = problem;
  const top = Math.max(lambdaMax(plain), 1e-3);
  const lambdas = [1.01, 0.6, 0.3, 0.05].map((share) => share * top);
  const path = solvePath({ ...problem, lambdas, solver: name, tolerance: 1e-7 });
  const pick = random.integer(4);
  const lambda = lambdas[pick];
  const best = fista({ ...problem, lambda, tolerance: 1e-7 });
  for (const result of [
    path[pick],
    solve({ ...problem, lambda }),
    solve({ ...problem, lambda, start: path[3 - pick] }),
  ]) {
    expect(result.objective / best.objective).toBeCloseTo(1, 5);
    // The value of a latent norm is itself a slow iteration.
    if (!problem.penalty.latent)
      expect(objectiveOf({ lines, ...problem }, result) / result.objective).toBeCloseTo(1, 5);
    expect(result.gap + 1e-12).toBeGreaterThanOrEqual(1 - best.objective / result.objective);
    if (problem.penalty.nonNegative) expect(Math.min(...result.coefficients)).toBeGreaterThanOrEqual(0);
  }
}

test.each(Object.keys(NORMS))("%s on some variables is the whole norm with the others at 0", (name) => {
  forRandomCases(150, 14, ({ random, size, nonNegative }) => {
    const free = range(size).map(() => Number(random.uniform() < 0.9));
    const whole = weighFeatures(NORMS[name](random, size, { nonNegative, l1: random.integer(2) / 4 }), free);
    const picks = Int32Array.from(range(size).filter((j) => j === 0 || random.uniform() < 0.5));
    const u = awkwardVector(random, picks.length);
    const padded = new Float64Array(size);
    for (const [k, j] of picks.entries()) padded[j] = u[k];
    const [part, shrunk] = [whole.restrict(picks), whole.prox(padded, 0.4)];
    expect(part.value(u)).toBeCloseTo(whole.value(padded), 10);
    for (const [k, value] of part.prox(u, 0.4).entries()) expect(value).toBeCloseTo(shrunk[picks[k]], 10);
  });
});

test("overlap-linf is linear in the heights of its plateaus", () => {
  forRandomCases(200, 14, ({ random, size }) => {
    const penalty = overlapLinf(randomGroups(random, size), { l1: random.integer(2) / 4 });
    const w = awkwardVector(random, size);
    const plateaus = penalty.plateaus(w);
    expect(plateaus.flatMap(({ variables }) => variables).sort()).toEqual(
      range(size)
        .filter((j) => w[j])
        .sort(),
    );
    const heights = plateaus.map(() => random.integer(3));
    const levelOf = (k) => (k < 0 ? 0 : heights[k] + levelOf(plateaus[k].parent));
    for (const [k, { variables }] of plateaus.entries()) for (const j of variables) w[j] = levelOf(k);
    expect(plateaus.reduce((sum, { cost }, k) => sum + cost * heights[k], 0)).toBeCloseTo(
      penalty.value(w),
      10,
    );
  });
});

describe("the active set", () => {
  test.each(Object.keys(STRUCTURED))("agrees with FISTA on %s", (name) => {
    forRandomCases(25, 20, ({ random, size, nonNegative }) => {
      const penalty = STRUCTURED[name](random, size, { nonNegative, l1: random.integer(2) / 4 });
      expectSolves(
        activeSet,
        "active-set",
        randomProblem(random, size, penalty, name === "path-l1" ? 1 : 3),
        random,
      );
    });
  });

  test.each(["treeL2", "latentL2", "overlapLinf"])(
    "with %s seldom reads the whole of a wide design",
    (name) => {
      const random = new Random(1);
      const lines = range(40).map(() => normals(random, 1200));
      const stored = sparseflow.denseDesign(lines);
      let products = 0;
      const multiplyTransposed = (r, out) => {
        products++;
        stored.multiplyTransposed(r, out);
      };
      const tree = sparseflow.Tree.fromParents(range(1200).map((j) => (j % 4 ? j - 1 : -1)));
      const problem = {
        design: { ...stored, multiplyTransposed },
        loss: sparseflow.square(lines.map((row) => row[0] + row[1] - row[400] + 0.3 * random.normal())),
        penalty: { treeL2, latentL2, overlapLinf }[name](
          name === "treeL2" ? tree : sparseflow.runGroups(1200, 3),
        ),
        intercept: true,
      };
      const lambda = 0.2 * lambdaMax(problem);
      const [best, whole] = [fista({ ...problem, lambda }), products];
      expect(solvePath({ ...problem, lambdas: [lambda] })[0].objective / best.objective).toBeCloseTo(1, 5);
      expect(products - whole).toBeLessThan(whole / 2);
    },
  );

  test("names what it cannot take", () => {
    const problem = {
      design: [[1], [2]],
      loss: sparseflow.square([1, 2]),
      penalty: sparseflow.l1(),
      lambda: 1,
    };
    expect(() => activeSet(problem)).toThrow(/needs a tree, group or latent norm/);
  });
});

test("coordinate descent agrees with FISTA, with and without weights on the features", () => {
  forRandomCases(80, 25, ({ random, size, nonNegative }) => {
    const plain =
      random.uniform() < 0.6
        ? sparseflow.l1({ nonNegative })
        : sparseflow.elasticNet({ l1Ratio: 0.7, nonNegative });
    const weights = Float64Array.from(range(size), () => [0, 1, 1, 0.3, 4][random.integer(5)]);
    const penalty = random.uniform() < 0.5 ? plain : weighFeatures(plain, weights);
    expectSolves(coordinateDescent, "coordinate-descent", randomProblem(random, size, penalty, 3), random);
  });
});

test.each([1e-60, 1, 1e60])(
  "coordinate descent meets the lasso's conditions on a wide path at scale %s",
  (scale) => {
    const random = new Random(2);
    const lines = range(30).map(() => {
      const shared = random.normal();
      return normals(random, 900).map((value) => scale * (value + shared));
    });
    const y = lines.map((row) => row[0] - row[5] + scale * random.normal());
    const path = solvePath({
      design: lines,
      loss: sparseflow.square(y),
      penalty: sparseflow.l1(),
      steps: 60,
      tolerance: 1e-10,
    });
    for (const { coefficients, lambda, converged } of path) {
      const residual = lines.map((row, i) => row.reduce((left, x, j) => left - x * coefficients[j], y[i]));
      const pulls = range(900).map(
        (j) => lines.reduce((sum, row, i) => sum + row[j] * residual[i], 0) / lambda,
      );
      expect(converged).toBe(true);
      expect(Math.max(...pulls.map(Math.abs))).toBeLessThan(1 + 1e-7);
      expect(
        Math.min(...pulls.map((pull, j) => (coefficients[j] ? pull * Math.sign(coefficients[j]) : 1))),
      ).toBeGreaterThan(1 - 1e-6);
    }
  },
);

test("coordinate descent at λ = 0 is least squares", () => {
  const design = [
    [1, 0],
    [0, 2],
    [1, 0],
  ];
  const found = coordinateDescent({
    design,
    loss: sparseflow.square([1, 4, 3]),
    penalty: sparseflow.l1(),
    lambda: 0,
  });
  expect(found.converged).toBe(true);
  expect(found.objective).toBeCloseTo(1, 5);
});
