import { expect, test } from "vitest";
import { Random } from "../src/core/random.js";
import {
  ancestorGroups,
  Dag,
  descendantGroups,
  elasticNet,
  Groups,
  groupL2,
  groupLinf,
  l1,
  multiTaskGroups,
  overlapLinf,
  ridge,
  rowAndColumnGroups,
  runGroups,
  squareGroups,
  Tree,
  treeLinf,
  waveletGroups,
} from "../src/index.js";
import { nestGroups } from "../src/structure/nesting.js";
import { expectClose, normals, range } from "./support/arrays.js";
import { expectDualNormIsThreshold, expectOptimal } from "./support/certificates.js";
import { forRandomCases } from "./support/property.js";
import {
  awkwardVector,
  groupsOfTree,
  randomDag,
  randomGroups,
  randomTree,
  randomWeights,
} from "./support/structures.js";

const listsOf = (groups) => range(groups.count).map((group) => [...groups.members(group)]);

function randomPartition(random, size) {
  const owners = range(size).map(() => random.integer(5));
  return Groups.fromLists(
    range(4).map((group) => range(size).filter((j) => owners[j] === group)),
    { size, weights: randomWeights(random, 4) },
  );
}

test.each([
  ["overlap-linf", overlapLinf, randomGroups],
  ["overlap-linf on descendants", overlapLinf, (random, size) => descendantGroups(randomDag(random, size))],
  ["group-l2", groupL2, randomPartition],
  ["group-linf", groupLinf, randomPartition],
])("%s meets the optimality conditions, cold and warm, with or without an ℓ1 term", (_, build, structure) => {
  forRandomCases(300, 40, ({ random, size, scale, nonNegative }) => {
    const norm = build(structure(random, size), { nonNegative, l1: [0, 0, 0.3][random.integer(3)] });
    for (const lambda of [0.05, 1, 0.3])
      expectOptimal(norm, awkwardVector(random, size, scale), scale * lambda);
    expectDualNormIsThreshold(norm, awkwardVector(random, size, scale));
  });
});

test.each([
  ["squares", squareGroups(60, 50, 3, { cyclic: true }), 0.7],
  ["rows and columns", rowAndColumnGroups(40, 70), 10],
  ["wavelets", waveletGroups(64, 64, 3, { growth: 2 }), 0.6],
  ["tasks", multiTaskGroups(randomTree(new Random(1), 30, 30), 40, { jointWeight: 5 }), 0.3],
])("overlap-linf is optimal on %s", (_, groups, lambda) => {
  expectOptimal(overlapLinf(groups), normals(new Random(2), groups.size), lambda);
});

test("overlap-linf reduces to tree-linf, group-linf and l1", () => {
  forRandomCases(150, 40, ({ random, size, scale }) => {
    const tree = randomTree(random, 1 + random.integer(size), size);
    const partition = randomPartition(random, size);
    const u = awkwardVector(random, size, scale);
    for (const [groups, special] of [
      [Groups.fromLists(groupsOfTree(tree), { size, weights: tree.weights }), treeLinf(tree)],
      [partition, groupLinf(partition)],
      [runGroups(size, 1), l1()],
    ]) {
      const general = overlapLinf(groups);
      expectClose(general.prox(u, 0.4 * scale), special.prox(u, 0.4 * scale), 1e-11 * scale);
      for (const measure of ["value", "dualNorm"])
        expect(general[measure](u) / scale).toBeCloseTo(special[measure](u) / scale, 9);
    }
  });
});

test("without a warm start, earlier calls change nothing", () => {
  const random = new Random(3);
  const [first, second] = [normals(random, 400), normals(random, 400)];
  const [used, fresh] = [0, 1].map(() => overlapLinf(squareGroups(20, 20, 3), { warmStart: false }));
  used.prox(first, 0.5);
  used.dualNorm(first);
  expect(used.prox(second, 0.5)).toEqual(fresh.prox(second, 0.5));
  expect(used.dualNorm(second)).toBe(fresh.dualNorm(second));
});

test("nested groups become a smaller graph with the same members", () => {
  const chain = Groups.fromLists(range(50).map((i) => range(50 - i)));
  const nested = nestGroups(chain);
  expect(nested.parts.items.length).toBeLessThan(100);
  expect(listsOf(nested)).toEqual(listsOf(chain).reverse());
});

test.each([1, -1])("a long, gentle slope of %i, on which the flow starts again, is solved", (slope) => {
  const size = 30_000;
  const pairs = overlapLinf(Groups.fromLists(range(size - 1).map((i) => [i, i + 1])));
  expectOptimal(
    pairs,
    new Float64Array(size).map((_, i) => 1 + (20 * slope * i) / size ** 2),
    0.3,
  );
});

test("a chain of nested groups that is far deeper than the call stack works", () => {
  const size = 1e5;
  const u = new Float64Array(size).map((_, i) => 2 + Math.sin(i));
  const groups = descendantGroups(
    Dag.fromArcs(
      size,
      range(size - 1).map((i) => [i, i + 1]),
    ),
  );
  expectClose(
    overlapLinf(groups).prox(u, 0.5),
    treeLinf(Tree.fromParents(range(size).map((i) => i - 1))).prox(u, 0.5),
    1e-8,
  );
});

const diamond = Dag.fromArcs(4, [
  [0, 1],
  [0, 2],
  [1, 3],
  [2, 3],
]);

test.each([
  ["runs", runGroups(4, 3), "012 123"],
  ["cyclic runs", runGroups(4, 3, { cyclic: true }), "012 013 023 123"],
  ["squares", squareGroups(3, 3, 2), "0134 1245 3467 4578"],
  ["squares larger than the grid", squareGroups(2, 2, 3, { cyclic: true }), "0123"],
  ["channels", squareGroups(2, 1, 1, { channels: 3 }), "012 345"],
  ["rows and columns", rowAndColumnGroups(2, 3), "012 03 14 25 345"],
  ["wavelet bands", waveletGroups(4, 2, 1), "23 45 67"],
  ["descendants", descendantGroups(diamond), "0123 13 23 3"],
  ["ancestors", ancestorGroups(diamond), "0 01 0123 02"],
  ["tasks", multiTaskGroups(Tree.fromParents([-1, 0]), 2), "01 0123 1 13 23 3"],
])("the builder of %s lists its groups", (_, groups, expected) => {
  expect(
    listsOf(groups)
      .map((list) => list.join(""))
      .sort()
      .join(" "),
  ).toBe(expected);
});

test("each coarser level of wavelet groups weighs less, by the growth", () => {
  const penalty = overlapLinf(waveletGroups(4, 4, 2, { growth: 4 }));
  const valueAt = (pixel) => penalty.value(range(16).map((j) => Number(j === pixel)));
  expect([15, 5, 0].map(valueAt)).toEqual([1, 0.25, 0]);
});

test("ridge, the elastic net and the sparse group lasso follow their formulas", () => {
  expect([...ridge().prox([3, -6], 2)]).toEqual([1, -2]);
  expect(ridge().value([3, -4])).toBe(12.5);
  expect([...elasticNet().prox([3, -0.5, -5], 2)]).toEqual([1, 0, -2]);
  expect(elasticNet({ l1Ratio: 0.25 }).value([2, -2])).toBe(4);
  const sparse = groupL2(Groups.fromLists([[0, 1, 2]]), { l1: 1 });
  expectClose(sparse.prox([4, -5, 0.5], 1), [2.4, -3.2, 0], 1e-15);
  expect(sparse.value([3, -4, 0])).toBe(12);
});

test.each([
  [() => groupL2(Groups.fromLists([[0, 1], [2], [1, 3]])), /Groups 0 and 2 share variable 1.*overlap-linf/],
  [() => Groups.fromLists([[0], [7]], { size: 3 }), /group 1.*0 to 2.*7/],
  [() => Groups.fromLists([[0.5]]), /group 0.*0\.5/],
  [() => Groups.fromLists([[0]], { weights: [-1] }), /weights\[0\].*-1/],
  [() => squareGroups(30000, 30000, 3), /limit/],
  [() => elasticNet({ l1Ratio: 2 }), /l1Ratio.*2/],
])("bad input %# names its cause", (call, message) => expect(call).toThrow(message));
