/** Each factorisation must find factors that were planted. */
import { readFileSync, writeFileSync } from "node:fs";
import { expect, test } from "vitest";
import { factorise } from "../pipelines/index.js";
import { Random } from "../src/core/random.js";
import { estimatesOf } from "../src/learning/surrogate.js";
import { dot, expectClose, normals, range } from "./support/arrays.js";
import { cli, scratch } from "./support/files.js";

const random = new Random(1);
/** Three atoms with disjoint supports, of length 1. */
const parts = range(3).map((k) => range(12).map((i) => (i >> 2 === k ? 0.5 : 0)));
const mix = (weights) =>
  range(12).map((i) =>
    dot(
      weights,
      parts.map((part) => part[i]),
    ),
  );
const rowsOf = ({ rows, columns, data }) =>
  range(rows).map((i) => data.subarray(i * columns, (i + 1) * columns));
const cosine = (a, b) => Math.abs(dot(a, b)) / Math.sqrt(dot(a, a) * dot(b, b));
const worstMatch = (atoms) =>
  Math.min(...parts.map((part) => Math.max(...rowsOf(atoms).map((atom) => cosine(atom, part)))));
const sparse = range(150).map(() =>
  mix(range(3).map(() => (random.uniform() < 0.4 ? 1 + random.uniform() : 0))),
);

test.each([{ method: "nmf" }, { method: "nnsc", batchSize: 32 }, { method: "dictionary" }])(
  "$method finds the parts",
  async (options) => {
    const { atoms, codes, squaredResidual } = await factorise(sparse, { ...options, atoms: 3, steps: 80 });
    expect(worstMatch(atoms)).toBeGreaterThan(0.99);
    const errors = estimatesOf(codes, atoms).data.map(
      (value, at) => value - sparse[Math.floor(at / 12)][at % 12],
    );
    expect(dot(errors, errors) / 150).toBeCloseTo(squaredResidual, 9);
    if (options.method !== "dictionary")
      expect(Math.min(...atoms.data, ...codes.values)).toBeGreaterThanOrEqual(0);
  },
);

test("sparse PCA has exact zeros where noise alone is", async () => {
  const noisy = range(200).map(() => mix(normals(random, 3)).map((value) => value + 0.05 * random.normal()));
  const { atoms } = await factorise(noisy, { method: "sparse-pca", atoms: 3, steps: 60 });
  expect(worstMatch(atoms)).toBeGreaterThan(0.99);
  expect(atoms.data.filter(Boolean).length).toBeLessThan(18);
});

test("archetypes are the corners, and with huber an outlier does not become one", async () => {
  const inside = range(120).map(() => range(3).map(() => random.uniform() ** 3));
  const rows = [
    ...parts,
    ...inside.map((weights) => mix(weights.map((w) => w / weights.reduce((a, b) => a + b)))),
  ];
  const { atoms, mixtures, squaredResidual } = await factorise(rows, { method: "archetypes", atoms: 3 });
  expect(worstMatch(atoms)).toBeGreaterThan(0.9999);
  expect(squaredResidual).toBeLessThan(1e-5);
  expectClose(
    estimatesOf(mixtures, { columns: 12, data: Float64Array.from(rows.flat()) }).data,
    atoms.data,
    1e-12,
  );
  const spoiled = [...rows, range(12).map((i) => (i % 2 ? 3 : -3))];
  const [plain, robust] = [{}, { huber: 0.01 }].map((options) =>
    factorise(spoiled, { method: "archetypes", atoms: parts, ...options }),
  );
  expect(worstMatch((await plain).atoms)).toBeLessThan(0.9);
  expect(worstMatch((await robust).atoms)).toBeGreaterThan(0.99);
});

test("the command fills in blanks", async () => {
  const at = scratch();
  const holed = sparse.map((row, i) => row.map((value, j) => (j % 4 === i % 5 ? "NA" : value)));
  writeFileSync(at("x.csv"), holed.join("\n"));
  const { status } = await cli(
    at,
    "factorise x.csv --keep-missing --method nnsc --lambda 0.02 --atoms 3 -o d.npz --estimates e.csv",
  );
  expect(status).toBe(0);
  expectClose(readFileSync(at("e.csv"), "utf8").trim().split(/[,\n]/).map(Number), sparse.flat(), 0.05);
});

test.each([
  [/Row 0, column 1 .* no negative entry/, { method: "nmf" }],
  [/huber does not go with the method dictionary/, { huber: 1 }],
  [/Column 1 .* no known entry/, { mask: [[1, 0]] }],
])("it says %s", (message, options) =>
  expect(factorise([[1, -1]], { atoms: 1, ...options })).rejects.toThrow(message),
);
