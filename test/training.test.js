/** Training a denoiser, in code and from the command line, and its files. */
import { existsSync, readFileSync, writeFileSync } from "node:fs";
import { unzipSync, zipSync } from "fflate";
import { afterAll, expect, test } from "vitest";
import { addNoise, denoise, learnDenoiser, psnr } from "../pipelines/index.js";
import { readDenoiser, writeDenoiser, writeDictionary, writeImage } from "../pipelines/node.js";
import { cutCrop, placeCrop } from "../pipelines/train/sheet.js";
import { halfToNumber, numberToHalf } from "../src/core/half.js";
import { Random } from "../src/core/random.js";
import { openBackend } from "../src/index.js";
import { readTraining, writeTraining } from "../src/io/denoisers.js";
import { expectClose, normals, range } from "./support/arrays.js";
import { cli, scratch } from "./support/files.js";
import { scene } from "./support/images.js";

const backend = await openBackend({ device: "cpu", threads: 2 });
afterAll(() => backend.close());

const atoms = { rows: 16, columns: 16, data: new Float32Array(normals(new Random(1), 256)) };
const SMALL = { start: atoms, steps: 2, batchSize: 2, rate: 0.02, backend };
const clean = scene(150, 150, 1, Float32Array);
const unseen = addNoise(scene(60, 50, 1, Float32Array), 25, 9);
const scoreOf = async (model) =>
  psnr(await denoise(unseen, { model, sigma: 25, backend }), scene(60, 50, 1, Float32Array));

test.each([
  ["clean images", [clean], { sigma: 25 }],
  ["noisy pairs", [addNoise(clean, 25, 1)], { pairs: [addNoise(clean, 25, 2)] }],
  ["noisy images alone", [addNoise(clean, 25, 1)], { from: "noisy" }],
])("a model learns from %s to denoise an image that it has not seen", async (_, images, options) => {
  const fractions = [];
  const onProgress = (fraction) => fractions.push(fraction);
  const model = await learnDenoiser(images, { ...SMALL, ...options, iterations: 120, onProgress });
  expect(await scoreOf(model)).toBeGreaterThan(29);
  expect(model.curve.map(({ iteration }) => iteration)).toEqual([0, 100, 120]);
  expect(model.curve[2].error).toBeLessThan(model.curve[0].error - 0.1);
  expect(fractions).toEqual(range(120).map((i) => (i + 1) / 120));
});

test("colour steps are trained on top of a grey model, which stays as it was", async () => {
  const grey = await learnDenoiser([clean], { ...SMALL, iterations: 5 });
  const images = [scene(60, 60, 3), scene(70, 50), scene(64, 64, 4)];
  const model = await learnDenoiser(images, { ...SMALL, start: grey, color: true, iterations: 30 });
  expect([model.channels, model.steps.length]).toEqual([3, 4]);
  expectClose(model.weights.slice(0, grey.weights.length), grey.weights, 1e-6);
  expect(model.curve[1].error).toBeLessThan(0.8 * model.curve[0].error);
});

test("a run that is stopped and resumed from its file, on other threads, ends as an unbroken one does", async () => {
  const at = scratch();
  const options = { ...SMALL, batchSize: 5, iterations: 24 };
  const whole = await learnDenoiser([clean], options);
  const controller = new AbortController();
  const stopped = learnDenoiser([clean], {
    ...options,
    signal: controller.signal,
    onProgress: (fraction) => fraction > 0.4 && controller.abort(new Error("stop")),
    onCheckpoint: (state) => writeTraining(at("c.npz"), state),
  });
  await expect(stopped).rejects.toThrow("stop");
  const resume = await readTraining(at("c.npz"));
  expect(resume.iteration).toBe(10);
  const single = await openBackend({ device: "cpu", threads: 1 });
  const resumed = await learnDenoiser([clean], { ...options, resume, backend: single }).finally(() =>
    single.close(),
  );
  expectClose(resumed.weights, whole.weights, 0);
  expect(resumed.curve).toEqual(whole.curve);
  await expect(learnDenoiser([clean], { ...options, resume, rate: 0.01 })).rejects.toThrow(
    /differs in its rate/,
  );
  await expect(learnDenoiser([addNoise(clean, 1, 1)], { ...options, resume })).rejects.toThrow(/in its data/);
});

test("a crop that is not resampled holds the sheet's own pixels, so their noise stays white", () => {
  const sheet = { width: 53, height: 48 };
  const plane = new Float32Array(53 * 48).map((_, i) => i);
  const turns = new Set();
  for (const seed of range(60)) {
    const crop = cutCrop(plane, sheet, placeCrop(sheet, false, new Random(seed)));
    expect(new Set(crop.filter(Number.isInteger)).size).toBe(48 * 48);
    turns.add(`${crop[1] - crop[0]} ${crop[48] - crop[0]}`);
  }
  expect(turns.size).toBe(8);
});

test.each([
  [clean, {}, /list of images/],
  [[scene(40, 90)], {}, /smaller than a crop/],
  [[scene(50, 50)], {}, /two usable images/],
  [[clean], { pairs: [] }, /1 images, but 0 pairs/],
  [[addNoise(clean, 9, 1)], { pairs: [scene(150, 149)] }, /its pair is 150×149/],
  [[clean], { from: "noisy", sigma: [5, 9] }, /not a range/],
  [[clean], { sigma: [9, 5] }, /least level/],
  [[clean], { start: undefined }, /already has its steps/],
  [[clean], { color: true }, /built on a grey one/],
  [[clean], { start: { ...atoms, rows: 8, data: atoms.data.slice(128) } }, /multiple of 16/],
  [[clean], { rate: 1e30, iterations: 9 }, /diverged/],
  [[clean], { iteration: 9 }, /iterations/],
])("wrong training %# is refused with its cause", (images, options, cause) =>
  expect(learnDenoiser(images, { ...SMALL, ...options })).rejects.toThrow(cause),
);

test("every half is written as the bits that it is read from, and other numbers go to the nearest", () => {
  const finite = range(2 ** 16).filter((bits) => (bits & 0x7c00) !== 0x7c00 && bits !== 0x8000);
  expect(finite.filter((bits) => numberToHalf(halfToNumber(bits)) !== bits)).toEqual([]);
  expect([0.1, 1.9999, -1e-9].map((value) => halfToNumber(numberToHalf(value)))).toEqual([
    0.0999755859375, 2, -0,
  ]);
});

test("a model and a checkpoint of version 1 open, and a later version is refused", async () => {
  const model = await readDenoiser("test/fixtures/denoiser-v1.npz");
  expect(await scoreOf(model)).toBeCloseTo(33.56, 1);
  const resume = await readTraining("test/fixtures/denoiser-checkpoint-v1.npz");
  const resumed = await learnDenoiser([clean], { ...SMALL, sigma: 25, iterations: 120, resume });
  expect([resume.iteration, await scoreOf(resumed)]).toEqual([110, expect.closeTo(await scoreOf(model), 1)]);

  const at = scratch();
  await writeDenoiser(at("m.npz"), model);
  expectClose((await readDenoiser(at("m.npz"))).weights, model.weights, 1e-3);
  const files = unzipSync(readFileSync(at("m.npz")));
  const meta = Buffer.from(files["meta.json"]).toString().replace('"version":1', '"version":2');
  writeFileSync(at("m.npz"), zipSync({ ...files, "meta.json": Buffer.from(meta) }));
  await expect(readDenoiser(at("m.npz"))).rejects.toThrow(/version 2.*Upgrade/);
  await expect(readDenoiser("assets/photographs.npz")).rejects.toThrow(/not a trained denoiser/);
});

test("the command trains on pairs, names a bad image, and denoise uses the model and notices a new one", async () => {
  const at = scratch();
  for (const [i, name] of ["a/x.tif", "b/x.npy", "a/y.tif", "b/y.tif"].entries())
    await writeImage(at(name), addNoise(scene(100, 100, 1, Float32Array), 20, i));
  for (const name of ["a/z.png", "b/z.png"]) writeFileSync(at(name), "no");
  await writeDictionary(at("atoms.npz"), { atoms });
  const train =
    "learn --for denoising a --pairs b --start atoms.npz --steps 2 --iterations 5 -o m.npz --json";
  const trained = await cli(at, train);
  expect(trained.status).toBe(1);
  expect(JSON.parse(trained.stdout)).toMatchObject({
    channels: 1,
    steps: 2,
    failed: [{ input: expect.stringContaining("z.png") }],
  });
  expect(["m.png", "m.svg", "m.checkpoint.npz"].map((name) => existsSync(at(name)))).toEqual([
    true,
    true,
    false,
  ]);

  const use = async () =>
    JSON.parse((await cli(at, "denoise a/x.tif a/y.tif -o out --model m.npz --json")).stdout).files[0];
  expect(await use()).toMatchObject({ settings: { method: "learned", model: "given" }, skipped: false });
  await writeDenoiser(at("m.npz"), await readDenoiser("test/fixtures/denoiser-v1.npz"));
  expect((await use()).skipped).toBe(false);
  expect((await cli(at, `${train} --tree 2,2`)).stderr).toMatch(/--tree is for dictionaries/);
  expect((await cli(at, "learn a --rate 1 -o d.npz")).stderr).toMatch(
    /--rate applies only with --for denoising/,
  );
});
