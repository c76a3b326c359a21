import { expect, test } from "vitest";
import { buildPenalty } from "../src/penalties/catalogue.js";
import cases from "./fixtures/prox.json" with { type: "json" };
import { expectClose } from "./support/arrays.js";
import { structureOf } from "./support/structures.js";

test.each(cases)("$penalty on $name at λ = $lambda", (expected) => {
  const { input, lambda } = expected;
  const penalty = buildPenalty({
    name: expected.penalty,
    structure: structureOf(expected.structure, input.length),
  });
  expectClose(penalty.prox(input, lambda), expected.prox, 1e-7);
  expect(penalty.value(input)).toBeCloseTo(expected.value, 7);
  if (expected.dualNorm !== undefined) expect(penalty.dualNorm(input)).toBeCloseTo(expected.dualNorm, 7);
});
