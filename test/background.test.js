import { existsSync, writeFileSync } from "node:fs";
import { describe, expect, test } from "vitest";
import { shoot, truthOf } from "../bench/no-harm/still-scene.js";
import { overlappingSquares } from "../pipelines/background/overlapping-squares.js";
import { addNoise, BackgroundModel, scoreMask } from "../pipelines/index.js";
import { readImage, writeImage } from "../pipelines/node.js";
import { cropImage, selectChannels } from "../src/core/image.js";
import { Random } from "../src/core/random.js";
import { Groups, overlapLinf } from "../src/index.js";
import { expectClose, normals, range } from "./support/arrays.js";
import { expectOptimal } from "./support/certificates.js";
import { cli, scratch } from "./support/files.js";
import { scene, speckle } from "./support/images.js";

const colour = cropImage(await readImage("assets/coffee.png"), 128);
const photo = selectChannels(colour, [1]);
const square = { left: 50, top: 40, side: 30 };
const film = (shotAt, count = 20, source = photo) => range(count).map((i) => shoot(source, shotAt(i), i));
const still = film(() => ({}));
const model = new BackgroundModel(still);
const walking = (i) => ({ square: { left: 4 + 8 * i, top: 10 + 6 * i, side: 30 } });

/** Expects 97% of the pixels to be right and 90% of the object to be found, with no warning. */
function expectFound(model, shot, source = photo) {
  const result = model.subtract(shoot(source, shot, 100));
  const { accuracy, recall } = scoreMask(result.mask, truthOf(source, shot));
  expect(accuracy).toBeGreaterThan(0.97);
  expect(recall).toBeGreaterThan(0.9);
  expect(result.warnings).toEqual([]);
  return result;
}

describe("a still scene", () => {
  test.each([
    ["a brightness step", { offset: 15 }],
    ["a step that clips", { offset: 30, square: { ...square, change: -50 } }],
    ["a gain", { gain: 0.6, offset: 20 }],
    ["a shake of one pixel", { shift: [1, 0] }],
    ["a shift that wraps", { shift: [-7, 5], wraps: true }],
    ["a fraction of a pixel", { shift: [0.5, -1.3] }],
    ["more noise than in training", { noise: 6 }],
    ["all at once", { shift: [3, -2], gain: 1.1, offset: -10 }],
  ])("%s is measured, and only the object is found", (_, shot) => {
    const { shift, gain, offset } = expectFound(model, { square, ...shot });
    expectClose(shift, shot.shift ?? [0, 0], 0.1);
    expectClose(gain, [shot.gain ?? 1], 0.02);
    expectClose(offset, [(shot.offset ?? 0) / 255], 2 / 255);
    expect(model.subtract(shoot(photo, { ...shot, square: undefined }, 101)).mask.data).not.toContain(255);
  });

  test.each([
    ["with the object in three frames", film((i) => (i % 7 === 2 ? { square } : {}))],
    ["of one frame", still.slice(0, 1)],
    ["with no noise", film(() => ({ noise: 0 }), 3)],
    [
      "that shakes and flickers",
      film((i) => ({ shift: [((7 * i) % 9) / 2 - 2, (i % 3) - 1], offset: i - 10 })),
    ],
  ])("training %s is enough", (_, frames) => {
    const trained = new BackgroundModel(frames);
    expectFound(trained, { square });
    expect(trained.warnings).toEqual([]);
  });

  test("12 bits in 16 get a λ of their own scale, and a background with 65535 as 1", () => {
    const deep = new BackgroundModel(film(() => ({ format: "12 bits" })));
    const { background } = expectFound(deep, { square, format: "12 bits" });
    expect((deep.lambda * 65535) / 4095 / model.lambda).toBeCloseTo(1, 1);
    expectClose(
      background.data.map((value) => (value * 65535 * 255) / 4095),
      photo.data,
      4,
    );
  });

  test("floats on both sides of a guess at white are read alike", () => {
    const scaled = (shot, seed) => {
      const frame = shoot(colour, { ...shot, format: "floats" }, seed);
      return { ...frame, data: frame.data.map((value) => 3.7 * value) };
    };
    const { mask, gain } = new BackgroundModel([scaled({}, 1)]).subtract(scaled({ square, gain: 1.2 }, 2));
    expectClose(gain, [1.2, 1.2, 1.2], 0.02);
    expect(scoreMask(mask, truthOf(colour, { square })).accuracy).toBeGreaterThan(0.995);
  });

  test("one colour frame is enough for a darker one that clips in a channel", () => {
    expectFound(new BackgroundModel([shoot(colour, {}, 0)]), { square, offset: -40 }, colour);
  });

  test("a large object is not taken for a change of light", () => {
    const { offset } = expectFound(model, {
      square: { left: 10, top: 10, side: 80, change: 50 },
      offset: -15,
    });
    expectClose(offset, [-15 / 255], 1 / 255);
  });

  test("the background is in the frame's position and light", () => {
    const shot = { shift: [4, -3], gain: 0.8, offset: 10 };
    const { background } = model.subtract(shoot(photo, { ...shot, square }, 100));
    expectClose(
      background.data.map((value) => 255 * value),
      shoot(photo, { ...shot, noise: 0 }, 0).data,
      4,
    );
  });

  test("λ is for pixels from 0 to 1, and the default can be given back", () => {
    const frame = shoot(photo, { square, shift: [0.5, 1] }, 100);
    const subtract = (lambda) => new BackgroundModel(still, { lambda }).subtract(frame);
    expect(subtract(model.lambda)).toEqual(model.subtract(frame));
    // A wide object survives while it differs by more than 2λ.
    expect([15, 26].map((level) => subtract(level / 255).mask.data.includes(255))).toEqual([true, false]);
  });

  test("a given λ is kept for a noisier frame, with a warning, and the default rises", () => {
    const frame = shoot(photo, { square, noise: 6 }, 100);
    const { lambda } = model.subtract(frame);
    expect(lambda).toBeGreaterThan(2 * model.lambda);
    const subtract = (lambda) => new BackgroundModel(still.slice(0, 8), { lambda }).subtract(frame);
    expect(subtract(0.7 * lambda)).toMatchObject({
      lambda: 0.7 * lambda,
      warnings: [expect.stringMatching(/Raise --lambda/)],
    });
    expect(subtract(2 * lambda)).toMatchObject({ lambda: 2 * lambda, warnings: [] });
  });

  test("with no cleaning, what a few training frames show is background", () => {
    const blinking = new BackgroundModel(
      film((i) => (i % 4 ? {} : { square })),
      { clean: false },
    );
    expect(blinking.subtract(shoot(photo, { square }, 100)).mask.data).not.toContain(255);
  });

  test.each([
    ["a sharp shadow", (value, x) => (x < 66 ? value / 2 : value)],
    ["a soft lamp", (value, x, y) => value - 40 * Math.exp(-((x - 64) ** 2 + (y - 64) ** 2) / 2000)],
  ])("%s in some training frames is background", (_, relight) => {
    const data = Uint8ClampedArray.from(photo.data, (value, i) => relight(value, i % 128, i >> 7));
    const lit = { ...photo, data };
    expectFound(new BackgroundModel([...still.slice(5), ...film(() => ({}), 5, lit)]), { square }, lit);
  });
});

describe("restless leaves", () => {
  const side = 90;
  /** Dark leaves that flutter below row 45, under a bright sky, and a dark patch. */
  function frameAt(time, patch, flutter = 50) {
    const random = new Random(time);
    const inside = truthOf({ width: side, height: side }, { square: patch }).data;
    const data = Uint8ClampedArray.from(inside, (flag, i) => {
      const level = i < 45 * side ? 220 : 70 + flutter * (2 * random.uniform() - 1);
      return (flag ? 70 : level) + 2 * random.normal();
    });
    return { width: side, height: side, channels: 1, data };
  }
  const withPatchAt = (top) =>
    new BackgroundModel(range(12).map((i) => frameAt(i, i % 4 ? undefined : { left: 40, top, side: 6 })));

  test("a branch that swings out is learnt, and the same patch far from the leaves is taken out", () => {
    const branch = withPatchAt(39);
    expect([branch.guesses.cleaned, withPatchAt(10).guesses.cleaned]).toEqual([0, 3]);
  });

  test("two training frames are enough to set λ above their flutter", () => {
    const { mask } = new BackgroundModel([frameAt(0), frameAt(1)]).subtract(frameAt(2));
    expect(mask.data.filter(Boolean).length).toBeLessThan(0.01 * side * side);
  });

  test("a default λ that would lose objects is warned of, and a given one is not", () => {
    const frames = range(6).map((i) => {
      const frame = frameAt(i, undefined, 0);
      const data = frame.data.map((level, k) =>
        k > 80 * side && Math.sin(i * i * (k >> 2) + k / 9) > 0 ? 250 : level,
      );
      return { ...frame, data };
    });
    const doubt = expect.stringMatching(/--train.*lower --lambda/);
    expect(new BackgroundModel(frames).warnings).toContainEqual(doubt);
    expect(new BackgroundModel(frames, { lambda: 0.3 }).warnings).not.toContainEqual(doubt);
  });
});

describe("doubts", () => {
  test.each([
    ["a blank frame", { ...photo, data: photo.data.map(() => 90) }, /of the frame is foreground/],
    ["another view", speckle(128, 128, 1), /noisier.*another view/],
  ])("%s is warned of", (_, frame, message) => {
    expect(model.subtract(frame).warnings).toContainEqual(expect.stringMatching(message));
  });

  test("an object in about half of the training frames, or in most, is warned of", () => {
    const stays = (count) => new BackgroundModel(film((i) => (i < count ? { square } : {})));
    expect(stays(9).warnings).toEqual([expect.stringMatching(/nearly half/)]);
    expect(stays(15).subtract(still[0]).warnings).toEqual([expect.stringMatching(/object has left/)]);
  });

  test("bad input is named", () => {
    expect(() => new BackgroundModel([])).toThrow(/at least one/);
    expect(() => new BackgroundModel(photo)).toThrow(/array of images/);
    expect(() => new BackgroundModel([photo, colour])).toThrow(/128×128 RGB.*128×128 grey/);
    expect(() => new BackgroundModel(still, { clean: "no" })).toThrow(/clean must be true or false/);
  });
});

describe("with no --train", () => {
  async function run(frames, more = () => {}) {
    const at = scratch();
    for (const [i, frame] of frames.entries()) await writeImage(at("video", `${10 + i}.png`), frame);
    await more(at);
    return { at, ...(await cli(at, "background video -o masks --json")) };
  }

  test("the video trains itself, and frames that cannot be used fail alone", async () => {
    const { at, status, stdout } = await run(film(walking, 12), async (at) => {
      await writeImage(at("video/0.png"), scene(9, 9));
      writeFileSync(at("video/1.png"), "not a picture");
    });
    const { training, warnings, files, failed } = JSON.parse(stdout);
    expect([status, warnings, failed.length]).toEqual([1, [], 2]);
    expect(training).toMatchObject({ frames: 12, cleaned: 12, range: 255 });
    for (const [i, file] of files.entries()) {
      expect(file).toMatchObject({ shift: [0, 0], gain: [expect.closeTo(1, 1)], warnings: [] });
      const { precision, recall } = scoreMask(await readImage(at(file.output)), truthOf(photo, walking(i)));
      expect(Math.min(precision, recall)).toBeGreaterThan(0.95);
    }
  });

  test("two frames are refused", async () => {
    expect(await run(film(walking, 2))).toMatchObject({
      status: 2,
      stderr: expect.stringMatching(/at least 3 frames/),
    });
  });

  test("few frames, and an object that never moves, are warned of", async () => {
    const { stderr } = await run(film(() => ({ square }), 4));
    expect(stderr).toMatch(/only 4 frames.*never moves/s);
  });
});

test.each([
  [24, 17, 1],
  [15, 12, 3],
  [2, 9, 1],
])("the screened prox of %i × %i × %i is that of all the squares", (width, height, channels) => {
  const squareAt = (x, y) =>
    range(width * height * channels).filter((i) => {
      const pixel = Math.floor(i / channels);
      return Math.abs((pixel % width) - x) <= 1 && Math.abs(Math.floor(pixel / width) - y) <= 1;
    });
  const lists = range(height + 2).flatMap((y) => range(width + 2).map((x) => squareAt(x - 1, y - 1)));
  const whole = overlapLinf(Groups.fromLists(lists), { l1: 1 });
  const screened = overlappingSquares({ width, height, channels });
  const u = normals(new Random(width), whole.size).map((value, i) => value + (i < whole.size / 3 ? 3 : 0));
  for (const lambda of [0.2, 0.7, 1.2, 9]) {
    const e = screened.prox(u, lambda);
    expectOptimal(whole, u, lambda, e);
    expect(screened.value(e)).toBeCloseTo(whole.value(e), 9);
  }
});

describe("a small scene under changing light", () => {
  const [width, height] = [40, 30];
  const isInside = (pixel) =>
    pixel % width >= 10 && pixel % width < 22 && pixel >= 8 * width && pixel < 20 * width;
  const truth = {
    width,
    height,
    channels: 1,
    data: new Uint8Array(width * height).map((_, i) => 255 * isInside(i)),
  };
  function frameAt(time, hasObject) {
    const still = scene(width, height, 3, Float32Array);
    const data = still.data.map((value, i) =>
      hasObject && isInside(Math.floor(i / 3)) ? [250, 10, 20][i % 3] : value * (0.8 + 0.2 * Math.sin(time)),
    );
    return addNoise({ ...still, data }, 8, time);
  }
  const training = range(20).map((time) => frameAt(time, false));

  test.each(["overlap-linf", "group-linf", "l1"])(
    "%s finds an object under changing light, and nothing in an empty frame",
    (penalty) => {
      const model = new BackgroundModel(training, { penalty });
      const { mask, converged } = model.subtract(frameAt(30, true));
      expect(converged).toBe(true);
      expect(scoreMask(mask, truth).accuracy).toBeGreaterThan(0.97);
      expect(model.subtract(frameAt(31, false)).mask.data.filter(Boolean).length).toBeLessThan(12);
    },
  );

  test("a mask is scored by its pixels", () => {
    const maskOf = (...data) => ({ width: 4, height: 1, channels: 1, data: Uint8Array.from(data) });
    expect(scoreMask(maskOf(255, 255, 0, 0), maskOf(200, 0, 0, 100))).toEqual({
      accuracy: 0.75,
      precision: 0.5,
      recall: 1,
    });
  });

  test("the command writes masks and overlays, and a frame of another size fails alone", async () => {
    const at = scratch();
    for (const [i, frame] of training.entries()) await writeImage(at("empty", `${i}.png`), frame);
    for (const [name, image] of Object.entries({
      "video/a.jpg": frameAt(30, true),
      "video/b.png": scene(9, 9, 3),
      "truth/a.png": truth,
    }))
      await writeImage(at(name), image);
    const { status, stdout } = await cli(
      at,
      "background video --train empty -o masks --overlay over --background still --truth truth --json",
    );
    expect([status, JSON.parse(stdout).failed]).toEqual([
      1,
      [{ input: "video/b.png", error: expect.stringMatching(/9×9.*40×30/) }],
    ]);
    expect(JSON.parse(stdout).accuracy).toBeGreaterThan(0.97);
    expect(await readImage(at("masks/a.png"))).toMatchObject({ width, height, channels: 1 });
    expect(["over/a.png", "still/a.png"].map((name) => existsSync(at(name)))).toEqual([true, true]);
  });
});
