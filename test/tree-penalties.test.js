import { describe, expect, test } from "vitest";
import { Random } from "../src/core/random.js";
import { InputError, l0, l1, Tree, treeL0, treeL2, treeLinf } from "../src/index.js";
import { expectClose, range } from "./support/arrays.js";
import { expectBestSupport, expectDualNormIsThreshold, expectOptimal } from "./support/certificates.js";
import { forRandomCases } from "./support/property.js";
import { awkwardVector, groupsOfTree, randomTree, randomWeights } from "./support/structures.js";

const NORMS = [
  ["tree-l2", treeL2, (values) => Math.hypot(...values)],
  ["tree-linf", treeLinf, (values) => Math.max(0, ...values.map(Math.abs))],
];
const ALL = [...NORMS, ["tree-l0", treeL0, (values) => Number(values.some((value) => value !== 0))]];

describe.each(NORMS)("%s", (_, build) => {
  test("meets the optimality conditions", () => {
    forRandomCases(400, 40, ({ random, size, scale, nonNegative }) => {
      const norm = build(randomTree(random, 1 + random.integer(size), size), { nonNegative });
      const u = awkwardVector(random, size, scale);
      expectOptimal(norm, u, scale * [0.1, 0.5, 1, 3][random.integer(4)]);
      expectDualNormIsThreshold(norm, u);
    });
  });

  test("is l1 on a forest of single nodes", () => {
    expectClose(
      build(Tree.fromParents([-1, -1, -1])).prox([3, -0.5, -2], 1),
      l1().prox([3, -0.5, -2], 1),
      1e-15,
    );
  });
});

test("tree-l0 finds the best of all supports", () => {
  forRandomCases(200, 8, ({ random, size, scale, nonNegative }) => {
    const penalty = treeL0(randomTree(random, 1 + random.integer(8), size), { nonNegative });
    expectBestSupport(penalty, awkwardVector(random, size, scale), scale ** 2 * random.uniform());
  });
});

describe.each(ALL)("%s", (_, build, ofGroup) => {
  test("has the value of its formula", () => {
    forRandomCases(50, 20, ({ random, size }) => {
      const tree = randomTree(random, 1 + random.integer(size), size);
      const w = awkwardVector(random, size);
      const terms = groupsOfTree(tree).map(
        (group, node) => tree.weights[node] * ofGroup(group.map((j) => w[j])),
      );
      expect(build(tree).value(w)).toBeCloseTo(
        terms.reduce((a, b) => a + b),
        10,
      );
    });
  });

  test("changes nothing at λ = 0, with zero weights, or on zeros", () => {
    const parents = [-1, 0, 0];
    expect([...build(Tree.fromParents(parents)).prox([0, 1, -2], 0)]).toEqual([0, 1, -2]);
    expect([...build(Tree.fromParents(parents, { weights: [0, 0, 0] })).prox([0, 1, -2], 5)]).toEqual([
      0, 1, -2,
    ]);
    expect([...build(Tree.fromParents(parents)).prox([0, 0, 0], 1)]).toEqual([0, 0, 0]);
  });

  test("takes a chain of a million nodes, numbered from the leaf", () => {
    const size = 1e6;
    const chain = Tree.fromParents(range(size).map((i) => (i + 1 < size ? i + 1 : -1)));
    const w = build(chain).prox(
      new Float64Array(size).map((_, i) => (i < size / 2 ? 0 : 2 + Math.sin(i))),
      1e-4,
    );
    expect(w[0]).toBe(0);
    expect(w.every(Number.isFinite)).toBe(true);
    expect(w.at(-1)).toBeGreaterThan(0);
  });
});

test("l0 and l1 threshold, with or without non-negativity", () => {
  expect([...l0().prox([3, -1, -2.5], 2)]).toEqual([3, 0, -2.5]);
  expect([...l0({ nonNegative: true }).prox([3, -1, -2.5], 2)]).toEqual([3, 0, 0]);
  expect([...l1().prox([3, -1, -2.5], 2)]).toEqual([1, 0, -0.5]);
  expect([...l1({ nonNegative: true }).prox([3, -1, -2.5], 2)]).toEqual([1, 0, 0]);
});

test("a node may hold several variables or none", () => {
  const tree = Tree.fromParents([-1, 0], { variables: [[], [2, 0]], size: 4 });
  expectClose(treeL2(tree).prox([3, 7, 4, -7], 1.25), [1.5, 7, 2, -7], 1e-15);
});

test.each([
  [() => Tree.fromParents([-1, 2, 3, 1]), /cycle: 1 → 2 → 3 → 1/],
  [() => Tree.fromParents([-1, 5]), /parents\[1\].*from -1 to 1.* 5/],
  [() => Tree.fromParents([-1, 0], { weights: [1, -2] }), /weights\[1\].*-2/],
  [() => Tree.fromParents([-1, 0], { variables: [[0], [0]] }), /Variable 0 .* nodes 0 and 1/],
  [() => treeL2(Tree.fromParents([-1, 0])).prox([1, 2, 3], 1), /3 entries, but 2/],
  [() => l1().prox([1, Number.NaN], 1), /u\[1\] is NaN/],
  [() => l1().prox([1], -1), /lambda.*-1/],
])("bad input %# names its cause", (call, message) => {
  expect(call).toThrow(InputError);
  expect(call).toThrow(message);
});

test.each([treeL2, treeLinf])(
  "a large tree has the prox that it has with one more, free variable",
  (build) => {
    const random = new Random(5);
    const nodes = 2 ** 14 + 1;
    const parents = range(nodes).map((k) =>
      k % 500 === 0 ? -1 : k - 1 - random.integer(Math.min(k, [1, 4, 300][k % 3])),
    );
    const weights = randomWeights(random, nodes);
    const large = build(Tree.fromParents(parents, { weights }));
    const general = build(Tree.fromParents(parents, { weights, owners: [...range(nodes), -1] }));
    for (const [scale, lambda] of [
      [1, 0.1],
      [1, 1],
      [1e-200, 2],
      [1e200, 0.5],
      [1, 1e140],
      [0, 1],
    ]) {
      const u = awkwardVector(random, nodes, scale);
      const expected = general.prox([...u, 0], lambda * (scale || 1)).subarray(0, nodes);
      const found = large.prox(u, lambda * (scale || 1));
      expectClose(found, expected, 1e-12 * scale);
      expect(found.some((value) => Object.is(value, -0))).toBe(false);
    }
  },
);
