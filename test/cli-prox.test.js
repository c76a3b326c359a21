import { existsSync, readFileSync, writeFileSync } from "node:fs";
import { expect, test } from "vitest";
import { Random } from "../src/core/random.js";
import { readMatrix } from "../src/io/matrices/read.js";
import { writeMatrix } from "../src/io/matrices/write.js";
import cases from "./fixtures/prox.json" with { type: "json" };
import { expectClose, normals, range } from "./support/arrays.js";
import { cli, npyBytes, scratch } from "./support/files.js";

const onePerPenalty = [...new Map(cases.map((entry) => [entry.penalty, entry])).values()];

test.each(onePerPenalty)("$penalty matches the reference through files", async (expected) => {
  const at = scratch();
  writeFileSync(at("u.npy"), npyBytes("<f8", [expected.input.length], Float64Array.from(expected.input)));
  writeFileSync(at("s.json"), JSON.stringify(expected.structure));
  const { stdout, stderr } = await cli(
    at,
    `prox u.npy -o w.npy --penalty ${expected.penalty} --structure s.json --lambda ${expected.lambda} --json`,
  );
  expect(stderr).toMatch(/^Read 1 row of \d+ numbers from u.npy;.*\n$/);
  const result = await readMatrix(at("w.npy"));
  expect(result.isVector).toBe(true);
  expectClose(result.data, expected.prox, 1e-7);
  const { value, dualNorm } = JSON.parse(stdout);
  expectClose(value, [expected.value], 1e-7);
  if (expected.dualNorm) expectClose(dualNorm, [expected.dualNorm], 1e-7);
  if (expected.penalty.endsWith("l0")) expect(dualNorm).toEqual([null]);
});

test("the output is the same at any thread count", async () => {
  const at = scratch();
  await writeMatrix(at("u.npy"), { rows: 101, columns: 40, data: normals(new Random(1), 4040) });
  writeFileSync(at("s.json"), JSON.stringify({ groups: range(38).map((i) => [i, i + 1, i + 2]) }));
  const [one, three] = await Promise.all(
    [1, 3].map((n) =>
      cli(
        at,
        `prox u.npy -o w${n}.npy --penalty overlap-linf --structure s.json --lambda 0.6 --threads ${n} --json`,
      ),
    ),
  );
  expect(readFileSync(at("w1.npy"))).toEqual(readFileSync(at("w3.npy")));
  expect(JSON.parse(one.stdout).dualNorm).toEqual(JSON.parse(three.stdout).dualNorm);
  expect(JSON.parse(one.stdout).value).toHaveLength(101);
});

test("names and options carry through", async () => {
  const at = scratch();
  writeFileSync(at("u.csv"), "id,a,b,c\nx,4,5,-9\n");
  writeFileSync(at("g.gmt"), "pair\t\ta\tb\n");
  await cli(
    at,
    "prox u.csv -o w.csv --penalty group-l2 --structure g.gmt --lambda 2.5 --l1 0.4 --non-negative",
  );
  expect(readFileSync(at("w.csv"), "utf8")).toBe(",a,b,c\nx,1.5,2,0\n");
});

test.each([
  ["-o w.csv --penalty tree-l2 --lambda 1", /needs a tree.*--structure/],
  ["-o w.csv --penalty l1 --lambda -1", /--lambda/],
  ["-o w.csv --penalty l1", /--lambda/],
  ["-o w.csv --penalty l0 --l1 1 --lambda 1", /l1 term/],
  ["-o w.csv --penalty group-l2 --structure g.json --lambda 1", /share variable 1.*overlap-linf/],
  ["-o u.csv --penalty l1 --lambda 1 --overwrite", /is the input/],
  ["-o w.xlsx --penalty l1 --lambda 1", /\.npy/],
])("prox u.csv %s is refused", async (words, message) => {
  const at = scratch();
  writeFileSync(at("u.csv"), "1,2,3\n");
  writeFileSync(at("g.json"), '{"groups": [[0, 1], [1, 2]]}');
  expect(await cli(at, `prox u.csv ${words}`)).toMatchObject({
    status: 2,
    stderr: expect.stringMatching(message),
  });
  expect(existsSync(at("w.csv"))).toBe(false);
});

test.each([
  ["--penalty total-variation --structure ring.csv --lambda 1", [2, 2, 2, 2]],
  ["--penalty l1 --radius 3 --simplex", [0, 0, 0, 3]],
  ["--penalty multi-task-graph --structure pair.json --tasks 2 --lambda 1", [1, 1, 1, 3]],
])("prox %s", async (flags, expected) => {
  const at = scratch();
  writeFileSync(at("u.csv"), `${flags.includes("task") ? 2 : 1},1,1,5\n`);
  writeFileSync(at("ring.csv"), "from,to,cost\n0,1,2\n1,2,2\n2,3,2\n3,0,2\n");
  writeFileSync(at("pair.json"), JSON.stringify({ groups: [[0, 1]] }));
  expect((await cli(at, `prox u.csv -o w.npy ${flags}`)).status).toBe(0);
  expectClose((await readMatrix(at("w.npy"))).data, expected, 1e-12);
});
