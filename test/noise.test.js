import { afterAll, describe, expect, test } from "vitest";
import { medianFilter } from "../bench/no-harm/baselines.js";
import { withImpulses } from "../bench/no-harm/noises.js";
import { dithered, halftone, twoValues } from "../bench/no-harm/printed.js";
import { CAMERAS, shoot } from "../bench/no-harm/simulated-camera.js";
import { fabric, starField, tissue } from "../bench/no-harm/specimens.js";
import { diagnose } from "../pipelines/denoise/diagnosis.js";
import { removedPicture } from "../pipelines/denoise/noise/residual-check.js";
import { addNoise, denoise, estimateNoise, psnr } from "../pipelines/index.js";
import { readImage } from "../pipelines/node.js";
import { convertImage, cropImage, selectChannels } from "../src/core/image.js";
import { Random } from "../src/core/random.js";
import { openBackend } from "../src/index.js";
import { colourSpaceOf } from "../src/transforms/colour.js";
import { expectClose } from "./support/arrays.js";
import { channelOf } from "./support/images.js";

const backend = await openBackend({ device: "cpu", threads: 2 });
afterAll(() => backend.close());

const fixture = (name) => readImage(`test/fixtures/no-harm/${name}.png`);
const bytes = (image) => convertImage(image, Uint8Array, 255);
const [text, page, photo, grass] = await Promise.all(
  ["clean-text", "noisy-scan-truth", "photo-10-truth", "noisy-texture-truth"].map(fixture),
);
const coffee = cropImage(await readImage("assets/coffee.png"), 192);

async function run(image, options) {
  const warnings = [];
  const result = await denoise(image, {
    backend,
    onWarning: (message) => warnings.push(message),
    ...options,
  });
  return { ...result, warnings };
}

describe("a clean image", async () => {
  test.each([
    ["text", text],
    ["a screenshot", await fixture("screenshot")],
    ["light text on black", { ...text, data: text.data.map((value) => 255 - value) }],
    ["two values", twoValues(text, 3, 200)],
    ["dithering to two values", dithered(photo, 2, 0, 255)],
    ["dithering to six", dithered(photo, 6, 0, 255)],
    ["a halftone", halftone(photo)],
    ["sharp stars", bytes(starField(150, 0.6))],
    [
      "a scatter plot",
      withImpulses({ ...photo, data: photo.data.map(() => 255) }, 0.4, (random) => 50 * random.integer(4)),
    ],
  ])("of %s is unchanged", async (_, image) => {
    const { data, noise } = await run(image);
    expect(noise).toMatchObject({ kind: "none", sigma: 0, impulses: 0 });
    expectClose(data, image.data, 0);
  });

  test.each([
    ["gravel", await fixture("clean-texture"), 50],
    ["grass", grass, 42],
    ["tissue", tissue(1, 0.7), 55],
    ["fabric", bytes(fabric(2.6)), 45],
  ])("of %s is nearly unchanged", async (_, image, floor) =>
    expect(psnr(await run(image), image)).toBeGreaterThan(floor),
  );

  test("that may be noisy gets a warning with the flag that settles it", async () => {
    const { noise, warnings } = await run(grass);
    expect(noise.mostSigma).toBeGreaterThan(1.15 * noise.sigma);
    expect(warnings).toEqual([expect.stringMatching(/texture.*--sigma/)]);
    expect((await run(grass, { sigma: 3 })).warnings).toEqual([]);
  });
});

describe("Gaussian noise", () => {
  test.each([
    ["noisy-scan", 30.2],
    ["noisy-texture", 31.4],
  ])("on %s is removed with no flags", async (name, floor) => {
    const [noisy, clean] = await Promise.all([name, `${name}-truth`].map(fixture));
    expect(psnr(await run(convertImage(noisy, Float32Array, 255)), clean)).toBeGreaterThan(floor);
  });

  test.each(
    Object.entries({
      "dense text": page,
      "light text": { ...page, data: page.data.map((value) => 255 - value) },
      "a 1-bit scan": twoValues(text, 40, 215),
      "a halftone": halftone(photo),
      "a star field": starField(400, 1.4),
    }).flatMap(([name, image]) => [5, 25, 50].map((sigma) => [sigma, name, image])),
  )("of σ = %i on %s is measured", (sigma, _, image) => {
    const { model, impulses } = diagnose(addNoise(image, sigma), {});
    expect([model.sensors, model.spectra, model.space.curve, impulses]).toEqual([
      undefined,
      undefined,
      undefined,
      0,
    ]);
    expect(Math.abs(model.levels[0] / sigma - 1)).toBeLessThan(0.1);
  });

  test("is measured through clipping, at any depth, and inside a drawn border", () => {
    const paper = bytes(addNoise(text, 10));
    expectClose([estimateNoise(paper)], [10], 1.3);
    expect(
      estimateNoise({ ...paper, data: Uint16Array.from(paper.data, (value) => 16 * value) }),
    ).toBeCloseTo(16 * estimateNoise(paper), 6);
    const framed = addNoise(photo, 10);
    framed.data.fill(200, 0, 0.6 * framed.data.length);
    expectClose([estimateNoise(framed)], [10], 0.6);
  });

  test.each([
    ["a clean ramp", (_, x, y) => (x > 180 ? y : undefined)],
    ["a clean photograph", (value, x) => (x > 110 ? value : undefined)],
    ["a caption", (_, x, y) => (y > 150 ? 255 * (text.data[y * text.width + x] > 140) : undefined)],
  ])("is measured beside %s, whose dots stay", (_, drawnAt) => {
    const noisy = bytes(addNoise(photo, 20));
    const data = noisy.data.map((value, i) => drawnAt(photo.data[i], i % 192, Math.floor(i / 192)) ?? value);
    const { model, impulses } = diagnose({ ...noisy, data }, {});
    expectClose([model.levels[0], impulses], [20, 0], 0.99);
  });

  test("a result that lacks part of the picture is noticed", async () => {
    const noisy = addNoise(photo, 10);
    const [right, wrong] = await Promise.all([10, 30].map((sigma) => run(noisy, { sigma })));
    expect([right, wrong].map((result) => removedPicture(noisy, result, colourSpaceOf(noisy)))).toEqual([
      false,
      true,
    ]);
  });
});

describe("impulses", () => {
  test.each([
    ["salt-and-pepper", "photo-10", 45.5],
    ["hot-pixels", "hot-pixels", 42.2],
  ])("in %s are repaired", async (name, truth, floor) => {
    const result = await run(convertImage(await fixture(name), Float32Array, 255));
    expect(psnr(result, await fixture(`${truth}-truth`))).toBeGreaterThan(floor);
    expect(result.noise.impulses).toBeGreaterThan(60);
  });

  const saltOrPepper = (random) => 255 * random.integer(2);
  test.each([
    ["on 30% of a colour image", coffee, 0, 0.3, saltOrPepper],
    ["over Gaussian noise", photo, 10, 0.05, saltOrPepper],
    ["on text", page, 0, 0.02, saltOrPepper],
    ["of any value", photo, 3, 0.05, (random) => random.integer(256)],
  ])("%s are repaired 3 dB better than by a median", async (_, clean, sigma, share, draw) => {
    const noisy = withImpulses(bytes(addNoise(clean, sigma)), share, draw);
    const before = noisy.data.slice();
    expect(psnr(await run(noisy), clean)).toBeGreaterThan(psnr(medianFilter(noisy), clean) + 3);
    expectClose(noisy.data, before, 0);
  });

  const random = new Random(1);
  const dotted = (isDot) => ({ ...photo, data: photo.data.map((_, i) => (isDot(i) ? 30 : 230)) });
  test.each([
    ["stars", starField(150, 0.55)],
    ["the dots of small print", twoValues(text, 40, 215)],
    ["a grid of dots", dotted((i) => i % 6 === 0 && Math.floor(i / 192) % 7 === 0)],
    ["a stipple", dotted(() => random.uniform() < 0.01)],
  ])("%s are not impulses", (_, image) => expect(diagnose(addNoise(image, 3), {}).impulses).toBe(0));

  test("lone dots in a drawing stay, with a warning, unless they are said to be impulses", async () => {
    const ramp = { ...photo, data: photo.data.map((_, i) => 40 + Math.floor((i % 192) / 6)) };
    const drawing = withImpulses(ramp, 0.001, (source) => 150 + source.integer(50));
    const [left, repaired] = [await run(drawing), await run(drawing, { noise: "impulse" })];
    expectClose(left.data, drawing.data, 0);
    expect(left.warnings).toEqual([expect.stringMatching(/--noise impulse/)]);
    expectClose(repaired.data, ramp.data, 1);
  });

  test.each([{ sigma: 0 }, { strength: 0 }, { luma: 0 }])("stay under %o", async (options) => {
    const noisy = await fixture("salt-and-pepper");
    expectClose((await run(noisy, options)).data, noisy.data, 0);
  });

  test("equal channels stay equal", async () => {
    const result = await run(selectChannels(await fixture("salt-and-pepper"), [0, 0, 0]));
    expect(psnr(selectChannels(result, [2]), photo)).toBeGreaterThan(45);
    expectClose(channelOf(result, 0), channelOf(result, 2), 0);
  });
});

test.each([
  [0, 5.4],
  [1, 5.6],
  [2, 4.8],
])("the noise of simulated camera %i is removed", async (camera, gain) => {
  const { noisy, clean } = await shoot(cropImage(coffee, 161), CAMERAS[camera]);
  const result = await run(noisy);
  expect(result.noise.kind).toBe("correlated");
  expect(psnr(result, clean) - psnr(noisy, clean)).toBeGreaterThan(gain);
});

describe("luma and chroma", () => {
  const noisy = addNoise(cropImage(coffee, 96), 15);
  const parts = (image) => {
    const [r, g, b] = [0, 1, 2].map((c) => channelOf(image, c));
    return [
      r.map((value, i) => value + g[i] + b[i]),
      [...r.map((value, i) => value - g[i]), ...b.map((value, i) => value - g[i])],
    ];
  };

  test.each([
    ["luma", 0],
    ["chroma", 1],
  ])("%s of 0 leaves that part as it was, and denoises the other as usual", async (name, kept) => {
    const [usual, result] = [await run(noisy), await run(noisy, { [name]: 0 })];
    expectClose(parts(result)[kept], parts(noisy)[kept], 1e-3);
    expectClose(parts(result)[1 - kept], parts(usual)[1 - kept], 1e-3);
  });

  test("each scales what is removed from its own part", async () => {
    const removed = (result, part) =>
      Math.hypot(...parts(result)[part].map((value, i, _) => value - input[part][i]));
    const input = parts(noisy);
    const [usual, gentle] = [await run(noisy), await run(noisy, { chroma: 0.5 })];
    expect(removed(gentle, 1)).toBeLessThan(0.7 * removed(usual, 1));
    expect(removed(gentle, 0) / removed(usual, 0)).toBeCloseTo(1, 2);
  });
});

test.each([
  [{ noise: "pink" }, /"pink".*poisson/],
  [{ gain: 0 }, /gain.*above 0/],
  [{ offset: Number.NaN }, /offset.*finite/],
  [{ offset: 1000 }, /offset 1000 is far above the mean/],
  [{ chroma: -1 }, /chroma.*-1/],
  [{ noise: "gaussian", gain: 2 }, /photon noise, not gaussian/],
  [{ noise: "poisson", lambda: 2 }, /no lambda/],
])("%o is refused", (options, message) => expect(run(photo, options)).rejects.toThrow(message));
