import { Matrix, solve } from "ml-matrix";
import { afterAll, describe, expect, test } from "vitest";
import { diagnose } from "../pipelines/denoise/diagnosis.js";
import { foundNoise } from "../pipelines/denoise/findings.js";
import { nonlocalFilter, PASS_SIGMAS, passesFor } from "../pipelines/denoise/nonlocal-filter.js";
import { streamTiles } from "../pipelines/denoise/stream.js";
import { addNoise, denoise, psnr } from "../pipelines/index.js";
import { readImage } from "../pipelines/node.js";
import { busySharesOf, stackShapeFor } from "../src/backend/gpu/stack-shape.js";
import { countStacks, layersOf, windowOf } from "../src/backend/stacks.js";
import { cropImage } from "../src/core/image.js";
import { Random } from "../src/core/random.js";
import { openBackend } from "../src/index.js";
import { colourSpaceOf, inUnits } from "../src/transforms/colour.js";
import { ToneCurve } from "../src/transforms/tone-curve.js";
import { expectClose, normals, range } from "./support/arrays.js";
import { sharedGpu } from "./support/gpu.js";
import { scene } from "./support/images.js";

const backend = await openBackend({ device: "cpu", threads: 2 });
const gpu = await sharedGpu();
afterAll(() => backend.close());
const coffee = await readImage("assets/coffee.png");

/** A pass as its formula states it, with a sort for the matching, on the leading bits of the distances. */
function naivePass({ width, height, depth = 1 }, noisy, estimates, pass) {
  const { size, stride, offset, members, radius } = pass;
  const mix = (c, share) => noisy[c].map((value, i) => estimates[c][i] + share * (value - estimates[c][i]));
  const { thickness, slices, starts } = layersOf({ depth }, pass);
  const [slice, area] = [width * height, size * size * thickness];
  const shifts = range(area).map(
    (i) => Math.floor(i / size ** 2) * slice + (Math.floor(i / size) % size) * width + (i % size),
  );
  const window = shifts.map((_, i) => windowOf(size)[i % size] * windowOf(size)[Math.floor(i / size) % size]);
  const [matched, guides, inputs] = [
    mix(0, pass.match),
    ...[pass.guide, pass.input].map((share) => noisy.map((_, c) => mix(c, share))),
  ];
  const [weights, ...sums] = [0, ...noisy].map(() => new Float64Array(depth * slice));
  const [across, down] = countStacks({ width, height }, pass);
  for (const stack of range(across * down * starts.length)) {
    const [z, searched] = starts[Math.floor(stack / across / down)];
    const [x, y] = [
      offset + (stack % across) * stride,
      offset + (Math.floor(stack / across) % down) * stride,
    ];
    const distance = (at) =>
      shifts.reduce(
        (sum, shift) => sum + (matched[at + shift] - matched[z * slice + y * width + x + shift]) ** 2,
        0,
      );
    const places = range(4 * radius * radius)
      .map((i) => [x - radius + (i % (2 * radius)), y - radius + Math.floor(i / (2 * radius))])
      .filter(([u, v]) => u >= 0 && v >= 0 && u + size <= width && v + size <= height);
    const corners = range(slices)
      .flatMap((i) => places.map(([u, v]) => (searched + i) * slice + v * width + u))
      .map((at) => [at, new Int32Array(Float32Array.of(distance(at)).buffer)[0] >> 11])
      .sort((a, b) => a[1] - b[1])
      .slice(0, members)
      .map(([at]) => at);
    for (const [c, sum] of sums.entries()) {
      const [guide, input] = [guides[c], inputs[c]]
        .map((plane) => new Matrix(corners.map((at) => shifts.map((shift) => plane[at + shift]))))
        .map((stack) => stack.sub(stack.mean()));
      const removed = solve(
        guide.mmul(guide.transpose()).add(Matrix.eye(members).mul(pass.ridge * area)),
        input,
      ).mul(pass.noise * area);
      for (const [i, at] of corners.entries())
        for (const [j, shift] of shifts.entries()) sum[at + shift] += window[j] * removed.get(i, j);
    }
    for (const at of corners) for (const [j, shift] of shifts.entries()) weights[at + shift] += window[j];
  }
  return estimates.map((plane, c) =>
    plane.map((value, i) => (weights[i] ? inputs[c][i] - sums[c][i] / weights[i] : value)),
  );
}

describe.each([backend, gpu])("the $device.kind engine", ({ engine }) => {
  const first = { offset: 0, radius: 8, match: 1, guide: 1, input: 1, noise: 1, ridge: 0.2 };
  test.each([
    [{ ...first, size: 12, stride: 6, members: 8 }],
    [{ ...first, size: 10, stride: 10, members: 60, offset: 3 }],
    [
      { ...first, size: 4, stride: 4, members: 12 },
      {
        ...first,
        size: 6,
        stride: 3,
        members: 20,
        radius: 12,
        offset: 2,
        guide: 0.1,
        input: 0.5,
        noise: 0.3,
        ridge: 0.3,
      },
    ],
  ])("a non-local pass of size $size follows its formula", async (...passes) => {
    const [width, height, random] = [163, 33, new Random(1)];
    const noisy = range(2).map(() => Float32Array.from(normals(random, width * height, 1.5)));
    const expected = passes.reduce(
      (estimates, pass) => naivePass({ width, height }, noisy, estimates, pass),
      noisy,
    );
    const results = await engine.filterStacks(
      { width, height, data: noisy.map((plane) => plane.slice()) },
      passes,
    );
    for (const [c, plane] of results.entries()) expectClose(plane, expected[c], 2e-3);
  });

  test.each([
    [
      6,
      { ...first, size: 6, stride: 6, members: 12, radius: 4, slices: 3, thickness: 3, step: 2, offset: 1 },
    ],
    [3, { ...first, size: 4, stride: 2, members: 8, slices: 7, thickness: 2, step: 2 }],
    [33, { ...first, size: 6, stride: 6, members: 12, radius: 4, slices: 31 }],
  ])("a pass through %i slices follows its formula", async (depth, pass) => {
    const [extent, random] = [{ width: depth === 6 ? 91 : 21, height: 14, depth }, new Random(3)];
    const noisy = range(2).map(() =>
      Float32Array.from(normals(random, extent.width * extent.height * depth, 1.5)),
    );
    const expected = naivePass(extent, noisy, noisy, pass);
    const results = await engine.filterStacks({ ...extent, data: noisy.map((plane) => plane.slice()) }, [
      pass,
    ]);
    for (const [c, plane] of results.entries()) expectClose(plane, expected[c], 2e-3);
  });

  test("a convolution repeats the edges", async () => {
    const [width, height, random] = [37, 35, new Random(2)];
    const [taps, ...planes] = [25, width * height, width * height].map((length) =>
      Float32Array.from(normals(random, length)),
    );
    const clamp = (value, end) => Math.min(end - 1, Math.max(0, value));
    const results = await engine.convolve(
      { width, height, data: planes.map((plane) => plane.slice()) },
      taps,
    );
    for (const [c, plane] of planes.entries()) {
      const expected = plane.map((_, i) =>
        taps.reduce(
          (sum, tap, k) =>
            sum +
            tap *
              plane[
                clamp(Math.floor(i / width) + Math.floor(k / 5) - 2, height) * width +
                  clamp((i % width) + (k % 5) - 2, width)
              ],
          0,
        ),
      );
      expectClose(results[c], expected, 1e-4);
    }
  });
});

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
