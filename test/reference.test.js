import { expect, test } from "vitest";
import { Tree } from "../src/index.js";
import cases from "./fixtures/prox.json" with { type: "json" };
import { expectClose } from "./support/arrays.js";
import { exactPenalty } from "./support/exact-filters.js";

test.each(cases.filter(({ penalty }) => penalty.startsWith("tree")))("$penalty on $name", (expected) => {
  const { structure, input, lambda } = expected;
  const penalty = exactPenalty(expected.penalty, Tree.fromParents(structure.parents, structure));
  expectClose(penalty.prox(input, lambda), expected.prox, 1e-7);
  expect(penalty.value(input)).toBeCloseTo(expected.value, 7);
  if (expected.dualNorm !== undefined) expect(penalty.dualNorm(input)).toBeCloseTo(expected.dualNorm, 7);
});
