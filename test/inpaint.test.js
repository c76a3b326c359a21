import { existsSync } from "node:fs";
import { afterAll, beforeAll, expect, test } from "vitest";
import { drawMask, erase } from "../bench/no-harm/damage.js";
import { inpaint, psnr } from "../pipelines/index.js";
import { planRegions } from "../pipelines/inpaint/regions.js";
import { readImage, writeImage } from "../pipelines/node.js";
import { convertImage, cropImage, selectChannels } from "../src/core/image.js";
import { PixelSet } from "../src/core/pixel-set.js";
import { openBackend } from "../src/index.js";
import { ThinPlate } from "../src/transforms/thin-plate.js";
import { expectClose } from "./support/arrays.js";
import { cli, scratch } from "./support/files.js";
import { channelOf, scene } from "./support/images.js";

let backend, photo;
beforeAll(async () => {
  backend = await openBackend({ device: "cpu", threads: 2 });
  photo = cropImage(await readImage("assets/coffee.png"), 128);
});
afterAll(() => backend.close());

const imageOf = (width, height, channels, sampleAt, type = Uint8Array) => ({
  width,
  height,
  channels,
  data: new type(width * height * channels).map((_, at) =>
    sampleAt(Math.floor(at / channels) % width, Math.floor(at / channels / width), at % channels),
  ),
});
const maskOf = (width, height, isMissing) => imageOf(width, height, 1, (x, y) => 255 * isMissing(x, y));
const setOf = ({ width, height, data }) =>
  new PixelSet(width, height, (add) => {
    for (let i = 0; i < data.length; i++) if (data[i]) add(i);
  });
const knownOf = ({ data, channels }, mask) => data.filter((_, at) => !mask.data[Math.floor(at / channels)]);
const inHole = (x, y) => x > 4 && x < 20 && y > 3 && y < 18;

const PICTURES = {
  photograph: () => photo,
  weave: () => imageOf(96, 96, 1, (x, y) => 128 + 60 * Math.sin(0.7 * x + 0.4 * y) + 40 * ((y >> 2) % 2)),
  "smooth image": () => imageOf(96, 96, 1, (x, y) => 128.5 + 90 * Math.sin(x / 11) * Math.cos(y / 17)),
};

// The first figure is the PSNR of inpaint_biharmonic in scikit-image 0.19.3, rounded to 8 bits, on the same input.
test.each([
  ["photograph", "scratches", 36.8, 39.2],
  ["photograph", "overlaid text", 36.48, 37.3],
  ["photograph", "50% missing", 33.86, 34.9],
  ["photograph", "80% missing", 29.04, 30.3],
  ["photograph", "16-pixel holes", 27.17, 29.3],
  ["weave", "scratches", 33.8, 54.9],
  ["weave", "overlaid text", 34.12, 45.9],
  ["weave", "50% missing", 31.82, 48.1],
  ["weave", "80% missing", 23.32, 35.3],
  ["weave", "16-pixel holes", 24.28, 50.0],
  ["smooth image", "scratches", 63.88, 66.7],
  ["smooth image", "overlaid text", 59.34, 61.2],
  ["smooth image", "50% missing", 57.31, 60.1],
  ["smooth image", "80% missing", 53.28, 54.6],
  ["smooth image", "16-pixel holes", 66.22, 67.7],
])(
  "a %s with %s beats biharmonic filling's %f dB, and reaches %f",
  async (name, damage, biharmonic, floor) => {
    const clean = PICTURES[name]();
    const mask = drawMask(damage, clean, 1);
    const mended = await inpaint(erase(clean, mask), mask, { backend });
    expect(psnr(mended, clean)).toBeGreaterThan(Math.max(biharmonic, floor));
    expect(knownOf(mended, mask)).toEqual(knownOf(clean, mask));
  },
);

test.each([
  ["a wide hole", (x, y) => Math.hypot(x - 150, y - 140) < 130],
  [
    "95% missing",
    (x, y) => Math.min(x, y) > 1 && Math.max(x, y) < 298 && (x * x + 7 * y * y + x * y) % 23 !== 5,
  ],
])("the thin plate recovers a biharmonic surface across %s", (_, isMissing) => {
  const surface = imageOf(300, 300, 1, (x, y) => (x ** 3 - 2 * x * y * y) / 300 ** 3, Float64Array).data;
  const missing = setOf(maskOf(300, 300, isMissing));
  const filled = new ThinPlate(missing).fill((pixel) => (missing.has(pixel) ? Number.NaN : surface[pixel]));
  expect(
    filled.reduce((most, value, i) => Math.max(most, Math.abs(value - surface[missing.pixels[i]])), 0),
  ).toBeLessThan(1e-3);
});

test("the regions of a scratch hold each of its pixels once, and little else", () => {
  const scratched = new PixelSet(4000, 3000, (add) => {
    for (let y = 0; y < 3000; y++) add(y * 4000 + 500 + y);
  });
  const boxes = planRegions(scratched, 12);
  const holders = Array.from(
    scratched.pixels,
    (_, y) =>
      boxes.filter(
        ({ left, top, width, height }) =>
          y >= top && y < top + height && 500 + y >= left && 500 + y < left + width,
      ).length,
  );
  expect(new Set(holders)).toEqual(new Set([1]));
  expect(boxes.reduce((sum, { width, height }) => sum + width * height, 0)).toBeLessThan(40 * 3000);
});

test("the result is the same on any number of threads, and progress rises to 1", async () => {
  const clean = scene(600, 24, 1, Float32Array);
  const mask = maskOf(600, 24, (_, y) => y > 7 && y < 16);
  const [results, progress] = [[], []];
  for (const threads of [1, 3]) {
    const own = await openBackend({ device: "cpu", threads });
    progress.length = 0;
    results.push(await inpaint(clean, mask, { backend: own, onProgress: (done) => progress.push(done) }));
    await own.close();
  }
  expect(results[0]).toEqual(results[1]);
  expect(progress.length).toBeGreaterThan(3);
  expect(progress).toEqual(progress.toSorted((a, b) => a - b));
  expect(progress.at(-1)).toBe(1);
});

test("a signal stops it", async () => {
  const stop = new AbortController();
  const options = { backend, signal: stop.signal, onProgress: () => stop.abort(new Error("enough")) };
  await expect(inpaint(scene(45, 37), maskOf(45, 37, inHole), options)).rejects.toThrow("enough");
});

test.each([
  [Uint16Array, 65535],
  [Float32Array, 1e-6],
  [Float64Array, 1e200],
])("%o with white at %d is filled as well as 8 bits are", async (type, range) => {
  const clean = selectChannels(cropImage(photo, 48), [1]);
  const mask = drawMask("overlaid text", clean, 2);
  const [narrow, wide] = await Promise.all(
    [clean, convertImage(clean, type, range)].map((image) => inpaint(erase(image, mask), mask, { backend })),
  );
  expect(wide.data).toBeInstanceOf(type);
  expect(psnr(convertImage(wide, Uint8Array, 255), clean)).toBeCloseTo(psnr(narrow, clean), 0);
});

const METHODS = { default: {}, dictionary: { stride: 2 } };

test.each([
  ["default", "scattered pixels", (x, y) => (x * 7 + y * 13 + x * y) % 5 < 3, 42.5],
  ["default", "a hole wider than a patch", inHole, 57],
  ["dictionary", "scattered pixels", (x, y) => (x * 7 + y * 13 + x * y) % 5 < 3, 34],
  ["dictionary", "a hole wider than a patch", inHole, 34.5],
])(
  "the %s method fills %s of NaN, and keeps the rest and partial alpha",
  async (method, _, isMissing, floor) => {
    const clean = scene(45, 37, 4, Float32Array);
    const mask = maskOf(45, 37, isMissing);
    const damaged = {
      ...clean,
      data: clean.data.map((value, i) => (mask.data[i >> 2] && i % 4 < 3 ? Number.NaN : value)),
    };
    const mended = await inpaint(damaged, mask, { backend, ...METHODS[method] });
    expect(psnr(mended, clean)).toBeGreaterThan(floor);
    expect(knownOf(mended, mask)).toEqual(knownOf(clean, mask));
    expect(channelOf(mended, 3)).toEqual(channelOf(clean, 3));
  },
);

test("any option of the dictionary method selects it", async () => {
  const [image, mask] = [cropImage(photo, 24), maskOf(24, 24, (x, y) => x === y)];
  const fill = async (options) => (await inpaint(image, mask, { backend, ...options })).data;
  const [plain, coded] = [await fill({}), await fill({ stride: 2 })];
  expect(coded).not.toEqual(plain);
  expect(await fill({ penalty: "l1" })).toEqual(coded);
  expect(await fill({ lambda: 0 })).not.toEqual(plain);
  expect(await fill({ dictionary: undefined })).toEqual(plain);
});

test.each(Object.keys(METHODS))(
  "the %s method takes tiny images, and constant and equal channels",
  async (method) => {
    const options = { backend, ...METHODS[method] };
    const tiny = { width: 3, height: 1, channels: 1, data: Uint8Array.of(100, 0, 110) };
    expectClose(
      (
        await inpaint(
          tiny,
          maskOf(3, 1, (x) => x === 1),
          options,
        )
      ).data,
      [100, 105, 110],
      method === "default" ? 1 : 5,
    );
    const mask = maskOf(30, 20, inHole);
    const mended = await inpaint(
      erase(
        imageOf(30, 20, 3, (x, y, c) => (c === 1 ? 77 : 5 * x + y)),
        mask,
      ),
      mask,
      options,
    );
    expect(new Set(channelOf(mended, 1))).toEqual(new Set([77]));
    expect(channelOf(mended, 0)).toEqual(channelOf(mended, 2));
    const flat = imageOf(30, 20, 1, () => 9);
    expect((await inpaint(erase(flat, mask), mask, options)).data).toEqual(flat.data);
  },
);

test("a single known pixel, or two, can fill an image", async () => {
  const image = imageOf(70, 50, 1, (x) => 3 * x + 10);
  const one = await inpaint(
    image,
    maskOf(70, 50, (x, y) => x + y > 0),
    { backend },
  );
  expect(new Set(one.data)).toEqual(new Set([10]));
  const two = await inpaint(
    image,
    maskOf(70, 50, (x, y) => y !== 25 || x % 69 > 0),
    { backend },
  );
  expect(psnr(two, image)).toBeGreaterThan(22);
});

test.each([
  [Uint8Array, 255],
  [Uint16Array, 65535],
  [Float32Array, 1],
])("transparent pixels of %o serve as the mask, and become opaque", async (type, white) => {
  const { data } = scene(30, 24, 1, type, white);
  const alphaAt = (x) => (x > 25 ? white / 5 : white);
  const erased = imageOf(
    30,
    24,
    2,
    (x, y, c) => (inHole(x, y) ? 0 : c ? alphaAt(x) : data[30 * y + x]),
    type,
  );
  const mended = await inpaint(erased, undefined, { backend });
  expect(mended.missing).toBe(15 * 14);
  expect(channelOf(mended, 1)).toEqual(imageOf(30, 24, 1, alphaAt, type).data);
  expect(mended).toEqual(await inpaint(erased, maskOf(30, 24, inHole), { backend }));
});

test("the blank background of a cut-out stays, and does not bleed into a scratch", async () => {
  const cutOut = imageOf(60, 40, 2, (x, y, c) => (x >= 20 ? 0 : c ? 255 : 200 + (y % 2)));
  const mask = maskOf(60, 40, (x, y) => x < 20 && y > 17 && y < 23);
  const mended = await inpaint(erase(cutOut, mask), mask, { backend });
  expectClose(mended.data, cutOut.data, 2);
  expect(knownOf(mended, mask)).toEqual(knownOf(cutOut, mask));
});

test.each([
  [/every pixel as missing/, scene(3, 1), maskOf(3, 1, () => true)],
  [/2×1.*3×1/, scene(3, 1), maskOf(2, 1, () => false)],
  [/mask must be an image/, scene(3, 1), { stride: 2 }],
  [/no mask.*no alpha/, scene(3, 1), undefined],
  [/no mask.*no pixel.*transparent/, scene(3, 1, 2), undefined],
  [/every pixel is transparent/, imageOf(3, 1, 2, () => 0), undefined],
  [
    /column 1.*NaN/,
    imageOf(3, 1, 1, (x) => (x < 2 ? Number.NaN : 1), Float32Array),
    maskOf(3, 1, (x) => x === 0),
  ],
])("it refuses with %s", async (message, image, mask) => {
  await expect(inpaint(image, mask, { backend })).rejects.toThrow(message);
});

test("the command says when it took transparency as the mask, and writes nothing with neither", async () => {
  const at = scratch();
  await writeImage(
    at("erased.png"),
    imageOf(30, 24, 4, (x, y, c) => (inHole(x, y) ? 0 : c < 3 ? 4 * x + c : 255)),
  );
  await writeImage(at("plain.png"), scene(30, 24));
  const [filled, refused] = await Promise.all(
    ["erased.png -o a.png", "plain.png -o b.png"].map((words) => cli(at, `inpaint ${words} --device cpu`)),
  );
  expect(filled.stdout).toMatch(/filled 210 transparent pixels/);
  expect(new Set(channelOf(await readImage(at("a.png")), 3))).toEqual(new Set([255]));
  expect(refused).toMatchObject({ status: 2, stderr: expect.stringMatching(/no mask/) });
  expect(existsSync(at("b.png"))).toBe(false);
});
