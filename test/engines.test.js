/** One suite holds both engines to the exact tier. With no adapter, the "gpu" half fails. */

import { afterAll, describe, expect, test } from "vitest";
import { BATCH_PENALTIES } from "../src/backend/engine.js";
import { Random } from "../src/core/random.js";
import { frequencyTree, openBackend, waveletTransform } from "../src/index.js";
import { declarationOf, structureKindOf } from "../src/penalties/catalogue.js";
import { flattenTree } from "../src/structure/flat-tree.js";
import { quadTree } from "../src/structure/image-trees.js";
import { expectClose, normals, range } from "./support/arrays.js";
import {
  averagePatches,
  exactPenalty,
  patchDct,
  patchesOf,
  proxOfPatch,
  spinWavelets,
  wienerOfPatch,
} from "./support/exact-filters.js";
import { sharedGpu } from "./support/gpu.js";
import { awkwardVector, randomTree } from "./support/structures.js";

const TOLERANCE = 3e-5;

function shrinkageOf(penalty, lambda, tree, nonNegative) {
  return { penalty, lambda, nonNegative, tree: structureKindOf(penalty) && flattenTree(tree) };
}

/** The planes, and a copy for the engine to own. */
function randomPlanes(seed, width, height, count) {
  const random = new Random(seed);
  const data = range(count).map(() => Float32Array.from(normals(random, width * height)));
  return [data, { width, height, data: data.map((plane) => plane.slice()) }];
}

function expectPlanes(actual, inputs, oracle) {
  expect(actual).toHaveLength(inputs.length);
  for (const [i, plane] of inputs.entries()) expectClose(actual[i], oracle(plane), TOLERANCE);
}

const backends = { cpu: await openBackend({ device: "cpu", threads: 2 }), gpu: await sharedGpu() };
afterAll(() => backends.cpu.close());

describe.each(["cpu", "gpu"])("the %s engine", (device) => {
  const backend = backends[device];

  test.each(BATCH_PENALTIES)("applies the %s prox to a batch", async (name) => {
    const random = new Random(1);
    for (const [nodes, size, count, lambda, scale, nonNegative] of [
      [1, 1, 1, 0.37, 1, false],
      [12, 31, 203, 0.37, 1, false],
      [40, 17, 66, 0.23, 1, true],
      [9, 9, 5, 0, 1, false],
      [9, 14, 7, 0.37, 1e12, false],
      [9, 14, 7, 0.37, 1e-12, false],
    ]) {
      const tree = randomTree(random, nodes, size);
      const data = Float32Array.from(awkwardVector(random, size * count, scale));
      const scaled = lambda * scale ** (declarationOf(name).convex ? 1 : 2);
      const penalty = exactPenalty(name, tree, { nonNegative });
      const expected = range(count).flatMap((i) => [
        ...penalty.prox(data.subarray(i * size, (i + 1) * size), scaled),
      ]);
      const actual = await backend.engine.prox({ size, data }, shrinkageOf(name, scaled, tree, nonNegative));
      expectClose(actual, expected, TOLERANCE * scale);
    }
  });

  test.each([
    ["l0", 8, 1, false],
    ["l0", 8, 2, true],
    ["l1", 4, 1, false],
    ["l1", 16, 16, false],
    ["tree-l0", 5, 2, true],
    ["tree-l2", 8, 3, true],
    ["tree-l2", 11, 4, false],
    ["tree-linf", 6, 1, false],
  ])("filters patches with %s, size %i, stride %i", async (name, size, stride, weighted) => {
    const [inputs, planes] = randomPlanes(size, 151, 23, 5);
    const tree = frequencyTree(size);
    const pass = { size, stride, weighted, shrinkage: shrinkageOf(name, 0.4, tree) };
    const shrink = proxOfPatch(exactPenalty(name, tree), 0.4, weighted);
    expectPlanes(await backend.engine.filterPatches(planes, [pass]), inputs, (plane) =>
      averagePatches(plane, planes, pass, shrink),
    );
  });

  test.each([8, 7])("follows one pass with a Wiener pass of size %i", async (size) => {
    const [inputs, planes] = randomPlanes(3, 140, 22, 2);
    const first = { size: 8, stride: 2, weighted: false, shrinkage: shrinkageOf("l1", 0.5) };
    const second = { size, stride: 2, weighted: true, shrinkage: { penalty: "wiener", lambda: 0.8 } };
    expectPlanes(await backend.engine.filterPatches(planes, [first, second]), inputs, (plane) => {
      const pilot = averagePatches(plane, planes, first, proxOfPatch(exactPenalty("l1"), 0.5, false));
      return averagePatches(plane, planes, second, wienerOfPatch(pilot, 0.8));
    });
  });

  test.each([
    [8, 1],
    [13, 5],
  ])("extracts and aggregates patches of size %i, stride %i", async (size, stride) => {
    const grid = { size, stride };
    const [inputs, planes] = randomPlanes(4, 83, 18, 5);
    const coefficients = await backend.engine.analysePatches(planes, grid);
    expectPlanes(coefficients, inputs, (plane) =>
      patchesOf(planes, grid).flatMap((patch) => [...patchDct(plane, patch)]),
    );
    expectPlanes(
      await backend.engine.synthesisePatches({ ...planes, data: coefficients }, grid),
      inputs,
      (plane) => plane,
    );
  });

  test.each([
    ["haar", 1, 2, 6],
    ["db3", 3, 8, 8],
    ["haar", 4, 80, 48],
    ["db3", 5, 96, 64],
  ])("transforms by %s with %i levels at %i×%i, and back", async (wavelet, levels, width, height) => {
    const shape = { wavelet, levels, width, height };
    const [inputs, planes] = randomPlanes(5, width, height, 5);
    const coefficients = await backend.engine.analyseWavelets(planes, shape);
    expectPlanes(coefficients, inputs, (plane) => waveletTransform(plane, shape));
    expectPlanes(
      await backend.engine.synthesiseWavelets({ ...planes, data: coefficients }, shape),
      inputs,
      (plane) => plane,
    );
  });

  test.each(BATCH_PENALTIES)("filters wavelets with %s and cycle spinning", async (name) => {
    const shape = { wavelet: name.endsWith("l0") ? "haar" : "db3", levels: 4, width: 48, height: 32 };
    const shifts = range(3).map((i) => [5 * i, 3 * i]);
    const [inputs, planes] = randomPlanes(6, 48, 32, 3);
    const filter = { ...shape, shifts, shrinkage: shrinkageOf(name, 0.6, quadTree(4)) };
    expectPlanes(await backend.engine.filterWavelets(planes, filter), inputs, (plane) =>
      spinWavelets(plane, shape, name, 0.6, shifts),
    );
  });
});
