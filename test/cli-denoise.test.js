import { existsSync, readdirSync, readFileSync, symlinkSync, writeFileSync } from "node:fs";
import { expect, test } from "vitest";
import { addNoise, psnr } from "../pipelines/index.js";
import { readImage, writeImage } from "../pipelines/node.js";
import { cli, scratch } from "./support/files.js";
import { scene, speckle } from "./support/images.js";

const clean = scene(64, 48, 3);
const noisy = addNoise(clean, 15);

async function folderWith(...names) {
  const at = scratch();
  for (const name of names) await writeImage(at(name), name.includes("truth") ? clean : noisy);
  return at;
}

test("a folder is mirrored, and bad files fail alone", async () => {
  const at = await folderWith("photos/a.PNG", "photos/été 2/b c.jpg", "photos/d.npy");
  writeFileSync(at("photos/empty.png"), "");
  writeFileSync(at("photos/notes.txt"), "hello");
  writeFileSync(at("photos/.DS_Store"), "x");
  const { status, stderr } = await cli(at, "denoise photos/ -o clean/");
  expect(status).toBe(1);
  expect(stderr.trim().split("\n")).toEqual([
    expect.stringMatching(/empty.png.*empty/),
    expect.stringMatching(/notes.txt.*not an image/),
  ]);
  expect(
    readdirSync(at("clean"), { recursive: true })
      .filter((name) => !name.startsWith(".sparseflow"))
      .sort(),
  ).toEqual(["a.PNG", "d.npy", "été 2", "été 2/b c.jpg"]);
  expect(psnr(await readImage(at("clean/a.PNG")), clean)).toBeGreaterThan(33);
});

test("--reference, --compare and --json report on the result", async () => {
  const at = await folderWith("a.npy", "truth.png");
  const { status, stdout, stderr } = await cli(
    at,
    "denoise a.npy -o b.npy --reference truth.png --compare c.png --json --seed 3",
  );
  expect({ status, stderr }).toEqual({ status: 0, stderr: "" });
  const report = JSON.parse(stdout);
  expect(report.psnr).toBeCloseTo(psnr(await readImage(at("b.npy")), clean), 6);
  expect(report.ssim).toBeGreaterThan(0.9);
  expect(Math.abs(report.files[0].sigma - 15)).toBeLessThan(1.5);
  expect(await readImage(at("c.png"))).toMatchObject({ width: 3 * 64 + 16, height: 48 });
});

test("globs, a folder of references and --format work together, and an output folder is not an input", async () => {
  const at = await folderWith("in/a.bmp", "in/deep/b.bmp", "in/c.png", "truth/a.png", "truth/deep/b.png");
  for (const _ of [1, 2]) {
    const { stdout } = await cli(
      at,
      "denoise in/**/*.bmp -o in/out --format bmp --reference truth --json --overwrite",
    );
    expect(JSON.parse(stdout)).toMatchObject({
      files: [{ output: "in/out/a.bmp" }, { output: "in/out/deep/b.bmp" }],
      failed: [],
    });
  }
});

test("--sigma is in the file's units or a percentage, and 0 returns the pixels", async () => {
  const at = scratch();
  const deep = speckle(20, 20, 3, Uint16Array, 65535);
  await writeImage(at("a.png"), deep);
  expect(await cli(at, "denoise a.png -o b.png --sigma 0 --quiet")).toEqual({
    status: 0,
    stdout: "",
    stderr: "",
  });
  expect((await readImage(at("b.png"))).data).toEqual(deep.data);
  expect(
    JSON.parse((await cli(at, "denoise a.png -o c.png --sigma 20% --json")).stdout).files[0].sigma,
  ).toBeCloseTo(13107);
});

test.each([
  ["denoise a.png -o a.png --overwrite", /is the input/],
  ["denoise a.png -o link.png --overwrite", /is the input/],
  ["denoise . -o . --overwrite", /is the input/],
  ["denoise a.png -o out.png --compare a.png --overwrite", /is the input/],
  ["denoise a.png sub/a.png -o out", /both be written/],
  ["denoise a.png sub/a.png -o out.png", /both be written/],
  ["denoise a.png -o sub/a.png", /exists.*--overwrite/],
  ["denoise a.png -o out.xyz", /out.xyz.*\.png/],
  ["denoise missing.png -o out.png", /missing.png.*no such file/],
  ["denoise a.png -o out.png --max-pixels 100", /64×48.*--max-pixels/],
  ["denoise a.png -o out.png --sigma abc", /--sigma.*abc/],
  ["denoise a.png -o out.png --patch 3", /patch.*4 to 16/],
  ["denoise a.png -o out.png --threads 0", /threads/],
  ["denoise a.png  -o out", /name of an input is empty/],
  ["denoise a.png", /--output/],
  ["sharpen", /unknown command/],
])("'%s' is refused, and nothing is written", async (words, message) => {
  const at = await folderWith("a.png", "sub/a.png");
  symlinkSync(at("a.png"), at("link.png"));
  const before = readFileSync(at("a.png"));
  const { status, stderr } = await cli(at, words);
  expect(status).toBe(2);
  expect(stderr).toMatch(message);
  expect(stderr).not.toMatch(/^\s+at /m);
  expect(readdirSync(at()).sort()).toEqual(["a.png", "link.png", "sub"]);
  expect(readFileSync(at("a.png"))).toEqual(before);
});

test("--device gpu runs on the adapter that info lists", async () => {
  const at = await folderWith("a.png");
  const info = JSON.parse((await cli(at, "info --json")).stdout);
  expect(info.auto).toMatchObject({ software: false, reason: expect.stringContaining("adapter") });
  const { stdout } = await cli(at, "denoise a.png -o b.png --device gpu --method wavelet --json");
  expect(JSON.parse(stdout).device).toMatchObject({ kind: "gpu", ...info.adapters[0] });
  expect(existsSync(at("b.png"))).toBe(true);
});

test("help has examples, and an error under --json is JSON too", async () => {
  const at = scratch();
  expect(await cli(at, "denoise --help")).toMatchObject({
    status: 0,
    stdout: expect.stringContaining("sparseflow denoise photos/"),
  });
  expect(JSON.parse((await cli(at, "denoise . -o out --json")).stdout).error).toMatch(/no files/);
});

test("--residual writes what was removed, signed where the format allows", async () => {
  const at = await folderWith("in/a.png");
  await cli(at, "denoise in -o out --residual removed");
  await cli(at, "denoise in/a.png -o b.png --residual b-removed.png");
  const [input, output, signed, picture] = await Promise.all(
    ["in/a.png", "out/a.png", "removed/a.tif", "b-removed.png"].map((name) => readImage(at(name))),
  );
  expect([...signed.data]).toEqual(Array.from(input.data, (value, i) => value - output.data[i]));
  expect([...picture.data]).toEqual(Array.from(signed.data, (value) => value + 128));
});

test("--float keeps the fractions of photons, and the model is in the JSON and the reports", async () => {
  const at = scratch();
  await writeImage(at("in/cells.png"), await readImage("test/fixtures/no-harm/cells-5.tif"));
  const rounded = await cli(at, "denoise in -o whole --report report.html");
  expect(rounded.stderr).toMatch(/cells.png: .*--float/);
  for (const text of [rounded.stdout, readFileSync(at("report.html"), "utf8")])
    expect(text).toContain("photon noise, gain 1, offset 0, read noise 0");

  const { stdout, stderr } = await cli(at, "denoise in -o out --float --json --report report.csv");
  expect(stderr).toBe("");
  expect(JSON.parse(stdout).files).toMatchObject([
    { output: "out/cells.tif", noise: { kind: "poisson", gain: 1, offset: 0 } },
  ]);
  expect(readFileSync(at("report.csv"), "utf8")).toMatch(/,noise,gain,offset,.*\n.*,poisson,1,0,/);
  expect((await readImage(at("out/cells.tif"))).data.some((value) => value > 0.01 && value < 0.5)).toBe(true);

  const again = await cli(at, "denoise in -o out --float --offset -0.25 --json");
  expect(JSON.parse(again.stdout).files).toMatchObject([{ skipped: false, noise: { offset: -0.25 } }]);
  expect(await cli(at, "denoise in/cells.png -o b.png --float")).toMatchObject({
    status: 2,
    stderr: expect.stringMatching(/cannot hold floats.*\.tif/),
  });
});
