import { expect, test } from "vitest";
import { Random } from "../src/core/random.js";
import { inverseWaveletTransform, waveletTransform, waveletTree } from "../src/index.js";
import { PatchDct } from "../src/transforms/dct.js";
import { dot, expectClose, normals, range } from "./support/arrays.js";

test.each(["haar", "db3"])("the %s transform is orthonormal", (wavelet) => {
  const shape = { width: 24, height: 8, wavelet, levels: 3 };
  const pixels = normals(new Random(1), 192);
  const coefficients = waveletTransform(pixels, shape);
  expect(dot(coefficients, coefficients)).toBeCloseTo(dot(pixels, pixels), 10);
  expectClose(inverseWaveletTransform(coefficients, shape), pixels, 1e-12);
});

test("db3 has no details on a parabola, away from the wrap", () => {
  const coefficients = waveletTransform(
    range(64).map((i) => (i % 32) ** 2),
    { width: 32, height: 2, wavelet: "db3", levels: 1 },
  );
  expectClose(coefficients.subarray(17, 31), new Float64Array(14), 1e-10);
});

test("the quad-tree joins each detail to the four below it, and leaves the coarsest band free", () => {
  const { parents, weights } = waveletTree(4, 4, 2);
  expect([...parents]).toEqual([-1, -1, 1, 1, -1, -1, 1, 1, 4, 4, 5, 5, 4, 4, 5, 5]);
  expect([...weights]).toEqual([0, ...new Array(15).fill(1)]);
  expect(() => waveletTree(12, 8, 3)).toThrow(/multiples of 8/);
});

test("the DCT maps a cosine to one coefficient", () => {
  const patch = Float64Array.from(range(36), (i) => Math.cos((Math.PI * 2 * ((i % 6) + 0.5)) / 6));
  expectClose(
    new PatchDct(6).forward(patch),
    range(36).map((j) => (j === 2 ? Math.sqrt(18) : 0)),
    1e-12,
  );
});
