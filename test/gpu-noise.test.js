/** The measuring of noise and the search for hot pixels on the device, against the host's. */
import { expect, test } from "vitest";
import { diagnose, inquire } from "../pipelines/denoise/diagnosis.js";
import { findSprinklings } from "../pipelines/denoise/impulses/salt-and-pepper.js";
import { findSpikes, spikeRulesOf } from "../pipelines/denoise/impulses/spikes.js";
import { answerOn } from "../pipelines/denoise/inquiry.js";
import { keepBlocks, keepChannel, sampleBlocks } from "../pipelines/denoise/noise/blocks.js";
import { SMALL_SHAPES, WHOLE_BLOCK } from "../pipelines/denoise/noise/probes.js";
import { Survey, surveyOf } from "../pipelines/denoise/noise/survey.js";
import { addNoise, denoise } from "../pipelines/index.js";
import { Lease } from "../src/backend/lease.js";
import { convertImage } from "../src/core/image.js";
import { Random } from "../src/core/random.js";
import { colourSpaceOf, withCurve } from "../src/transforms/colour.js";
import { ToneCurve } from "../src/transforms/tone-curve.js";
import { expectClose } from "./support/arrays.js";
import { sharedGpu } from "./support/gpu.js";
import { scene } from "./support/images.js";

const gpu = await sharedGpu();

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

async function onDevice(inquiry) {
  const lease = new Lease();
  return answerOn(gpu.engine, lease, inquiry).finally(() => lease.end());
}

function expectSameSurvey(found, expected, white) {
  for (const plane of expected.space.forward.keys()) {
    expectClose(found.spectra(plane), expected.spectra(plane), 1e-5 * white);
    for (const shape of [WHOLE_BLOCK, ...SMALL_SHAPES]) {
      const [a, b] = [found, expected].map((survey) => survey.probes(plane, shape));
      expect(a.freedom).toBe(b.freedom);
      expectClose(a.level, b.level, 1e-5 * white);
      for (const part of ["context", "residual"]) expectClose(a[part], b[part], 1e-6 * white ** 2);
      expectClose(found.unclipped(shape), expected.unclipped(shape), 1e-12);
    }
  }
}

test.each(KINDS)("the blocks of %i channels have the host's statistics", async (channels, type, white) => {
  const source = damaged(45, 38, channels, type, white, 0.05);
  const space = colourSpaceOf(source);
  const blocks = sampleBlocks(source, space);
  const curved = withCurve(space, new ToneCurve(0.1 * white, 0.8 * white, (level) => 1.5 - level / white));
  for (const [some, within, shapes] of [
    [blocks, space],
    [blocks, curved, []],
    [{ ...sampleBlocks(source, curved, 2), limits: blocks.limits }, curved, [WHOLE_BLOCK]],
    [keepChannel(blocks, blocks.own.length - 1), { forward: [[1]], centres: [0] }],
  ]) {
    const [found, expected] = [await onDevice(surveyOf(some, within, shapes)), new Survey(some, within)];
    expect(found.spectra(0)).toBeInstanceOf(Float32Array);
    expectSameSurvey(found, expected, white);
    expect(findSprinklings(found, false)).toEqual(findSprinklings(expected, false));
  }
  expect(findSprinklings(new Survey(blocks, space), false).length).toBeGreaterThan(0);
});

test("a part of a survey has the statistics of its own blocks, whatever was known of the whole", async () => {
  const source = damaged(45, 38, 3, Uint8Array, 255, 0.05);
  const space = colourSpaceOf(source);
  const blocks = sampleBlocks(source, space);
  const begun = new Survey(blocks, space);
  begun.probes(1, SMALL_SHAPES[1]);
  begun.spectra(0);
  // The few blocks of the second part have no samples piled up at a limit.
  const parts = [(block) => block % 3 > 0, (block) => block % 70 === 5].map((kept) =>
    keepBlocks(blocks, kept),
  );
  expect(parts.map(({ limits }) => limits[1])).toEqual([255, Infinity]);
  for (const whole of [begun, await onDevice(surveyOf(blocks, space))])
    for (const part of parts) expectSameSurvey(whole.narrowedTo(part), new Survey(part, space), 255);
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
  const image = { ...noisy, data };
  const [found, expected] = [await onDevice(inquire(image, {})), diagnose(image, {})];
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
