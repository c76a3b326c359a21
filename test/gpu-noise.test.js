/** The measuring of noise and the search for hot pixels on the device, against the host's. */
import { afterAll, expect, test } from "vitest";
import { answerOn, diagnose, inquire } from "../pipelines/denoise/diagnosis.js";
import { findSprinklings } from "../pipelines/denoise/impulses/salt-and-pepper.js";
import { findSpikes, spikeRulesOf } from "../pipelines/denoise/impulses/spikes.js";
import { sampleBlocks } from "../pipelines/denoise/noise/blocks.js";
import { SMALL_SHAPES, WHOLE_BLOCK } from "../pipelines/denoise/noise/probes.js";
import { Survey } from "../pipelines/denoise/noise/survey.js";
import { surveyed, surveyOn } from "../pipelines/denoise/noise/surveyed.js";
import { addNoise, denoise } from "../pipelines/index.js";
import { Lease } from "../src/backend/lease.js";
import { convertImage } from "../src/core/image.js";
import { Random } from "../src/core/random.js";
import { openBackend } from "../src/index.js";
import { colourSpaceOf } from "../src/transforms/colour.js";
import { expectClose } from "./support/arrays.js";
import { scene } from "./support/images.js";

const gpu = await openBackend({ device: "gpu", threads: 1 });
afterAll(() => gpu.close());

/** With noise, and with a share of its samples set to black or white. */
function damaged(width, height, channels, type, white, share) {
  const image = convertImage({ ...addNoise(scene(width, height, channels), 4, 1), range: 255 }, type, white);
  const random = new Random(2);
  return {
    ...image,
    data: image.data.map((value) => (random.uniform() < share ? white * random.integer(2) : value)),
  };
}

const KINDS = [
  [4, Uint8Array, 255],
  [1, Uint8Array, 255],
  [3, Float32Array, 1],
];

test.each(KINDS)("the blocks of %i channels have the host's statistics", async (channels, type, white) => {
  const source = damaged(45, 38, channels, type, white, 0.05);
  const space = colourSpaceOf(source);
  const [there, here] = [0, 1].map(() => sampleBlocks(source, space));
  await surveyOn(gpu.engine, { source }, there, space);
  expect([there, here].map((blocks) => surveyed(blocks) !== undefined)).toEqual([true, false]);
  const [found, expected] = [there, here].map((blocks) => new Survey(blocks, space));
  for (const plane of space.forward.keys()) {
    expectClose(found.spectra(plane), expected.spectra(plane), 1e-5 * white);
    for (const shape of [WHOLE_BLOCK, ...SMALL_SHAPES]) {
      const [a, b] = [found, expected].map((survey) => survey.probes(plane, shape));
      expect(a.freedom).toBe(b.freedom);
      expectClose(a.level, b.level, 1e-5 * white);
      for (const part of ["context", "residual"]) expectClose(a[part], b[part], 1e-6 * white ** 2);
      expectClose(found.unclipped(shape), expected.unclipped(shape), 1e-12);
    }
  }
  expect(findSprinklings(here, false).length).toBeGreaterThan(0);
  expect(findSprinklings(there, false)).toEqual(findSprinklings(here, false));
});

test.each([...KINDS, [2, Uint16Array, 4095]])(
  "the suspects of %i channels hold every spike, and little else",
  async (channels, type, white) => {
    const source = damaged(37, 21, channels, type, white, 0.04);
    const [own, noise] = [channels > 2 ? [0, 2] : [0], white / 60];
    const surroundings = { noiseAt: () => noise, leastNoise: noise, step: 2 * noise, isRough: () => false };
    const suspects = await gpu.engine.findSuspects({ source }, spikeRulesOf(own, surroundings));
    const spikes = findSpikes(source, own, surroundings);
    expect(spikes.length).toBeGreaterThan(20);
    expect(suspects.length).toBeLessThan(1.2 * spikes.length);
    expect(findSpikes(source, own, surroundings, suspects)).toEqual(spikes);
  },
);

test.each([
  ["hot pixels", 1, 0],
  ["tiny values", 1e-20, 0],
  ["a large offset", 1, 1e4],
])("an image with %s gets the host's diagnosis", async (_, scale, offset) => {
  const noisy = addNoise(scene(70, 60, 1, Float32Array), 3, 4);
  const random = new Random(5);
  const heat = () => (random.uniform() < 0.005 ? 200 + 200 * random.uniform() : 0);
  const data = Float32Array.from(noisy.data, (value) => scale * (value + offset + heat()));
  const [image, lease] = [{ ...noisy, data }, new Lease()];
  const [found, expected] = [await answerOn(gpu.engine, lease, inquire(image, {})), diagnose(image, {})];
  lease.end();
  expect(expected.impulses).toBeGreaterThan(3);
  expect(found.image.data).toEqual(expected.image.data);
  expectClose([found.model.levels[0] / expected.model.levels[0]], [1], 1e-3);
});

test("an image goes up once for its noise and its tiles, and again after it has changed", async () => {
  const image = damaged(301, 211, 1, Uint8Array, 255, 0);
  const options = { backend: gpu, method: "dct", penalty: "l1", patch: 4, stride: 4 };
  const [told, blind] = [
    await gpu.meter.measure(() => denoise(image, { ...options, sigma: 4 })),
    await gpu.meter.measure(() => denoise(image, options)),
  ];
  expect(blind.readBacks).toBe(told.readBacks + 2);
  expect(blind.bytesUp - told.bytesUp).toBeLessThan(image.data.length / 3);
  image.data.fill(9, 0, 3010);
  expect((await denoise(image, { ...options, sigma: 4 })).data[400]).toBe(9);
});
