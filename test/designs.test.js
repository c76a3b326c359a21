import { expect, test } from "vitest";
import { Random } from "../src/core/random.js";
import { readColumn } from "../src/designs/design.js";
import { dctDesign, denseDesign, sparseDesign, wardTree, waveletDesign } from "../src/index.js";
import { dot, expectClose, normals, range } from "./support/arrays.js";
import { groupsOfTree } from "./support/structures.js";

const random = new Random(1);

test.each([
  ["dense", denseDesign(range(7).map(() => normals(random, 13)))],
  ["sparse", sparseDesign({ rows: 3, columns: 4, rowOf: [2, 0, 2], columnOf: [1, 3, 1], values: [1, 2, 3] })],
  ["1-D DCT", dctDesign({ width: 5, atomsAcross: 11 })],
  ["2-D DCT", dctDesign({ width: 4, height: 3, atomsAcross: 7, atomsDown: 5 })],
  ["wavelet", waveletDesign({ width: 8, height: 4, wavelet: "db3", levels: 2 })],
])("both products of a %s design agree with its columns", (_, design) => {
  const columns = range(design.columns).map((j) => readColumn(design, j, new Float64Array(design.rows)));
  const [w, r] = [normals(random, design.columns).fill(0, 2, 4), normals(random, design.rows)];
  const [forward, backward] = [r.slice(), w.slice()];
  design.multiplyTransposed(r, backward);
  design.multiply(w, forward);
  expectClose(
    forward,
    range(design.rows).map((i) =>
      dot(
        w,
        columns.map((column) => column[i]),
      ),
    ),
    1e-12,
  );
  expectClose(
    backward,
    columns.map((column) => dot(column, r)),
    1e-12,
  );
});

test("stored designs hold their entries, and a complete DCT is orthonormal", () => {
  expect([
    ...readColumn(
      denseDesign([
        [1, 2],
        [3, 4],
        [5, 6],
      ]),
      1,
      new Float64Array(3),
    ),
  ]).toEqual([2, 4, 6]);
  expect([
    ...readColumn(
      sparseDesign({ rows: 2, columns: 2, rowOf: [1, 1], columnOf: [0, 0], values: [1, 3] }),
      0,
      new Float64Array(2),
    ),
  ]).toEqual([0, 4]);
  const dct = dctDesign({ width: 4, height: 3, atomsAcross: 4 });
  const products = new Float64Array(12);
  dct.multiplyTransposed(readColumn(dct, 6, new Float64Array(12)), products);
  expectClose(
    products,
    range(12).map((j) => Number(j === 6)),
    1e-14,
  );
});

test("Ward's tree finds clusters of correlated columns, whatever their scale", () => {
  const rows = range(60).map(() => {
    const factors = normals(random, 3);
    return range(12).map((j) => (factors[j % 3] + 0.2 * random.normal()) * 10 ** (j - 5) + j);
  });
  const groups = groupsOfTree(wardTree(rows));
  expect(groups).toHaveLength(23);
  for (const cluster of [[0, 3, 6, 9], [1, 4, 7, 10], [2, 5, 8, 11], range(12)])
    expect(groups).toContainEqual(cluster);
  expect(
    groupsOfTree(
      wardTree([
        [1, 1, 1],
        [2, 2, 2],
      ]),
    ),
  ).toContainEqual([0, 1, 2]);
});

test("Ward's tree is that of merging the pair that adds the least variance, again and again", () => {
  const columns = range(25).map(() => {
    const values = normals(random, 6);
    const centred = values.map((value) => value - values.reduce((a, b) => a + b) / 6);
    return centred.map((value) => value / Math.sqrt(dot(centred, centred)));
  });
  const scatter = (cluster) => {
    const total = range(6).map((i) => cluster.reduce((sum, j) => sum + columns[j][i], 0));
    return cluster.length - dot(total, total) / cluster.length;
  };
  const cost = ([a, b]) => scatter([...a, ...b]) - scatter(a) - scatter(b);
  const groups = groupsOfTree(wardTree(range(6).map((i) => columns.map((column) => column[i]))));
  for (let open = range(25).map((j) => [j]); open.length > 1; ) {
    const pairs = open.flatMap((a, i) => open.slice(0, i).map((b) => [a, b]));
    const best = pairs.reduce((least, pair) => (cost(pair) < cost(least) ? pair : least));
    const merged = best.flat().sort((a, b) => a - b);
    expect(groups).toContainEqual(merged);
    open = [...open.filter((cluster) => !best.includes(cluster)), merged];
  }
});
