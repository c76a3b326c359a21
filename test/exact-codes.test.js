/** Coding in float64. The fixture holds outputs of SPAMS 2.6. */
import { writeFileSync } from "node:fs";
import { expect, test } from "vitest";
import { encode } from "../pipelines/index.js";
import { Random } from "../src/core/random.js";
import { exactCodes, fista, openBackend, square, Tree, treeLinf } from "../src/index.js";
import spams from "./fixtures/spams-coding.json" with { type: "json" };
import { dot, expectClose, normals, range } from "./support/arrays.js";
import { cli, scratch } from "./support/files.js";
import { forRandomCases } from "./support/property.js";

const { atoms, signals, weights, mask } = spams;
const descent = { method: "coordinate-descent", tolerance: 1e-12 };
const groupSizes = [3, 1];

function denseOf({ rows, columns, rowOf, columnOf, values }) {
  const dense = range(rows).map(() => new Float64Array(columns));
  for (const [at, value] of values.entries()) dense[rowOf[at]][columnOf[at]] = value;
  return dense;
}

test.each([
  ["lasso", { lambda: 0.3 }],
  ["lasso by error", { maxError: 1 }],
  ["lasso by norm", { maxNorm: 2 }],
  ["elastic net", { lambda: 0.3, ridge: 0.5, nonNegative: true }],
  ["lasso of three atoms", { lambda: 0.01, nonZeros: 3 }],
  ["refitted lasso", { lambda: 0.5, refit: true }],
  ["weighted lasso", { lambda: 0.3, weights }],
  ["weighted lasso by error", { maxError: 1, weights }],
  // SPAMS was given 0.4, which it multiplies by the share of known samples.
  ["masked lasso", { lambda: 0.3, mask }],
  ["omp", { method: "omp", nonZeros: 4 }],
  ["omp by error", { method: "omp", maxError: 1 }],
  ["omp by price", { method: "omp", lambda: 0.2 }],
  ["simultaneous omp", { method: "omp", nonZeros: 3, groupSizes }],
  ["simultaneous omp by error", { method: "omp", maxError: 1, groupSizes }],
  // SPAMS was given 0.6, which it multiplies by half the root of a group's size.
  ["groups", { ...descent, lambda: [3, 3, 3, 1].map((size) => 0.3 * Math.sqrt(size)), groupSizes }],
  ["groups by error", { ...descent, maxError: 1, groupSizes }],
  ["coordinate descent", { ...descent, lambda: 0.3, start: spams.expected.omp }],
  ["simplex", { method: "simplex" }],
])("%s agrees with SPAMS", (name, options) => {
  const { codes, unconverged, gap } = exactCodes(signals, atoms, options);
  expect(unconverged).toBe(0);
  expect(gap).toBeLessThan(1e-9);
  for (const [i, code] of denseOf(codes).entries()) expectClose(code, spams.expected[name][i], 1e-6);
});

/** Some atoms repeat, one may be zero, and there may be far more of them than signals, which spares the Gram matrix. */
function randomProblem(random, size, scale) {
  const fresh = range(1 + random.integer(60)).map(() => normals(random, size));
  const dictionary = fresh.map((atom) => [fresh[0], atom.map(() => 0)][random.integer(15)] ?? atom);
  return { dictionary, x: range(1 + random.integer(2)).map(() => normals(random, size, scale)) };
}

const residualOf = (x, dictionary, code) =>
  x.map(
    (value, i) =>
      value -
      dot(
        code,
        dictionary.map((atom) => atom[i]),
      ),
  );

test("the lasso meets its optimality conditions, with weights, masks and dependent atoms", () => {
  forRandomCases(200, 20, ({ random, size, scale, nonNegative }) => {
    const { dictionary, x } = randomProblem(random, size, scale);
    const costs = dictionary.map(() => (random.integer(12) || nonNegative ? 0.5 + random.integer(3) : 0));
    const known = random.integer(2)
      ? x.map((row) => row.map(() => Number(random.uniform() < 0.7)))
      : undefined;
    const [lambda, ridge] = [scale * [0, 0.01, 1][random.integer(3)], [0, 0, 0.1][random.integer(3)]];
    const found = exactCodes(x, dictionary, { lambda, ridge, nonNegative, weights: [costs], mask: known });
    expect(found.unconverged).toBe(0);
    for (const [i, code] of denseOf(found.codes).entries()) {
      const residual = residualOf(x[i], dictionary, code).map((value, k) => value * (known?.[i][k] ?? 1));
      const faults = dictionary.map((atom, j) => {
        const pull = dot(atom, residual) - ridge * code[j];
        if (code[j] !== 0) return Math.abs(pull - Math.sign(code[j]) * lambda * costs[j]);
        return (nonNegative ? pull : Math.abs(pull)) - lambda * costs[j];
      });
      expect(Math.max(...faults)).toBeLessThan(1e-7 * scale);
    }
  });
});

test("coordinate descent meets the optimality conditions of a group, from any start", () => {
  forRandomCases(100, 12, ({ random, size, scale, nonNegative }) => {
    const { dictionary, x } = randomProblem(random, size, scale);
    const start = random.integer(2)
      ? x.map(() => dictionary.map(() => scale * random.integer(2)))
      : undefined;
    const lambda = scale * [0.3, 1, 100][random.integer(3)];
    const found = exactCodes(x, dictionary, {
      ...descent,
      lambda,
      nonNegative,
      start,
      groupSizes: [x.length],
    });
    const codes = denseOf(found.codes);
    const residuals = codes.map((code, i) => residualOf(x[i], dictionary, code));
    expect(found.unconverged).toBe(0);
    const faults = dictionary.map((atom, j) => {
      const length = Math.hypot(...codes.map((code) => code[j]));
      const misses = codes.map((code, i) => {
        const miss = dot(atom, residuals[i]) - (length && (lambda * code[j]) / length);
        return nonNegative && code[j] === 0 ? Math.max(0, miss) : miss;
      });
      return Math.hypot(...misses) - (length > 0 ? 0 : lambda);
    });
    expect(Math.max(...faults)).toBeLessThan(1e-4 * scale);
  });
});

test("no atom pulls harder on a convex combination than those it uses", () => {
  forRandomCases(100, 12, ({ random, size }) => {
    const { dictionary, x } = randomProblem(random, size, 1);
    const start = random.integer(2) ? x.map(() => dictionary.map(() => random.integer(2))) : undefined;
    for (const [i, code] of denseOf(
      exactCodes(x, dictionary, { method: "simplex", start }).codes,
    ).entries()) {
      const pulls = dictionary.map((atom) => dot(atom, residualOf(x[i], dictionary, code)));
      expect(Math.min(...code)).toBeGreaterThanOrEqual(0);
      expect(code.reduce((a, b) => a + b)).toBeCloseTo(1, 9);
      expect(Math.max(...pulls) - dot(pulls, code)).toBeLessThan(1e-8);
    }
  });
});

test("pursuit with a mask is pursuit on the known samples", () => {
  const known = (row) => row.filter((_, k) => mask[0][k]);
  const options = { method: "omp", nonZeros: 3 };
  const holed = signals[0].map((value, k) => (mask[0][k] ? value : Number.NaN));
  const [found] = denseOf(exactCodes([holed], atoms, { ...options, mask: [mask[0]] }).codes);
  expectClose(found, denseOf(exactCodes([known(signals[0])], atoms.map(known), options).codes)[0], 1e-12);
});

test.each(["lars", "omp", "coordinate-descent"])(
  "%s counts the signals that cannot meet a bound",
  (method) => {
    expect(exactCodes(signals, atoms.slice(0, 2), { method, maxError: 0.01 }).unconverged).toBe(4);
  },
);

test.each([
  [/at least one of lambda/, {}],
  [/maxNorm does not go with the method omp/, { method: "omp", maxNorm: 1 }],
  [/groups hold 3 signals, but there are 4/, { method: "omp", nonZeros: 1, groupSizes: [3] }],
  [/weights is 1 × 2, but it must be 1 or 4 × 12/, { lambda: 1, weights: [[1, 2]] }],
])("it says %s", (message, options) => expect(() => exactCodes(signals, atoms, options)).toThrow(message));

test("encode codes runs of signals alike on any number of threads", async () => {
  const random = new Random(1);
  const many = range(2500).map(() => normals(random, 8));
  const results = [];
  for (const threads of [1, 2]) {
    const backend = await openBackend({ device: "cpu", threads });
    results.push(
      await encode(many, atoms, { backend, together: 7, lambda: 3 }).finally(() => backend.close()),
    );
  }
  const { codes, ...facts } = results[0];
  expectClose(results[1].codes.data, codes.data, 0);
  expect(facts).toMatchObject({ solver: "coordinate-descent", converged: true });
  const support = (row) => [...codes.data.subarray(12 * row, 12 * row + 12)].map(Boolean);
  expect(support(1022)).toEqual(support(1028));
});

test("a masked tree coding converges at a small λ", async () => {
  const [tree, lambda] = [Tree.balanced([11]), 2 ** -10];
  const found = await encode(signals, atoms, {
    penalty: "tree-linf",
    structure: tree,
    lambda,
    mask,
    solver: "admm",
  });
  const exact = signals.map((y, i) => {
    const design = y.map((_, k) => atoms.map((atom) => atom[k] * mask[i][k]));
    const loss = square(y.map((value, k) => value * mask[i][k]));
    return fista({ design, loss, penalty: treeLinf(tree), lambda }).objective / signals.length;
  });
  expect(found.converged).toBe(true);
  expect(found.objective / exact.reduce((a, b) => a + b)).toBeLessThan(1.01);
});

test("the command meets a bound on the error, with weights", async () => {
  const at = scratch();
  for (const [name, rows] of Object.entries({ signals, atoms, weights }))
    writeFileSync(at(`${name}.csv`), rows.join("\n"));
  const { stdout } = await cli(
    at,
    "encode signals.csv --dictionary atoms.csv --weights weights.csv --max-error 1 -o c.npy --json",
  );
  expect(JSON.parse(stdout).squaredResidual).toBeCloseTo(1, 6);
});
