/** The device's sweeps over groups that overlap, and the exact prox that starts from them. */
import { expect, test } from "vitest";
import { sweptGroupsOf } from "../src/backend/group-cover.js";
import { gainsFromSweeps, sweptProxOn } from "../src/backend/swept-prox.js";
import { Random } from "../src/core/random.js";
import { Groups, squareGroups } from "../src/index.js";
import { buildPenalty } from "../src/penalties/catalogue.js";
import { expectClose } from "./support/arrays.js";
import { sharedGpu } from "./support/gpu.js";

const gpu = await sharedGpu();

const SIZE = 9 * 7;
const squares = squareGroups(9, 7, 3);
/** Of unequal weights and lengths, with variables in no group. */
const ragged = Groups.fromLists(
  Array.from({ length: 20 }, (_, g) => Array.from({ length: 2 + (g % 4) }, (_, i) => (2 * g + 7 * i) % 50)),
  { size: SIZE, weights: Array.from({ length: 20 }, (_, g) => (g % 5) / 2) },
);

function normals(count, seed) {
  const random = new Random(seed);
  return Float64Array.from({ length: count }, () => random.normal());
}

function exactly(spec, data, lambda) {
  const [penalty, result] = [buildPenalty(spec), data.slice()];
  for (let at = 0; at < data.length; at += SIZE)
    result.set(penalty.prox(data.subarray(at, at + SIZE), lambda), at);
  return result;
}

const SPECS = ["overlap-linf", "overlap-l2"].flatMap((name) => [
  [name, "squares", { name, structure: squares }],
  [name, "ragged groups and an l1 term", { name, structure: ragged, l1: 0.3 }],
]);

test.each(SPECS)("sweeps come near the prox of %s on %s", async (_, __, spec) => {
  const data = normals(3 * SIZE, 1);
  const signals = { size: SIZE, data: new Float32Array(data) };
  const estimates = await gpu.engine.sweepGroups(signals, { groups: sweptGroupsOf(spec), lambda: 0.15 });
  expectClose(estimates, exactly(spec, data, 0.15), 1e-3);
});

test.each(SPECS)("from the sweeps, the prox of %s on %s is exact", async (_, __, plain) => {
  const spec = { ...plain, nonNegative: plain.l1 > 0 };
  // The last two signals are outside the range of float32.
  const data = normals(5 * SIZE, 2).map((x, at) => x * [1, 1, 1, 1e60, 1e-60][Math.floor(at / SIZE)]);
  const [expected, before] = [exactly(spec, data, 0.15), gpu.meter.traffic.readBacks];
  await sweptProxOn(gpu, { spec, lambda: 0.15 })({ size: SIZE, data });
  expect(gpu.meter.traffic.readBacks).toBe(before + 1);
  for (const [at, x] of expected.entries())
    expect(Math.abs(data[at] - x)).toBeLessThan(1e-10 * (1 + Math.abs(x)));
});

test.each(SPECS)("no estimate changes the prox of %s on %s", (_, __, spec) => {
  const penalty = buildPenalty(spec);
  for (let seed = 0; seed < 40; seed++) {
    const [u, noise, lambda] = [normals(SIZE, seed), normals(SIZE, 99 + seed), 0.04 * (1 + (seed % 8))];
    const expected = exactly(spec, u, lambda);
    const spoil = [
      (x) => x,
      (x, j) => x + 0.02 * noise[j],
      (_, j) => noise[j],
      () => 0,
      (x, j) => [x, NaN, 1 / 0][j % 3],
    ];
    penalty.suggest(expected.map(spoil[seed % spoil.length]));
    expectClose(penalty.prox(u, lambda), expected, 1e-10);
    expectClose(penalty.prox(noise, lambda), exactly(spec, noise, lambda), 1e-10);
  }
});

test("large groups, a radius and other penalties get no sweeps", () => {
  const specs = [
    { name: "overlap-linf", structure: squares },
    { name: "overlap-linf", structure: squareGroups(12, 12, 9) },
    { name: "overlap-linf", structure: squares, radius: 1 },
    { name: "latent-l2", structure: squares },
  ];
  expect(specs.map(gainsFromSweeps)).toEqual([true, false, false, false]);
});
