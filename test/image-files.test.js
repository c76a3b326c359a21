import { readdirSync, readFileSync, writeFileSync } from "node:fs";
import sharp from "sharp";
import { expect, test } from "vitest";
import { readImage, writeImage } from "../pipelines/node.js";
import { expectClose } from "./support/arrays.js";
import { npyBytes, scratch } from "./support/files.js";
import { scene, speckle } from "./support/images.js";

const fromRaw = ({ width, height, channels, data }) => sharp(data, { raw: { width, height, channels } });
const shown = (file) => sharp(file, { autoOrient: true }).toColourspace("srgb").raw().toBuffer();

const EXACT = [
  ["png", [1, 2, 3, 4], [Uint8Array, Uint16Array]],
  ["TIF", [1, 2, 3, 4], [Uint8Array, Uint16Array]],
  ["tiff", [1, 3, 4], [Float32Array]],
  ["webp", [3, 4], [Uint8Array]],
  ["avif", [3, 4], [Uint8Array]],
  ["pgm", [1], [Uint8Array, Uint16Array]],
  ["ppm", [3], [Uint8Array, Uint16Array]],
  ["bmp", [1, 3, 4], [Uint8Array]],
  ["npy", [1, 2, 3, 4], [Uint8Array, Uint16Array, Float32Array, Float64Array]],
].flatMap(([extension, layouts, types]) =>
  layouts.flatMap((channels) => types.map((type) => [extension, channels, type.name, type])),
);

test.each(EXACT)(".%s keeps %i channels of %s exactly", async (extension, channels, _, type) => {
  const path = scratch()(`café au lait [1].${extension}`);
  const image = speckle(13, 9, channels, type, type === Uint8Array ? 255 : 65535);
  await writeImage(path, image, { onWarning: expect.unreachable });
  expect(await readImage(path)).toMatchObject(image);
});

test("grey stays grey in JPEG, and palettes and CMYK look the same", async () => {
  const at = scratch();
  await writeImage(at("grey.jpg"), scene(32, 32));
  expect((await readImage(at("grey.jpg"))).channels).toBe(1);
  await fromRaw(scene(32, 32, 3))
    .png({ palette: true })
    .toFile(at("palette.png"));
  await fromRaw(scene(32, 32, 3))
    .withIccProfile("cmyk")
    .toColourspace("cmyk")
    .jpeg()
    .toFile(at("cmyk.jpg"));
  for (const name of ["palette.png", "cmyk.jpg"]) {
    await writeImage(at("out.png"), await readImage(at(name)));
    expectClose(await shown(at("out.png")), await shown(at(name)), 1);
  }
});

test.each(["png", "jpg", "webp", "avif", "tif"])(
  "orientation 6 and a P3 profile display the same as .%s",
  async (extension) => {
    const at = scratch();
    const [input, output] = [at("in.jpg"), at(`out.${extension}`)];
    await fromRaw(scene(48, 32, 3))
      .withMetadata({ orientation: 6, density: 300 })
      .withIccProfile("p3")
      .withExifMerge({ IFD0: { Copyright: "Kept" } })
      .jpeg()
      .toFile(input);
    const warnings = [];
    await writeImage(output, await readImage(input), { onWarning: (message) => warnings.push(message) });
    const [before, after] = await Promise.all([input, output].map((file) => sharp(file).metadata()));
    expect(after).toMatchObject({ width: 32, height: 48, icc: before.icc });
    expect(after.orientation ?? 1).toBe(1);
    expect((extension === "tif" ? readFileSync(output) : after.exif).includes("Kept")).toBe(true);
    if (["webp", "avif"].includes(extension))
      expect(warnings).toEqual([expect.stringContaining("resolution")]);
    else expect([after.density, warnings]).toEqual([300, []]);
    expectClose(await shown(output), await shown(input), extension === "jpg" ? 30 : 0);
  },
);

test.each(['tiff:Orientation="6">', "><tiff:Orientation>6</tiff:Orientation>"])(
  "the orientation in XMP is reset with the pixels, when it is written as %s",
  async (field) => {
    const path = scratch()("in.jpg");
    const packet = (text) =>
      `<x:xmpmeta xmlns:x="adobe:ns:meta/"><rdf:Description ${text}</rdf:Description></x:xmpmeta>`;
    await fromRaw(scene(48, 32, 3))
      .withMetadata({ orientation: 6 })
      .withXmp(packet(field))
      .jpeg()
      .toFile(path);
    const { width, metadata } = await readImage(path);
    expect([width, Buffer.from(metadata.xmp).toString()]).toEqual([32, packet(field.replace("6", "1"))]);
  },
);

test.each(["png", "tif"])("16 bits with a profile keep their values in .%s", async (extension) => {
  const at = scratch();
  const { icc } = await sharp(
    await fromRaw(scene(8, 8, 3))
      .withIccProfile("p3")
      .png()
      .toBuffer(),
  ).metadata();
  const image = { width: 2, height: 1, channels: 3, data: Uint16Array.of(1000, 40000, 1, 65535, 0, 300) };
  await writeImage(at(`deep.${extension}`), { ...image, metadata: { icc } });
  expect(await readImage(at(`deep.${extension}`))).toMatchObject({ ...image, metadata: { icc } });
});

test("a PGM may be plain, have comments, and have any largest value", async () => {
  const at = scratch();
  writeFileSync(at("a.pgm"), "P2\r\n# ten bits\r\n3 1 # size\r\n1023\r\n0 512\t1023\r\n");
  const image = await readImage(at("a.pgm"));
  expect(image).toMatchObject({ data: Uint16Array.of(0, 512, 1023), range: 1023 });
  await writeImage(at("b.pgm"), image);
  expect(await readImage(at("b.pgm"))).toEqual(image);
  await writeImage(at("b.png"), image);
  expect([...(await readImage(at("b.png"))).data]).toEqual([0, 32800, 65535]);
});

test.each([
  [">f8", Buffer.from(Float64Array.of(1, 2, 3, 4, 5, -6).buffer).swap64(), false],
  ["<i8", BigInt64Array.of(1n, 2n, 3n, 4n, 5n, -6n), false],
  ["<f2", Uint16Array.of(0x3c00, 0x4000, 0x4200, 0x4400, 0x4500, 0xc600), false],
  ["<i2", Int16Array.of(1, 4, 2, 5, 3, -6), true],
])("a .npy of type %s is read", async (descr, body, fortran) => {
  const path = scratch()("a.npy");
  writeFileSync(path, npyBytes(descr, [2, 3], body, fortran));
  expect([...(await readImage(path)).data]).toEqual([1, 2, 3, 4, 5, -6]);
});

const frames = (format) =>
  sharp(speckle(8, 24, 3).data, { raw: { width: 8, height: 24, channels: 3, pageHeight: 8 } })
    .toFormat(format)
    .toBuffer();
const halfOf = async (format) => {
  const bytes = await fromRaw(speckle(64, 64, 3))
    .toFormat(format)
    .toBuffer();
  return bytes.subarray(0, bytes.length / 2);
};
const animatedPng = () => {
  const png = readFileSync("assets/coffee.png");
  return Buffer.concat([
    png.subarray(0, 33),
    Buffer.from("\0\0\0\x08acTL\0\0\0\x04\0\0\0\0crc.", "latin1"),
    png.subarray(33),
  ]);
};

test.each([
  ["empty.png", () => "", /is empty/],
  ["notes.png", () => "shopping list", /not an image/],
  ["half.jpg", () => halfOf("jpeg"), /cut short/],
  ["half.png", () => halfOf("png"), /cut short/],
  ["half.ppm", () => "P6 4 4 255 abc", /cut short/],
  ["half.npy", () => npyBytes("<f8", [9000, 9000], new Uint8Array(8)), /promises 648000000 bytes/],
  ["pages.tif", () => frames("tiff"), /3 pages/],
  ["frames.webp", () => frames("webp"), /3 pages or frames/],
  ["frames.png", animatedPng, /4 pages or frames/],
  ["two.pgm", () => "P5 1 1 255 aP5 1 1 255 b", /several pages/],
  ["huge.pgm", () => "P5 60000 60000 255 a", /60000×60000.*--max-pixels/],
  ["cube.npy", () => npyBytes("|u1", [2, 2, 5], new Uint8Array(20)), /shape is \(2, 2, 5\)/],
  ["complex.npy", () => npyBytes("<c8", [1, 1], new Uint8Array(8)), /c8, not real/],
  ["nan.npy", () => npyBytes("<f4", [1, 2], Float32Array.of(0, Number.NaN)), /row 0, column 1/],
])("%s is refused by name", async (name, make, cause) => {
  const path = scratch()(name);
  writeFileSync(path, await make());
  await expect(readImage(path)).rejects.toThrow(path);
  await expect(readImage(path)).rejects.toThrow(cause);
});

test("what a format cannot hold is refused or reported, and no partial file is left", async () => {
  const at = scratch();
  await expect(writeImage(at("a.jpg"), speckle(4, 4, 4))).rejects.toThrow(/transparency/);
  await expect(writeImage(at("a.pgm"), speckle(4, 4, 3))).rejects.toThrow(/colour/);
  await expect(writeImage(at("a.gif"), speckle(4, 4, 3))).rejects.toThrow(/\.png/);
  expect(readdirSync(at())).toEqual([]);
  const warnings = [];
  await writeImage(at("a.bmp"), speckle(4, 4, 1, Uint16Array), {
    onWarning: (message) => warnings.push(message),
  });
  expect(warnings).toEqual([expect.stringContaining("8 bits")]);
});

test("floats that an integer format would clip get a warning that says so", async () => {
  const [at, warnings] = [scratch(), []];
  const image = { width: 2, height: 2, channels: 1, data: Float32Array.of(-3, -2, -1, 0.5) };
  await writeImage(at("a.png"), image, { onWarning: (message) => warnings.push(message) });
  expect(warnings).toEqual([expect.stringMatching(/values outside 0 to 1/)]);
});
