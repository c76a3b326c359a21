/** Denoising of volumes in memory: the third axis, channels, missing pixels, and the cut into chunks. */
import { afterAll, expect, test } from "vitest";
import { planChunks, VolumeDenoiser } from "../pipelines/denoise/volume/denoiser.js";
import { denoiseInMemory } from "../pipelines/denoise/volume/in-memory.js";
import { denoise, denoiseVolume } from "../pipelines/index.js";
import { readImage } from "../pipelines/node.js";
import { layersOf } from "../src/backend/stacks.js";
import { mean, sum } from "../src/core/numbers.js";
import { Random } from "../src/core/random.js";
import { readAll, readerOf } from "../src/core/volume.js";
import { inverseWaveletTransform, openBackend, treeL2, waveletTransform, waveletTree } from "../src/index.js";
import { expectClose, normals, range } from "./support/arrays.js";

const backend = await openBackend({ device: "cpu", threads: 2 });
afterAll(() => backend.close());
const coffee = await readImage("assets/coffee.png");
const photoAt = (x, y, c = 1) => coffee.data[3 * ((150 + y) * coffee.width + 330 + x) + c];

function volumeOf(given, at, layout = {}) {
  const sizes = { T: 1, Z: 1, Y: 40, X: 40, C: 1, ...given };
  const { T, Z, Y, X, C } = sizes;
  const data = new Float32Array(T * Z * Y * X * C).map((_, i) =>
    at(Math.floor(i / C) % X, Math.floor(i / C / X) % Y, Math.floor(i / C / X / Y), i % C),
  );
  return { sizes, range: 255, ...layout, data };
}

function withNoise(volume, sigmaOf) {
  const random = new Random(1);
  return {
    ...volume,
    data: volume.data.map((value, i) => value + sigmaOf(i % volume.sizes.C, value) * random.normal()),
  };
}

const errorOf = (a, b, keeps = () => true) =>
  Math.sqrt(mean(a.data.map((value, i) => (value - b.data[i]) ** 2).filter((_, i) => keeps(i))));

async function gainOf(clean, noisy, options) {
  const [together, apart] = await Promise.all(
    [false, true].map((separately) => denoiseVolume(noisy, { ...options, backend, separately })),
  );
  return 20 * Math.log10(errorOf(apart, clean) / errorOf(together, clean));
}

test.each([
  ["T", {}, 1.5],
  ["Z", {}, 1.5],
  ["Z", { method: "wavelet" }, 1],
])("along %s with %j, neighbours beat each plane alone", async (axis, options, least) => {
  const clean = volumeOf({ [axis]: 8 }, (x, y, i) => photoAt(x + (axis === "T" ? 2 * i : i >> 2), y));
  expect(
    await gainOf(
      clean,
      withNoise(clean, () => 25),
      { ...options, sigma: 25 },
    ),
  ).toBeGreaterThan(least);
});

test("photon noise in colour is filtered across frames too, and keeps its light", async () => {
  const clean = volumeOf({ T: 5, C: 3 }, (x, y, _, c) => 20 + photoAt(x, y, c), { isRgb: true });
  const noisy = withNoise(clean, (_, value) => Math.sqrt(4 * value));
  expect(await gainOf(clean, noisy, { gain: 4, offset: 0 })).toBeGreaterThan(1);
  expect(
    mean((await denoiseVolume(noisy, { backend, gain: 4, offset: 0 })).data) / mean(noisy.data),
  ).toBeCloseTo(1, 2);
});

test("what is in one frame alone stays there, and leaves no ghost in the next", async () => {
  const isSquare = (x, y) => Math.max(Math.abs(x - 20), Math.abs(y - 20)) < 6;
  const clean = volumeOf({ T: 7 }, (x, y, t) => photoAt(x, y) + 100 * (t === 3 && isSquare(x, y)));
  const { data } = await denoiseVolume(
    withNoise(clean, () => 25),
    { backend, sigma: 25 },
  );
  const square = range(1600).filter((i) => isSquare(i % 40, Math.floor(i / 40)));
  for (const t of [2, 3, 4])
    expect(Math.abs(mean(square.map((i) => data[1600 * t + i] - clean.data[1600 * t + i])))).toBeLessThan(6);
});

test("separately, each plane is what it would be as an image of its own", async () => {
  const noisy = withNoise(
    volumeOf({ Z: 2 }, (x, y, z) => photoAt(x + 50 * z, y)),
    () => 10,
  );
  const { data } = await denoiseVolume(noisy, { backend, separately: true });
  const second = await denoise(
    { width: 40, height: 40, channels: 1, range: 255, data: noisy.data.slice(1600) },
    { backend },
  );
  expect(data.slice(1600)).toEqual(second.data);
});

test.each([
  [[10, 10, 10], []],
  [[6, 12, 24], [expect.stringMatching(/differ between its planes.*--separately/)]],
])("slices with noise of %j get a warning only if it differs", async (sigmas, expected) => {
  const [random, warnings] = [new Random(1), []];
  const noisy = volumeOf({ Z: 3, Y: 64, X: 64 }, (x, _, z) => 100 + x + sigmas[z] * random.normal());
  await denoiseVolume(noisy, { backend, quality: "fast", onWarning: (message) => warnings.push(message) });
  expect(warnings).toEqual(expected);
});

test("each channel has its own noise, and only the one that is called alpha is left", async () => {
  const sigmas = [5, 20, 10, 10];
  const clean = volumeOf(
    { Z: 3, Y: 64, X: 64, C: 4 },
    (x, y, z, c) => 100 + 40 * Math.sin((x + z) / 9 + c) * Math.cos(y / 11),
    { alpha: [2] },
  );
  const noisy = withNoise(clean, (c) => sigmas[c]);
  const result = await denoiseVolume(noisy, { backend, quality: "fast" });
  expectClose(
    result.channelNoise.map(({ sigma }, i) => sigma / sigmas[i]),
    [1, 1, 1],
    0.1,
  );
  for (const c of [0, 1, 3]) expect(errorOf(result, clean, (i) => i % 4 === c)).toBeLessThan(sigmas[c] / 3);
  expect(errorOf(result, noisy, (i) => i % 4 === 2)).toBe(0);
});

test.each([1, 3])("in %i planes, missing pixels stay missing and do not spread", async (Z) => {
  const clean = volumeOf({ Z }, (x, y) => x + y - 500, { filler: -9999 });
  const noisy = withNoise(clean, () => 10);
  noisy.data.fill(Number.NaN, 0, 130).fill(-9999, 810, 825).fill(Infinity, 1000, 1001);
  const result = await denoiseVolume(noisy, { backend });
  const isKnown = (i) => Math.abs(noisy.data[i]) < 9999;
  expect(result.data.filter((_, i) => !isKnown(i))).toEqual(noisy.data.filter((_, i) => !isKnown(i)));
  expect(errorOf(result, clean, isKnown)).toBeLessThan(3);
  expect(result.sigma).toBeCloseTo(10, -0.5);
});

test("colour that the sample of the noise missed is not turned grey", async () => {
  const grey = withNoise(
    volumeOf({ T: 300, Y: 8, X: 8 }, () => 100),
    () => 5,
  );
  const options = { backend, quality: "fast", sigma: 5 };
  // The sample has at most 256 planes, so some of these are not in it.
  for (const t of [0, 1, 2, 3, 4, 5]) {
    const noisy = volumeOf(
      { T: 300, Y: 8, X: 8, C: 3 },
      (x, y, i, c) => grey.data[64 * i + 8 * y + x] + 80 * (i === t && c === 0),
      { isRgb: true },
    );
    const denoiser = new VolumeDenoiser(readerOf(noisy), backend, options);
    denoiser.plan.chunks[0] = { ...denoiser.plan.chunks[0], t, depth: 1 };
    const plane = await denoiser.run(0);
    expect(mean(plane.filter((_, i) => i % 3 === 0)) - mean(plane.filter((_, i) => i % 3 === 1))).toBeCloseTo(
      80,
      -1,
    );
  }
});

test.each([
  [{ quality: "fast" }, { Z: 2, Y: 200, X: 230 }, 1e-4],
  [{ sigma: 10 }, { Z: 36, Y: 12, X: 110 }, 1.5],
])("with %j, chunks meet with no seam", async (options, sizes, most) => {
  const clean = volumeOf(sizes, (x, y, z) => photoAt(x + z, y));
  const noisy = withNoise(clean, () => 10);
  const cut = { ...readerOf(noisy), mostSide: 96 };
  expect(planChunks(cut, options).chunks.length).toBeGreaterThan(3);
  const data = await readAll({
    ...cut,
    read: await denoiseInMemory(new VolumeDenoiser(cut, backend, options)),
  });
  const whole = await denoiseVolume(noisy, { ...options, backend });
  expect(errorOf({ data }, whole)).toBeLessThan(most);
  const isAtSeam = (i) => Math.abs((i % sizes.X) - 95.5) < 2;
  expect(errorOf({ data }, clean, isAtSeam) / errorOf(whole, clean, isAtSeam)).toBeLessThan(1.05);
});

test("every slice is in a layer of patches, and every search stays within the volume", () => {
  for (const [depth, thickness, offset] of range(120).map((i) => [
    1 + (i % 10),
    1 + (Math.floor(i / 10) % 4),
    Math.floor(i / 40),
  ])) {
    const layers = layersOf({ depth }, { thickness, step: thickness, offset, slices: 7 });
    expect(new Set(layers.starts.flatMap(([own]) => range(layers.thickness).map((i) => own + i)))).toEqual(
      new Set(range(depth)),
    );
    for (const [own, first] of layers.starts)
      expect(
        first >= 0 &&
          first <= own &&
          own < first + layers.slices &&
          first + layers.slices + layers.thickness - 1 <= depth,
      ).toBe(true);
  }
});

test.each(["haar", "db3"])(
  "the 3-D %s transform is orthonormal, and its octree follows the voxels",
  (wavelet) => {
    const shape = { width: 16, height: 8, depth: 24, wavelet, levels: 2 };
    const voxels = normals(new Random(1), 16 * 8 * 24);
    const coefficients = waveletTransform(voxels, shape);
    expect(sum(coefficients.map((value) => value ** 2))).toBeCloseTo(
      sum(voxels.map((value) => value ** 2)),
      8,
    );
    expectClose(inverseWaveletTransform(coefficients, shape), voxels, 1e-12);
    const tree = waveletTree(16, 8, 2, 24);
    const flat = waveletTransform(
      voxels.map(() => 1),
      shape,
    );
    expect(treeL2(tree).value(flat)).toBeCloseTo(0, 9);
    const atomOf = (node) =>
      inverseWaveletTransform(
        voxels.map((_, i) => Number(i === node)),
        { ...shape, wavelet: "haar" },
      );
    const child = (13 * 8 + 5) * 16 + 3;
    const [fine, coarse] = [atomOf(child), atomOf(tree.parents[child])];
    expect([fine, coarse].map((atom) => atom.filter(Boolean).length)).toEqual([8, 64]);
    expect(fine.every((value, i) => !value || coarse[i])).toBe(true);
    expect(() => waveletTree(16, 8, 2, 6)).toThrow(/multiple of 4/);
  },
);
