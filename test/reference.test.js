import { expect, test } from "vitest";
import { Dag, Groups, Tree } from "../src/index.js";
import { buildPenalty } from "../src/penalties/catalogue.js";
import cases from "./fixtures/prox.json" with { type: "json" };
import { expectClose } from "./support/arrays.js";

function structureOf({ structure, input }) {
  if (structure.parents) return Tree.fromParents(structure.parents, structure);
  if (structure.groups) return Groups.fromLists(structure.groups, { ...structure, size: input.length });
  return Dag.fromArcs(structure.size, structure.arcs, structure);
}

test.each(cases)("$penalty on $name at λ = $lambda", (expected) => {
  const { input, lambda } = expected;
  const penalty = buildPenalty({ name: expected.penalty, structure: structureOf(expected) });
  expectClose(penalty.prox(input, lambda), expected.prox, 1e-7);
  expect(penalty.value(input)).toBeCloseTo(expected.value, 7);
  if (expected.dualNorm !== undefined) expect(penalty.dualNorm(input)).toBeCloseTo(expected.dualNorm, 7);
});
