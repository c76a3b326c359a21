/** The solvers for rows that come in blocks must reach the optimum that FISTA proves. */
import { writeFileSync } from "node:fs";
import { expect, test } from "vitest";
import { Random } from "../src/core/random.js";
import {
  blockDesign,
  fista,
  fusedLasso,
  incrementalProx,
  l1,
  logistic,
  multinomial,
  ridge,
  square,
  stochasticProx,
} from "../src/index.js";
import { expectClose, normals, range } from "./support/arrays.js";
import { cli, npyBytes, scratch } from "./support/files.js";

const random = new Random(1);
// Sorted by the response, so that no block is like the whole.
const samples = range(1000)
  .map(() => normals(random, 8).map((value, j) => value + j))
  .map((x) => ({ x, y: 2 * x[0] - x[1] + random.normal() }))
  .sort((a, b) => a.y - b.y);
const [rows, y] = [samples.map(({ x }) => x), samples.map((sample) => sample.y)];
const data = Float64Array.from(rows.flatMap((row) => [...row]));
const design = blockDesign({
  rows: 1000,
  columns: 8,
  blockRows: 130,
  read: (first, count) => data.slice(8 * first, 8 * (first + count)),
});

const PROBLEMS = [
  { name: "the lasso", loss: square(y), penalty: l1(), lambda: 200 },
  { name: "a fused lasso", loss: square(y), penalty: fusedLasso(), lambda: 100 },
  { name: "two classes", loss: logistic(y.map((value) => Number(value > -1))), penalty: l1(), lambda: 0.05 },
  {
    name: "three classes",
    loss: multinomial(y.map((value) => Number(value > -2) + Number(value > 0))),
    penalty: ridge(),
    lambda: 0.1,
  },
];

test.each(PROBLEMS)("both solve $name from blocks", ({ name: _, ...problem }) => {
  const exact = fista({ ...problem, design: rows, intercept: true, tolerance: 1e-10 });
  const fine = incrementalProx({ ...problem, design, intercept: true });
  expect(fine).toMatchObject({ converged: true, measure: "duality-gap" });
  expect(fine.iterations).toBeLessThan(200);
  expectClose(fine.coefficients, exact.coefficients, 1e-3);
  const rough = stochasticProx({ ...problem, design: rows, intercept: true });
  expect(rough.converged).toBe(true);
  expect(1 - exact.objective / rough.objective).toBeLessThanOrEqual(rough.gap + 1e-9);
  if (problem.penalty.name === "l1")
    expect([...rough.coefficients].map(Boolean)).toEqual([...exact.coefficients].map(Boolean));
});

test("rows far longer than those of the first block do not make it diverge", () => {
  const scaled = data.map((value, at) => (at > 7900 ? 30 : 1) * value);
  const uneven = blockDesign({
    rows: 1000,
    columns: 8,
    blockRows: 100,
    read: (first, count) => scaled.subarray(8 * first, 8 * (first + count)),
  });
  const problem = { design: uneven, loss: square(y), penalty: ridge(), lambda: 1e4, tolerance: 1e-3 };
  expect(incrementalProx(problem).objective / fista(problem).objective).toBeCloseTo(1, 2);
});

test("fit --stream reads a .npy file in blocks, and refuses what needs it whole", async () => {
  const at = scratch();
  writeFileSync(at("x.npy"), npyBytes("<f4", [1000, 8], Float32Array.from(data)));
  writeFileSync(at("y.csv"), y.join("\n"));
  const command =
    "fit --stream --block-rows 300 --x x.npy --y y.csv --loss square --penalty l1 --lambda 200 --json";
  const exact = fista({ design: rows, loss: square(y), penalty: l1(), lambda: 200, intercept: true });
  expectClose(JSON.parse((await cli(at, command)).stdout).coefficients, exact.coefficients, 1e-3);
  expect((await cli(at, `${command} --standardize`)).stderr).toMatch(
    /--standardize does not go with --stream/,
  );
});
