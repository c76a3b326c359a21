/** The trained denoiser's steps and gradient on both engines, and its use in `denoise`. */
import { afterAll, describe, expect, test } from "vitest";
import { builtInDenoiser } from "../pipelines/denoise/built-in-denoisers.js";
import { runLearned } from "../pipelines/denoise/learned-filter.js";
import { addNoise, denoise, learnDenoiser, psnr } from "../pipelines/index.js";
import { readImage } from "../pipelines/node.js";
import { cropImage, selectChannels } from "../src/core/image.js";
import { Random } from "../src/core/random.js";
import { openBackend } from "../src/index.js";
import { layoutOf } from "../src/learning/denoiser.js";
import { dot, expectClose, normals, range } from "./support/arrays.js";
import { naiveDenoise, randomDenoiser } from "./support/denoisers.js";
import { sharedGpu } from "./support/gpu.js";
import { scene } from "./support/images.js";

const backend = await openBackend({ device: "cpu", threads: 2 });
const gpu = await sharedGpu();
afterAll(() => backend.close());
const coffee = cropImage(await readImage("assets/coffee.png"), 96);

const STEPS = [
  { planes: 1, side: 6, cell: 1, atoms: 32, reach: 1 },
  { planes: 3, side: 4, cell: 2, atoms: 16, reach: 4 },
  { planes: 1, side: 8, cell: 2, atoms: 16, reach: 2 },
  { planes: 3, side: 6, cell: 1, atoms: 48, reach: 3 },
];
const [WIDTH, HEIGHT] = [20, 16];
const random = new Random(3);
const denoiser = randomDenoiser(random, 3, STEPS);
const planesOf = (count, scale) =>
  range(count).map(() => new Float32Array(normals(random, WIDTH * HEIGHT, scale)));
const copies = (planes) => planes.map((plane) => plane.slice());
const [TILES, extent] = [3, { width: WIDTH, height: HEIGHT }];
const [data, wanted] = [planesOf(3 * TILES, 2), planesOf(3 * TILES, 1)];
const weights = planesOf(3 * TILES, 0.001).map((plane) => plane.map(Math.abs));
const gradientOn = ({ engine }, model, frozen = 0) =>
  engine.unrolledGradient(
    { ...extent, data: copies(data), wanted: copies(wanted), weights: copies(weights) },
    { denoiser: model, frozen },
  );

describe.each([
  ["the CPU", backend],
  ["the GPU", gpu],
])("on %s", (_, device) => {
  test("the steps follow their formula, and tiles do not mix", async () => {
    const results = await device.engine.unroll({ ...extent, data: copies(data) }, denoiser);
    const ofTile = (planes) => planes.filter((__, i) => i % TILES === 1);
    const expected = naiveDenoise(denoiser, denoiser.weights, WIDTH, HEIGHT, ofTile(data));
    for (const [c, plane] of ofTile(results).entries()) expectClose(plane, expected[c], 2e-5);
  });

  test("the gradient is that of finite differences, in every part of every step", async () => {
    const gradient = await gradientOn(device, denoiser);
    const errorAt = async (direction, length) => {
      const moved = denoiser.weights.map((value, i) => value + length * direction[i]);
      const results = await backend.engine.unroll(
        { ...extent, data: copies(data) },
        { ...denoiser, weights: moved },
      );
      const squares = results.map((plane, k) =>
        dot(
          weights[k],
          Array.from(plane, (value, p) => (data[k][p] - value - wanted[k][p]) ** 2),
        ),
      );
      return squares.reduce((a, b) => a + b);
    };
    expect(gradient.at(-1)).toBeCloseTo(await errorAt(gradient, 0), 4);
    for (const [name, { start, rows, columns }] of layoutOf(denoiser).parts.flatMap(Object.entries)) {
      const own = gradient.slice(start, start + rows * columns);
      const size = Math.hypot(...own) || 1;
      // The gradient's own direction tests its length, and the random half tests the rest.
      const direction = new Float32Array(denoiser.weights.length);
      direction.set(
        own.map((value) => value / size + random.normal() / Math.sqrt(own.length)),
        start,
      );
      const slope = ((await errorAt(direction, 2e-3)) - (await errorAt(direction, -2e-3))) / 8e-3;
      expect(Math.abs(slope - dot(direction, gradient)), name).toBeLessThan(0.02 * size + 1e-5);
    }
  });

  test("frozen steps get no gradient, and the others get the same", async () => {
    const [all, some] = [await gradientOn(device, denoiser), await gradientOn(device, denoiser, 2)];
    expectClose(some, all.fill(0, 0, layoutOf(denoiser).parts[2].analysis.start), 1e-6);
  });
});

test("the GPU and the CPU agree within 0.01 dB with the built-in model", async () => {
  const clean = cropImage(coffee, 20);
  const options = { method: "learned", sigma: 25 };
  const [a, b] = await Promise.all(
    [backend, gpu].map(async (device) =>
      psnr(await denoise(addNoise(clean, 25, 1), { ...options, backend: device }), clean),
    ),
  );
  expect(Math.abs(a - b)).toBeLessThan(0.01);
});

test("training on the GPU follows that on the CPU", async () => {
  const options = {
    start: randomDenoiser(new Random(1), 1, [STEPS[0]]),
    iterations: 4,
    batchSize: 1,
    rate: 0.05,
  };
  const [ours, theirs] = await Promise.all(
    [backend, gpu].map((device) => learnDenoiser([coffee, coffee], { ...options, backend: device })),
  );
  const [fall, expected] = [theirs, ours].map(({ curve }) => curve[0].error - curve[1].error);
  expect(fall).toBeGreaterThan(0.01);
  // The optimiser scales every direction to one size, also those in which the gradient is only rounding.
  expect(Math.abs(fall / expected - 1)).toBeLessThan(0.25);
});

test.each([
  ["grey", 15, 35.65, 35.75],
  ["grey", 50, 30.08, 30.18],
  ["colour", 25, 34.33, 34.56],
])("the built-in %s model keeps its quality at σ = %i", async (kind, sigma, alone, best) => {
  const clean = kind === "grey" ? selectChannels(coffee, [1]) : coffee;
  const score = async (options) =>
    psnr(await denoise(addNoise(clean, sigma, 1), { ...options, backend }), clean);
  expect(await score({ method: "learned" })).toBeGreaterThan(alone);
  expect(await score({ quality: "best" })).toBeGreaterThan(best);
});

test("a tile is cut into pieces that put each pixel back in its place", async () => {
  const identity = { unroll: async (pieces) => pieces.data };
  for (const [width, height] of [
    [21, 21],
    [200, 161],
    [545, 30],
    [1100, 531],
  ]) {
    const plane = new Float32Array(width * height).map((_, i) => i);
    const [result] = await runLearned(identity, { width, height, data: [plane] }, denoiser);
    expectClose(result, plane, 0);
  }
});

test("the error along a cut is hardly larger than without the cut", async () => {
  const [width, height, model] = [72, 400, await builtInDenoiser(1)];
  const clean = Float32Array.from(scene(width, height, 1, Float32Array).data, (value) => value / 25);
  const noise = normals(new Random(2), clean.length);
  const tile = () => ({ width, height, data: [clean.map((value, i) => value + noise[i])] });
  const [cut, whole] = [
    await runLearned(backend.engine, tile(), model),
    await backend.engine.unroll(tile(), model),
  ].map(([plane]) =>
    Math.hypot(...plane.slice(196 * width, 204 * width).map((value, i) => value - clean[196 * width + i])),
  );
  expect(cut).not.toBe(whole);
  expect(cut).toBeLessThan(1.1 * whole);
});

test("a constant added to an image is added to the result, and a huge edge is kept", async () => {
  const noisy = addNoise(scene(40, 40, 1, Float32Array), 10, 1);
  const run = async (change) =>
    (await denoise({ ...noisy, data: noisy.data.map(change) }, { method: "learned", sigma: 10, backend }))
      .data;
  expectClose(
    (await run((value) => value + 5000)).map((value) => value - 5000),
    await run((value) => value),
    0.01,
  );
  const step = (value, i) => value + 1e5 * (i % 40 > 17);
  expectClose(await run(step), noisy.data.map(step), 80);
});

test.each([
  [1, 1],
  [3, 50],
  [17, 5],
])("an image of %i×%i is denoised", async (width, height) => {
  const clean = scene(width, height, 3);
  expect(
    psnr(await denoise(addNoise(clean, 10, 1), { method: "learned", sigma: 10, backend }), clean),
  ).toBeGreaterThan(24);
});

test("a given model is the one that runs, and a colour one gives way on a grey image", async () => {
  const noisy = addNoise(selectChannels(cropImage(coffee, 32), [0]), 20, 1);
  const grey = await builtInDenoiser(1);
  const idle = { ...grey, weights: new Float32Array(grey.weights.length) };
  const kept = await denoise(noisy, { model: idle, sigma: 20, backend });
  expect(kept.settings).toEqual({ method: "learned", model: "given" });
  expectClose(kept.data, noisy.data, 1e-3);
  const warnings = [];
  const other = await denoise(noisy, {
    model: denoiser,
    sigma: 20,
    backend,
    onWarning: (text) => warnings.push(text),
  });
  expect(warnings.join()).toMatch(/built-in grey model/);
  expectClose(other.data, (await denoise(noisy, { method: "learned", sigma: 20, backend })).data, 0);
});

test.each([
  [{ model: {} }, /result of learnDenoiser/],
  [{ model: { ...denoiser, weights: denoiser.weights.slice(1) } }, /weights/],
  [{ model: { ...denoiser, weights: denoiser.weights.map(() => Number.NaN) } }, /NaN/],
  [{ model: { ...denoiser, steps: [{ ...STEPS[0], side: 5 }] } }, /side is 5/],
  [{ model: denoiser, method: "dct" }, /model does not apply/],
  [{ method: "learned", quality: "fast" }, /Leave one of the two out/],
  [{ method: "learned", lambda: 1 }, /lambda does not apply/],
])("wrong options %# are refused with their cause", (options, cause) =>
  expect(denoise(scene(8, 8), { ...options, backend })).rejects.toThrow(cause),
);
