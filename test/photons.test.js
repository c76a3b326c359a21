import { afterAll, expect, test } from "vitest";
import { mapImage } from "../bench/no-harm/baselines.js";
import { countPhotons, withImpulses } from "../bench/no-harm/noises.js";
import { fluxKept, sky, starGrid } from "../bench/no-harm/specimens.js";
import { diagnose } from "../pipelines/denoise/diagnosis.js";
import { expectations } from "../pipelines/denoise/noise/photon-law.js";
import { addNoise, denoise, psnr } from "../pipelines/index.js";
import { readImage } from "../pipelines/node.js";
import { cropImage, selectChannels } from "../src/core/image.js";
import { mean } from "../src/core/numbers.js";
import { openBackend } from "../src/index.js";
import { expectClose } from "./support/arrays.js";

const backend = await openBackend({ device: "cpu", threads: 2 });
afterAll(() => backend.close());

const fixture = (name) => readImage(`test/fixtures/no-harm/${name}`);
const [cells, photo] = await Promise.all(["cells-5-truth.png", "photo-10-truth.png"].map(fixture));
const ratesOf = (image, peak) => ({ ...mapImage(image, (value) => (value * peak) / 255), range: peak });
const inPhotons = (image, peak, gain = 1, offset = 0) => ({
  ...mapImage(image, (value) => (value - offset) / gain),
  range: peak,
});

test.each([
  ["cells-5", 5, 31],
  ["photo-10", 10, 26],
])("%s is denoised and keeps its light, under any gain and offset", async (name, peak, floor) => {
  const [counts, clean] = await Promise.all([`${name}.tif`, `${name}-truth.png`].map(fixture));
  for (const [gain, offset] of [
    [1, 0],
    [2.5e-4, -0.7],
  ]) {
    const result = await denoise(
      mapImage(counts, (count) => offset + gain * count),
      { backend },
    );
    const found = inPhotons(result, peak, gain, offset);
    expectClose([result.noise.gain / gain, (result.noise.offset - offset) / gain], [1, 0], 0.01);
    expect(psnr(found, ratesOf(clean, peak))).toBeGreaterThan(floor);
    expect(Math.abs(mean(found.data) / mean(counts.data) - 1)).toBeLessThan(0.005);
  }
});

test.each([
  ["read noise", 20, 400, 20, Infinity],
  ["clipping at white", 8, 30, 3, 255],
])("a sensor with %s is fitted", (_, gain, offset, readNoise, white) => {
  const samples = addNoise(
    mapImage(countPhotons(cells, 30).counts, (count) => offset + gain * count),
    readNoise,
  );
  const {
    sensors: [sensor],
  } = diagnose(
    mapImage(samples, (value) => Math.min(white, Math.round(value))),
    {},
  ).model;
  expectClose(
    [sensor.gain / gain, (sensor.offset - offset) / gain, (sensor.readNoise - readNoise) / gain],
    [1, 0, 0],
    0.2,
  );
  expect(sensor.gain / gain).toBeCloseTo(1, 1);
  expect(sensor.limits[1]).toBe(white);
});

test("the law of a sensor has the mean and variance of its parts", () => {
  const sensor = { gain: 4, offset: 10, readNoise: 2, limits: [-Infinity, Infinity] };
  const [first, second] = [1, 2].map((power) => expectations(sensor, 100, 12, (count) => count ** power));
  expectClose(first.means, first.rates, 1e-3);
  expectClose(
    second.means.map((square, i) => square - first.means[i] ** 2),
    first.rates.map((rate) => rate + 0.25),
    0.1,
  );
});

test.each([
  [{}, 27],
  [{ quality: "fast" }, 26],
  [{ method: "wavelet" }, 23],
])("colour counts are denoised with %o", async (options, floor) => {
  const { rates, counts } = countPhotons(cropImage(await readImage("assets/coffee.png"), 160), 10);
  const result = await denoise(counts, { backend, ...options });
  expect(psnr(result, rates)).toBeGreaterThan(floor);
  expect(Math.abs(mean(result.data) / mean(counts.data) - 1)).toBeLessThan(0.005);
});

test("each channel may have a gain of its own, or no light at all", async () => {
  const { rates, counts } = countPhotons(selectChannels(cells, [0, 0, 0]), 30);
  const gains = [0, 16, 4];
  const [clean, noisy] = [rates, counts].map((image) => ({
    ...mapImage(image, (count, at) => 100 + gains[at % 3] * count),
    range: 480,
  }));
  const result = await denoise(addNoise(noisy, 3), { backend });
  expectClose(
    result.noise.byChannel.slice(1).map(({ gain }, c) => gain / gains[c + 1]),
    [1, 1],
    0.1,
  );
  expect(psnr(result, clean)).toBeGreaterThan(41);
});

test("a border of zeros below the offset stays, and does not upset the rest", async () => {
  const { rates, counts } = countPhotons(photo, 10);
  const [clean, noisy] = [rates, counts].map((image) => ({
    ...mapImage(image, (count, at) => (at % 192 < 9 ? 0 : 400 + 30 * count)),
    range: 300,
  }));
  const result = await denoise(noisy, { backend });
  expect(result.noise).toMatchObject({ gain: 30, offset: 400 });
  expectClose(result.data.subarray(0, 9), new Float32Array(9), 1e-3);
  expect(psnr(result, clean)).toBeGreaterThan(26);
});

test("stars in one channel keep their flux", async () => {
  const stars = starGrid(25);
  const red = sky(stars, 1.2);
  const clean = mapImage(selectChannels(red, [0, 0, 0]), (value, at) => (at % 3 === 0 ? value : 60));
  const result = await denoise(addNoise(clean, 5), { backend });
  expect(fluxKept(selectChannels(result, [0]), red, stars, 1.2)).toBeGreaterThan(0.9);
});

test("whole counts keep their light, with a warning that names the flag for floats", async () => {
  const [counts, warnings] = [await fixture("cells-5.tif"), []];
  const { data } = await denoise(counts, { backend, onWarning: (message) => warnings.push(message) });
  expect(data).toBeInstanceOf(Uint16Array);
  expect(Math.abs(mean(data) / mean(counts.data) - 1)).toBeLessThan(0.01);
  expect(warnings).toEqual([expect.stringMatching(/--float/)]);
});

test("hot pixels are repaired among photons, and single photons are not", async () => {
  const { rates, counts } = countPhotons(cells, 30);
  const noisy = withImpulses(counts, 0.001, (random) => 150 + random.integer(100));
  const result = await denoise(noisy, { backend });
  const hot = noisy.data.filter((value) => value >= 150).length;
  expect(result.noise).toMatchObject({ kind: "poisson", impulses: hot });
  expect(psnr(result, rates)).toBeGreaterThan(37);
});

test("a gain and an offset that are given hold, even for an image too small to show them", async () => {
  const { counts } = countPhotons(photo, 10);
  for (const image of [counts, cropImage(counts, 12)]) {
    const { noise } = await denoise(image, { backend, gain: 1.25, offset: -0.5, sigma: 0.1 });
    expect(noise).toMatchObject({ kind: "poisson", gain: 1.25, offset: -0.5, readNoise: 0.1 });
  }
  const warnings = [];
  await denoise(cropImage(counts, 12), {
    backend,
    noise: "poisson",
    onWarning: (message) => warnings.push(message),
  });
  expect(warnings).toEqual([expect.stringMatching(/--gain and --offset/)]);
  expect((await denoise(counts, { backend, noise: "gaussian" })).noise.kind).toBe("gaussian");
});

test.each([
  [0.8, {}],
  [1.5, {}],
  [1.5, { sigma: 5 }],
])("stars of spread %d and five times the noise keep their flux under %o", async (spread, options) => {
  const stars = starGrid(25);
  const clean = sky(stars, spread);
  const results = await Promise.all(
    [0, 1].map((seed) => denoise(addNoise(clean, 5, seed), { backend, ...options })),
  );
  expect(Math.abs(mean(results.map((result) => fluxKept(result, clean, stars, spread))) - 1)).toBeLessThan(
    spread < 1 ? 0.13 : 0.06,
  );
  expect(psnr(results[0], clean)).toBeGreaterThan(46);
});
