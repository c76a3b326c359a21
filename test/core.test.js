/** The small routines of src/core that everything else rests on. */
import { expect, test } from "vitest";
import { classicalMomentum, Fista } from "../src/core/fista.js";
import { Random } from "../src/core/random.js";
import { listUpTo, meanAt, quantile } from "../src/core/ranks.js";
import { expectClose, range } from "./support/arrays.js";

test("every permutation is as likely as every other", () => {
  const random = new Random(1);
  const drawn = range(6000).map(() => random.permutation(3).join(""));
  const counts = ["012", "021", "102", "120", "201", "210"].map(
    (order) => drawn.filter((one) => one === order).length,
  );
  // A count has a standard deviation of 29.
  expectClose(counts, range(6).fill(1000), 120);
});

test("quantiles, and the means of the values below them, are those that can be counted", () => {
  const values = Float64Array.of(9, 1, 7, 3, 5);
  expect([0, 0.5, 1].map((share) => quantile(values, share))).toEqual([1, 5, 9]);
  expect([...listUpTo(values, 5)]).toEqual([1, 3, 4]);
  expect(meanAt(values, listUpTo(values, 5))).toBe(3);
});

test.each([
  ["default", undefined],
  ["classical", classicalMomentum()],
])("FISTA with the %s momentum converges linearly on a strongly convex problem", (_, rule) => {
  // The slower variable would keep 0.99³⁰⁰ = 5% without momentum, and would still swing without restarts.
  const curvatures = [1, 0.01];
  const fista = new Fista(Float64Array.of(1, 1), rule);
  for (let step = 0; step < 300; step++) {
    fista.next.set(fista.ahead.map((value, j) => value * (1 - curvatures[j])));
    fista.advance();
  }
  expectClose(fista.x, [0, 0], 1e-9);
});
