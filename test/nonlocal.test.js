import { afterAll, describe, expect, test } from "vitest";
import { diagnose } from "../pipelines/denoise/diagnosis.js";
import { foundNoise } from "../pipelines/denoise/findings.js";
import { nonlocalFilter, PASS_SIGMAS, passesFor } from "../pipelines/denoise/nonlocal-filter.js";
import { streamTiles } from "../pipelines/denoise/stream.js";
import { addNoise, denoise, psnr } from "../pipelines/index.js";
import { readImage } from "../pipelines/node.js";
import { busySharesOf, stackShapeFor } from "../src/backend/gpu/stack-shape.js";
import { cropImage } from "../src/core/image.js";
import { Random } from "../src/core/random.js";
import { openBackend } from "../src/index.js";
import { colourSpaceOf, inUnits } from "../src/transforms/colour.js";
import { ToneCurve } from "../src/transforms/tone-curve.js";
import { expectClose, normals, range } from "./support/arrays.js";
import { sharedGpu } from "./support/gpu.js";
import { scene } from "./support/images.js";
import { testStackFormulas } from "./support/stack-formulas.js";

const backend = await openBackend({ device: "cpu", threads: 2 });
const gpu = await sharedGpu();
afterAll(() => backend.close());
const coffee = await readImage("assets/coffee.png");

testStackFormulas(backend);

test("every tuned pass is within what the kernels take", () => {
  for (const quality of ["balanced", "best"]) {
    for (const passes of PASS_SIGMAS.map((sigma) => passesFor({ quality }, sigma))) {
      for (const { size, stride, members, radius, offset } of passes) {
        expect([size % 2, size % stride, members % 4, radius % 4]).toEqual([0, 0, 0, 0]);
        expect(size <= 12 && members <= 60 && radius >= 8 && radius <= 20 && offset < stride).toBe(true);
      }
    }
  }
});

test("each preset beats the one below it", async () => {
  const clean = cropImage(coffee, 130);
  const noisy = addNoise(clean, 25);
  const [fast, balanced, best] = await Promise.all(
    ["fast", undefined, "best"].map(async (quality) =>
      psnr(await denoise(noisy, { backend, sigma: 25, quality }), clean),
    ),
  );
  expect(balanced).toBeGreaterThan(fast + 0.3);
  expect(best).toBeGreaterThan(balanced);
});

test("the GPU's default result takes one read-back, and is within 0.03 dB of the CPU's", async () => {
  const clean = cropImage(coffee, 32);
  const score = async (device) =>
    psnr(await denoise(addNoise(clean, 25), { backend: device, sigma: 25 }), clean);
  const expected = await score(backend);
  const { readBacks } = await gpu.meter.measure(async () =>
    expect(Math.abs((await score(gpu)) - expected)).toBeLessThan(0.03),
  );
  expect(readBacks).toBe(1);
});

test("the error along a cut between tiles is no larger than without the cut", async () => {
  const clean = scene(160, 160);
  const noisy = addNoise(clean, 25);
  const errorAtCut = async (largestCore) => {
    const target = { ...noisy, data: noisy.data.slice() };
    const filter = { ...nonlocalFilter(backend, noisy, passesFor({ quality: "balanced" }, 25)), largestCore };
    await streamTiles(noisy, target, inUnits(colourSpaceOf(noisy), [25]), filter, {});
    const error = (i) => target.data[i] - clean.data[i];
    return range(160).reduce((sum, y) => sum + (error(160 * y + 80) - error(160 * y + 79)) ** 2, 0);
  };
  expect(await errorAtCut(80)).toBeLessThan(2 * (await errorAtCut(1000)));
});

describe("with no σ", () => {
  const withNoise = (noiseAt) => ({
    ...coffee,
    range: 255,
    data: Float32Array.from(coffee.data, (value, i) => value + noiseAt(value, i)),
  });
  const white = normals(new Random(1), coffee.data.length + 10_000);
  const row = 3 * coffee.width;
  const correlated = withNoise((_, i) => 6 * (white[i] + white[i + 3] + white[i + row] + white[i + row + 3]));

  test.each([
    ["is correlated", correlated, 0.7],
    ["grows with brightness", withNoise((value, i) => Math.sqrt(4 + 2.5 * value) * white[i]), 0.5],
    ["differs by plane", withNoise((_, i) => 15 * white[i - (i % 3)] + 3 * white[i + 5000]), 1.5],
  ])("noise that %s is removed better than as white noise of its level", async (_, noisy, gain) => {
    const sigma = 255 / 10 ** (psnr(noisy, coffee) / 20);
    for (const quality of noisy === correlated ? ["fast", "balanced"] : ["fast"]) {
      const [modelled, plain] = await Promise.all(
        [{}, { sigma }].map(async (given) =>
          psnr(await denoise(noisy, { backend, quality, ...given }), coffee),
        ),
      );
      expect(modelled).toBeGreaterThan(plain + gain);
    }
  });

  test("white noise is found to be white and even", () => {
    expect(foundNoise(diagnose(addNoise(coffee, 15), {}))).toMatchObject({
      kind: "gaussian",
      byBrightness: false,
    });
  });

  test("the GPU agrees on correlated noise", async () => {
    const [a, b] = await Promise.all(
      [backend, gpu].map((device) =>
        denoise(cropImage(correlated, 96), { backend: device, quality: "fast" }),
      ),
    );
    expect(a.noise.kind).toBe("correlated");
    expect(psnr(a, b)).toBeGreaterThan(70);
  });

  test("a clean photograph is almost untouched, and strength scales what is removed", async () => {
    const [none, usual, double] = await Promise.all(
      [0, 1, 2].map((strength) => denoise(coffee, { backend, strength })),
    );
    expect(psnr(none, coffee)).toBe(Infinity);
    expect(psnr(usual, coffee)).toBeGreaterThan(45);
    expect(psnr(double, coffee)).toBeLessThan(psnr(usual, coffee) - 3);
  });
});

test("a tone curve is inverted exactly, beyond its ends too", () => {
  const curve = new ToneCurve(10, 200, (value) => 20 / Math.sqrt(value));
  const values = range(300).map((i) => i - 20.5);
  expectClose(
    values.map((value) => curve.invert(curve.apply(value))),
    values,
    1e-10,
  );
});

test("three quarters of the threads have work in each phase of the default denoiser's stacks", () => {
  for (const sigma of [5, 15, 25, 50]) {
    for (const { size, members } of [0, 12e6].flatMap((pixels) =>
      passesFor({ quality: "balanced" }, sigma, pixels),
    )) {
      const shares = busySharesOf(stackShapeFor(size * size, members), members);
      expect(Math.min(...Object.values(shares)), `${members} patches of side ${size}`).toBeGreaterThanOrEqual(
        0.75,
      );
    }
  }
});
