import { afterAll, describe, expect, test } from "vitest";
import { dctFilter } from "../pipelines/denoise/dct-filter.js";
import { FLOW_METHODS, PENALTIES, resolveSettings } from "../pipelines/denoise/settings.js";
import { streamTiles } from "../pipelines/denoise/stream.js";
import { waveletFilter } from "../pipelines/denoise/wavelet-filter.js";
import { addNoise, denoise, estimateNoise, psnr, ssim } from "../pipelines/index.js";
import { readImage } from "../pipelines/node.js";
import { convertImage, cropImage, selectChannels } from "../src/core/image.js";
import { openBackend } from "../src/index.js";
import { colourSpaceOf } from "../src/transforms/colour.js";
import { expectClose } from "./support/arrays.js";
import { sharedGpu } from "./support/gpu.js";
import { channelOf, scene } from "./support/images.js";

const backend = await openBackend({ device: "cpu", threads: 2 });
const gpu = await sharedGpu();
afterAll(() => backend.close());

const coffee = await readImage("assets/coffee.png");
const noisyCoffee = addNoise(coffee, 25);
const METHODS = [{ quality: "fast" }, { method: "dct", stride: 5 }, { method: "wavelet", spins: 3 }];

describe("on a photograph", () => {
  test.each(
    ["dct", "wavelet"].flatMap((method) =>
      PENALTIES.filter((penalty) => (FLOW_METHODS[penalty] ?? method) === method).map((penalty) => [
        method,
        penalty,
      ]),
    ),
  )("%s with %s removes most noise by default", async (method, penalty) => {
    const stride = method === "dct" ? 4 : undefined;
    expect(psnr(await denoise(noisyCoffee, { backend, method, penalty, stride }), coffee)).toBeGreaterThan(
      26,
    );
  });

  test("the preset beats the plain method, and cycle spinning beats one shift", async () => {
    const score = async (options) => psnr(await denoise(noisyCoffee, { backend, ...options }), coffee);
    expect(await score({ quality: "fast" })).toBeGreaterThan(await score({ method: "dct", stride: 3 }));
    expect(await score({ wavelet: "haar", spins: 16 })).toBeGreaterThan(
      0.7 + (await score({ wavelet: "haar" })),
    );
  });

  test.each(METHODS)("the GPU and the CPU agree with %o", async (options) => {
    const [ours, theirs] = await Promise.all(
      [backend, gpu].map((backend) => denoise(cropImage(noisyCoffee, 200), { ...options, backend })),
    );
    expect(psnr(ours, theirs)).toBeGreaterThan(70);
  });

  test.each([{}, ...METHODS])("the thread count changes nothing with %o", async (options) => {
    const noisy = cropImage(noisyCoffee, 300);
    const expected = await denoise(noisy, { ...options, backend });
    for (const threads of [1, 5]) {
      const other = await openBackend({ device: "cpu", threads });
      expectClose((await denoise(noisy, { ...options, backend: other })).data, expected.data, 0);
      await other.close();
    }
  });

  test.each([5, 25, 50])("noise of σ = %i is estimated, clipped or not", (sigma) => {
    const noisy = addNoise(coffee, sigma);
    expect(Math.abs(estimateNoise(noisy) / sigma - 1)).toBeLessThan(0.05);
    expect(Math.abs(estimateNoise(convertImage(noisy, Uint8Array, 255)) / sigma - 1)).toBeLessThan(0.12);
  });
});

test.each([
  [{ quality: "fast" }, dctFilter],
  [{ quality: "fast", patch: 13, stride: 4 }, dctFilter],
  [{ patch: 7, stride: 3, penalty: "tree-l2" }, dctFilter],
  [{ patch: 6, stride: 2, penalty: "path-l0" }, dctFilter],
  [{ wavelet: "db3" }, waveletFilter],
  [{ wavelet: "db3", spins: 5 }, waveletFilter],
  [{ wavelet: "haar", spins: 5 }, waveletFilter],
])("tiles leave no seam with %o", async (options, build) => {
  const noisy = addNoise(scene(230, 170), 5);
  const filter = build(backend, resolveSettings(options), 6);
  const run = async (rule) => {
    const target = { ...noisy, data: new Float32Array(noisy.data.length) };
    await streamTiles(noisy, target, colourSpaceOf(noisy), { ...filter, tilesWanted: 1, ...rule }, {});
    return target.data;
  };
  expectClose(await run({ largestCore: 64 }), await run({ largestCore: 1000, margin: 2 * filter.halo }), 0);
});

describe.each([{}, { method: "dictionary", stride: 3 }, ...METHODS])("with %o", (options) => {
  const run = (image, more) => denoise(image, { ...options, backend, ...more });

  test.each(["1×1", "1×37", "37×1", "8×8", "8×16", "9×9", "129×255"])(
    "every pixel of %s is covered",
    async (size) => {
      const image = scene(...size.split("×").map(Number), 3);
      // The non-local shaders are slow on a software adapter, so `test/llvmpipe/` has their case.
      for (const device of !options.method && !options.quality ? [backend] : [backend, gpu])
        expectClose(
          (await run(image, { sigma: 0.01, backend: device })).data,
          image.data,
          options.method === "dictionary" ? 2 : 0,
        );
      expect(psnr(await run(image), image)).toBeGreaterThan(30);
    },
  );

  test("a constant image stays that constant, and has no noise", async () => {
    const image = { width: 20, height: 20, channels: 3, data: new Float32Array(1200).fill(0.1) };
    expect(await run(image)).toMatchObject({ data: image.data, sigma: 0 });
    expect((await run(image, { sigma: 25 })).data).toEqual(image.data);
  });

  test("a flat channel and alpha are untouched, and do not upset the estimate", async () => {
    const noisy = addNoise(scene(96, 96, 4), 10);
    for (let at = 1; at < noisy.data.length; at += 4) noisy.data[at] = 77;
    const clean = await run(noisy);
    expect(Math.abs(clean.sigma - 10)).toBeLessThan(0.7);
    for (const channel of [1, 3]) expect(channelOf(clean, channel)).toEqual(channelOf(noisy, channel));
  });

  test("R = G = B gives the result of the grey image", async () => {
    const grey = addNoise(scene(64, 48), 10);
    const [fromGrey, fromColour] = [await run(grey), await run(selectChannels(grey, [0, 0, 0]))];
    expect(fromColour.sigma).toBe(fromGrey.sigma);
    expectClose(fromColour.data, selectChannels(fromGrey, [0, 0, 0]).data, 0);
  });

  test("only integers are rounded and clamped", async () => {
    const data = new Uint8Array(1600).map((_, i) => (i % 40 < 17 + i / 300 ? 0 : 255));
    const edge = { width: 40, height: 40, channels: 1, data };
    const floats = await run(convertImage(edge, Float64Array, 255), { sigma: 30 });
    expect(Math.max(...floats.data)).toBeGreaterThan(255.5);
    expectClose(
      (await run(edge, { sigma: 30 })).data,
      floats.data.map((value) => Math.min(255, Math.max(0, value))),
      0.5001,
    );
  });

  test.each([1e-12, 1e12])("data scaled by %d and far from 0 gives the same result", async (scale) => {
    const noisy = addNoise(scene(48, 48), 10);
    const moved = {
      ...noisy,
      range: 255 * scale,
      data: Float64Array.from(noisy.data, (value) => (value + 1e6) * scale),
    };
    expectClose(
      (await run(moved)).data.map((value) => value / scale - 1e6),
      (await run(noisy)).data,
      0.01,
    );
  });
});

test.each([
  { penalty: "overlap-linf", spins: 2 },
  { penalty: "path-l0", stride: 3 },
  { penalty: "path-l1", patch: 5 },
])("flows under %o give one result on the GPU and at any thread count", async (options) => {
  const noisy = addNoise(scene(150, 41, 3), 20);
  const single = await openBackend({ device: "cpu", threads: 1 });
  // A software adapter is slow at the sweeps, so the GPU gets a part.
  const part = cropImage(noisy, 32);
  const [one, two, onCpu, onGpu] = await Promise.all(
    [
      [noisy, single],
      [noisy, backend],
      [part, backend],
      [part, gpu],
    ].map(([image, backend]) => denoise(image, { ...options, backend })),
  );
  await single.close();
  expectClose(one.data, two.data, 0);
  expect(psnr(onGpu, onCpu)).toBeGreaterThan(60);
  expect(psnr(two, scene(150, 41, 3))).toBeGreaterThan(30);
  const tiny = scene(3, 1, 3);
  expectClose((await denoise(tiny, { ...options, backend, sigma: 0.01 })).data, tiny.data, 0);
});

test("a stride beyond the patch still covers every pixel", async () => {
  const image = scene(41, 29);
  expectClose((await denoise(image, { backend, patch: 4, stride: 50, sigma: 0.01 })).data, image.data, 0);
});

test("λ is in the image's units, and needs no σ", async () => {
  const step = {
    width: 4,
    height: 4,
    channels: 1,
    data: new Float64Array(16).map((_, i) => (i % 4 === 0 || i % 4 === 3 ? 10 : 0)),
  };
  // One coefficient of 20, which soft thresholding takes to 12.
  const { data } = await denoise(step, { backend, penalty: "l1", patch: 4, stride: 4, lambda: 8 });
  expectClose(data.subarray(0, 4), [8, 2, 2, 8], 1e-5);
});

test("progress rises at every report, and reaches 1 only at the last", async () => {
  const seen = [];
  await denoise(noisyCoffee, { backend, quality: "fast", onProgress: (fraction) => seen.push(fraction) });
  expect(seen.length).toBeGreaterThan(1);
  for (const [i, fraction] of seen.entries()) expect(fraction).toBeGreaterThan(seen[i - 1] ?? 0);
  expect(seen.at(-1)).toBe(1);
});

test("progress is the share of the pixels that are written, and a signal stops the job part of the way", async () => {
  const source = scene(80, 64);
  const target = { ...source, data: new Float32Array(80 * 64).fill(Number.NaN) };
  const filter = {
    ...{ align: 1, halo: 0, margin: 0, largestCore: 16, tilesWanted: 1, tilesPerBatch: 3, planesAtOnce: 1 },
    run: async ({ data }) => data,
  };
  const written = () => target.data.filter(Number.isFinite).length / target.data.length;
  const [controller, reported, actual] = [new AbortController(), [], []];
  const onProgress = (fraction) => {
    reported.push(fraction);
    actual.push(written());
    if (fraction > 0.4) controller.abort(new Error("enough"));
  };
  await expect(
    streamTiles(source, target, colourSpaceOf(source), filter, { onProgress, signal: controller.signal }),
  ).rejects.toThrow("enough");
  expect(reported.slice(0, 3)).toEqual([0.15, 0.3, 0.45]);
  expect(reported).toEqual(actual);
  expect(written()).toBeLessThan(1);
  await expect(denoise(noisyCoffee, { backend, signal: controller.signal })).rejects.toThrow("enough");
});

test.each([
  [{ sigma: -1 }, /sigma.*-1/],
  [{ method: "dct", penalty: "overlap-linf" }, /plain wavelet method only/],
  [{ quality: "best", patch: 8 }, /patch does not apply to the nonlocal method/],
  [{ quality: "fast", method: "nonlocal" }, /fast is the dct method/],
  [{ strength: -1 }, /strength.*-1/],
  [{ patch: 17 }, /patch.*4 to 16.*17/],
  [{ penalty: "l3" }, /"l3".*tree-l2/],
  [{ method: "wavelet", patch: 8 }, /patch does not apply to the wavelet method/],
])("%o is refused", (options, message) =>
  expect(denoise(scene(8, 8), { backend, ...options })).rejects.toThrow(message),
);

test("a bad image is refused with the place of the fault", async () => {
  const image = { width: 3, height: 2, channels: 1, data: Float32Array.of(0, 0, 0, 0, 0, Number.NaN) };
  await expect(denoise(image, { backend })).rejects.toThrow(/row 1, column 2/);
  await expect(denoise({ ...image, width: 4 }, { backend })).rejects.toThrow(/6 entries, but 8/);
});

test("PSNR and SSIM follow their formulas, across depths", () => {
  const flat = (value) => ({ width: 16, height: 16, channels: 1, data: new Uint8Array(256).fill(value) });
  expect(psnr(flat(100), convertImage(flat(110), Uint16Array, 65535))).toBeCloseTo(20 * Math.log10(25.5), 9);
  expect(ssim(flat(100), flat(110))).toBeCloseTo(
    (2 * 100 * 110 + 2.55 ** 2) / (100 ** 2 + 110 ** 2 + 2.55 ** 2),
    9,
  );
  // Under a window, stripes of 100 ± 10 have a variance of 100 and almost exactly the mean of the flat image.
  const stripes = { ...flat(0), data: flat(0).data.map((_, i) => (i % 2 ? 110 : 90)) };
  expect(ssim(stripes, flat(100))).toBeCloseTo(7.65 ** 2 / (100 + 7.65 ** 2), 5);
  expect(ssim(coffee, coffee)).toBeCloseTo(1, 9);
  expect(ssim(noisyCoffee, coffee)).toBeLessThan(0.4);
  expect(() => psnr(coffee, flat(1))).toThrow(/16×16 grey.*600×400 RGB/);
});

test("a fill value that stops the filter is named, and no warning is given where there is no noise to remove", async () => {
  const [noisy, warnings] = [addNoise(scene(60, 50, 1, Float32Array), 10), []];
  const options = { backend, quality: "fast", onWarning: (text) => warnings.push(text) };
  for (const sigma of [0, 1e-12]) await denoise(noisy, { ...options, sigma });
  expect(warnings).toEqual([]);
  noisy.data[777] = -1e20;
  expect((await denoise(noisy, { ...options, sigma: 10 })).data).toEqual(noisy.data);
  expect(warnings).toEqual([expect.stringMatching(/not denoised.*1\.0e\+20/)]);
});
