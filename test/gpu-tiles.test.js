/** Whole tiles from samples to samples on the GPU, against the CPU. */
import { afterAll, expect, test } from "vitest";
import { asSecondOpinion, blendedFilter, WITH_MODEL } from "../pipelines/denoise/blend-filter.js";
import { dctFilter } from "../pipelines/denoise/dct-filter.js";
import { learnedFilter } from "../pipelines/denoise/learned-filter.js";
import { forPhotons, photonSpace, roundingPhotons } from "../pipelines/denoise/photon-filter.js";
import { planOf } from "../pipelines/denoise/plans.js";
import { keepingStars } from "../pipelines/denoise/star-filter.js";
import { streamTiles } from "../pipelines/denoise/stream.js";
import { atTwoScales } from "../pipelines/denoise/two-scale-filter.js";
import { addNoise, denoise } from "../pipelines/index.js";
import { convertImage } from "../src/core/image.js";
import { mean } from "../src/core/numbers.js";
import { Random } from "../src/core/random.js";
import { openBackend } from "../src/index.js";
import { colourSpaceOf, inUnits, withCurve } from "../src/transforms/colour.js";
import { ToneCurve } from "../src/transforms/tone-curve.js";
import { expectClose, largestGap, range } from "./support/arrays.js";
import { randomDenoiser } from "./support/denoisers.js";
import { sharedGpu } from "./support/gpu.js";
import { scene } from "./support/images.js";

const [cpu, gpu] = [await openBackend({ device: "cpu", threads: 2 }), await sharedGpu()];
afterAll(() => cpu.close());

const plain = (backend) => {
  const filter = dctFilter(backend, { method: "dct", penalty: "l1", patch: 4, stride: 2 }, 4);
  return Object.assign(filter, { largestCore: 40, halo: 12, margin: 12, tilesWanted: 1, tilesPerBatch: 1 });
};

async function filtered(image, backend, wrap, curve) {
  const found = colourSpaceOf(image);
  const space = inUnits(
    curve ? withCurve(found, curve) : found,
    found.forward.map(() => image.range / 50),
  );
  const target = { ...image, data: image.data.slice() };
  await streamTiles(image, target, space, wrap(plain(backend), backend), {});
  return target.data;
}

async function expectAlike(image, wrap, tolerance, curve) {
  let found;
  const { readBacks } = await gpu.meter.measure(async () => {
    found = await filtered(image, gpu, wrap, curve);
  });
  expect(readBacks).toBe(Math.ceil(image.width / 40) * Math.ceil(image.height / 40));
  expectClose(found, await filtered(image, cpu, wrap, curve), tolerance);
  expect(largestGap(found, image.data)).toBeGreaterThan(4 * tolerance);
  return found;
}

const noisy = (width, height, channels, type, white) =>
  convertImage({ ...addNoise(scene(width, height, channels), 5, 1), range: 255 }, type, white);

test.each([
  [45, 7, 4, Uint8Array, 255, 1],
  [3, 43, 1, Uint8Array, 255, 1],
  [41, 9, 2, Uint16Array, 4095, 1],
  [13, 11, 3, Float32Array, 1, 1e-5],
])(
  "samples of %i×%i×%i come back as on the CPU, with one read-back a tile",
  async (width, height, channels, type, white, tolerance) => {
    const image = { ...noisy(width, height, channels, type, white), range: white };
    await expectAlike(image, (filter) => filter, tolerance);
    await expectAlike(
      image,
      (filter) => filter,
      tolerance,
      new ToneCurve(0, white, (value) => 0.5 + value / white),
    );
  },
);

test("a canvas's samples, in shared memory too, are rounded as plain bytes are", async () => {
  const bytes = noisy(20, 9, 4, Uint8Array, 255);
  expect([...noisy(20, 9, 4, Uint8ClampedArray, 255).data]).toEqual([...bytes.data]);
  const data = new Uint8ClampedArray(new SharedArrayBuffer(bytes.data.length));
  data.set(bytes.data);
  for (const backend of [cpu, gpu]) {
    const options = { method: "dct", penalty: "l1", patch: 4, stride: 2, sigma: 5, backend };
    const [found, expected] = [await denoise({ ...bytes, data }, options), await denoise(bytes, options)];
    expect([...found.data]).toEqual([...expected.data]);
  }
});

test.each([
  ["fine colour noise", () => 1],
  ["only coarse colour noise", (radius) => 0.002 + Math.exp(-radius)],
])("two scales with %s agree", async (_, colour) => {
  const image = { ...noisy(45, 31, 3, Float32Array, 255), range: 255 };
  const spectra = [(radius) => 2 / (1 + radius), colour, colour];
  await expectAlike(image, (filter, { engine }) => atTwoScales(engine, filter, spectra), 0.01);
});

test.each([1, 3])("stars in %i channels get the same light back", async (channels) => {
  const star = (x, y, c) =>
    30 * Math.exp(-((x - 12) ** 2 + (y - 14) ** 2) / 3) +
    (c === 0) * 40 * Math.exp(-((x - 29) ** 2 + (y - 25) ** 2) / 2);
  const data = Float32Array.from(
    range(1600 * channels),
    (at) => 50 + star(Math.floor(at / channels) % 40, Math.floor(at / channels / 40), at % channels),
  );
  const image = { ...addNoise({ width: 40, height: 40, channels, data }, 1, 1), range: 255 };
  const kept = await expectAlike(image, keepingStars, 0.01);
  expect(largestGap(kept, await filtered(image, cpu, (filter) => filter))).toBeGreaterThan(3);
});

test.each([
  ["a model", WITH_MODEL],
  ["a second opinion", asSecondOpinion(0.7)],
])("the blend for %s agrees", async (_, rule) => {
  const image = { ...noisy(45, 13, 3, Float32Array, 255), range: 255 };
  const gentle = (backend) => {
    const filter = dctFilter(backend, { method: "dct", penalty: "l1", patch: 4, stride: 2 }, 1);
    const run = (planes) => filter.run({ ...planes, data: planes.data.map((plane) => plane.slice()) });
    return backend === cpu ? { ...filter, run } : filter;
  };
  await expectAlike(image, (filter, backend) => blendedFilter(filter, gentle(backend), rule), 0.002);
});

test.each([
  [9, 300, 3],
  [560, 9, 1],
])("a trained denoiser takes %i×%i×%i as pieces, with one read-back", async (width, height, channels) => {
  const model = randomDenoiser(new Random(1), channels, [
    { planes: channels, side: 4, cell: 2, atoms: 16, reach: 1 },
  ]);
  const image = { ...noisy(width, height, channels, Float32Array, 255), range: 255 };
  const on = (backend) => filtered(image, backend, () => learnedFilter(backend, () => model));
  const expected = await on(cpu);
  const { readBacks } = await gpu.meter.measure(async () => expectClose(await on(gpu), expected, 0.002));
  expect(readBacks).toBe(1);
  expect(largestGap(expected, image.data)).toBeGreaterThan(0.1);
});

function photons(channels, peak, sensor, type) {
  const [{ data, ...shape }, random] = [scene(44, 30, channels), new Random(5)];
  const count = (rate) =>
    peak > 10
      ? Math.round(rate + Math.sqrt(rate) * random.normal())
      : range(50).filter(() => random.uniform() < rate / 50).length;
  const sampleOf = (value) =>
    sensor.offset + sensor.gain * count((peak * value) / 255) + sensor.readNoise * random.normal();
  return {
    ...shape,
    data: type.from(data, (value) => Math.max(sensor.limits[0], sampleOf(value))),
    range: 255,
  };
}

async function throughPhotons(image, sensor, variance, wrap = (filter) => filter) {
  const sensors = range(image.channels).map(() => sensor);
  const space = photonSpace(colourSpaceOf(image), sensors);
  const results = [];
  for (const backend of [gpu, cpu]) {
    const filter = wrap(
      forPhotons(plain(backend), sensors, [3, 2, 4].slice(0, sensors.length), variance),
      sensors,
    );
    const target = { ...image, data: image.data.slice() };
    const { readBacks } = await gpu.meter.measure(() => streamTiles(image, target, space, filter, {}));
    expect(readBacks).toBe(backend === gpu ? 2 : 0);
    results.push(target.data);
  }
  return results;
}

test.each([
  ["few photons in colour", 3, 3, { gain: 2, offset: 10, readNoise: 1, limits: [9, Infinity] }],
  [
    "many photons beside a mask",
    1,
    5000,
    { gain: 0.5, offset: 100, readNoise: 0, limits: [-Infinity, Infinity] },
  ],
])("%s are stabilised and brought back as on the CPU", async (_, channels, peak, sensor) => {
  const image = photons(channels, peak, sensor, Float32Array);
  image.data.fill(0, 0, 20);
  const [found, expected] = await throughPhotons(image, sensor, peak / 2);
  expectClose(found, expected, 2e-3 * sensor.gain * Math.sqrt(peak));
  expect(largestGap(found, image.data)).toBeGreaterThan(sensor.gain * Math.sqrt(peak));
});

test("whole samples keep the light of a dim ground, and are plainly rounded on a bright one", async () => {
  const sensor = { gain: 1, offset: 0, readNoise: 0, limits: [0, Infinity] };
  const dim = photons(1, 0.4, sensor, Uint8Array);
  const [found, expected] = await throughPhotons(dim, sensor, 0.2, roundingPhotons);
  expectClose([mean(found) / mean(expected), mean(found) / mean(dim.data)], [1, 1], 0.04);
  const [bright, same] = await throughPhotons(
    photons(1, 200, sensor, Uint8Array),
    sensor,
    100,
    roundingPhotons,
  );
  expect(bright.filter((value, at) => value !== same[at]).length).toBeLessThan(0.02 * bright.length);
});

test("a wrapper does not inherit the plan of the filter inside it", () => {
  const inner = plain(gpu);
  expect([
    planOf(inner)?.plan.kind,
    planOf(keepingStars({ ...inner, run: (planes) => inner.run(planes) })),
  ]).toEqual(["patches", undefined]);
});
