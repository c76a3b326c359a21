/** Reading and writing stacks and volumes. test/formats/make.py wrote the fixtures with other libraries. */
import { cpSync, existsSync, mkdirSync, readdirSync, readFileSync, writeFileSync } from "node:fs";
import { unzipSync } from "fflate";
import sharp from "sharp";
import { expect, test } from "vitest";
import { readImage, readVolume, writeImage, writeVolume } from "../pipelines/node.js";
import { cutRegion, planeOf, readAll, readerOf } from "../src/core/volume.js";
import { decodeNpy } from "../src/io/npy.js";
import { withVolume } from "../src/io/volumes/open.js";
import { encodeSmallTiff, LONG, numberEntry, textEntry } from "../src/io/volumes/tiff/directory.js";
import { decodeValues, encodeValues } from "../src/io/volumes/values.js";
import { expectClose } from "./support/arrays.js";
import { npyBytes, scratch } from "./support/files.js";
import { scene } from "./support/images.js";

const fixture = (name) => `test/fixtures/volumes/${name}`;
const TRUTH = Object.entries(unzipSync(readFileSync(fixture("truth.npz")))).map(([name, bytes]) => [
  name.replace(/\.npy$/, ""),
  decodeNpy(Buffer.from(bytes)),
]);
const shapeOf = ({ sizes: { T, Z, Y, X, C } }) => [T, Z, Y, X, C];
const same = (a, b) => a.length === b.length && a.every((value, i) => Object.is(value + 0, b[i] + 0));

async function warningsOf(write) {
  const warnings = [];
  await write({ onWarning: (message) => warnings.push(message) });
  return warnings.join();
}

test.each(TRUTH)("%s is read, in whole and in part, and written back", async (name, { shape, data }) => {
  const volume = await readVolume(fixture(name), { onWarning: expect.unreachable });
  expect(shapeOf(volume)).toEqual(shape);
  expect(same(volume.data, data)).toBe(true);
  const plane = planeOf(volume, shape[0] * shape[1] - 1);
  const region = { ...plane, left: 15, top: 6, width: 4, height: 11, channel: shape[4] - 1, channels: 1 };
  const part = await withVolume(fixture(name), {}, (source) => source.read(region));
  expect(same(part, cutRegion(await readerOf(volume).read(plane), plane, region))).toBe(true);
  const copy = scratch()(name);
  await writeVolume(copy, volume, { onWarning: expect.unreachable });
  const { sizes, type, spacing, isRgb, alpha } = volume;
  const again = await readVolume(copy);
  expect(again).toMatchObject({ sizes, type, spacing, ...(isRgb && { isRgb }), ...(alpha && { alpha }) });
  expect(same(again.data, data)).toBe(true);
});

const micrometres = (size) => ({ size, unit: "µm" });

test.each([
  ["imagej.tif", { spacing: { X: micrometres(0.25), Z: micrometres(1.5), T: { size: 2, unit: "s" } } }],
  ["cells.ome.tif", { spacing: { Y: micrometres(0.25), Z: micrometres(1.5) }, isRgb: false }],
  ["cells.zarr", { spacing: { Y: micrometres(0.25), Z: micrometres(1.5) } }],
  ["channels.tif", { alpha: [], isRgb: false }],
  ["bits-12.tif", { range: 4095, type: "uint16" }],
  ["cube.fits", { type: "uint16" }],
  ["scaled.nii.gz", { type: "int16", spacing: { X: { size: 1.5, unit: "mm" }, Y: { size: 2, unit: "mm" } } }],
  ["map.mrc", { spacing: { Z: { size: 2.5, unit: "Å" } } }],
  ["ct.dcm", { spacing: { X: { size: 0.75, unit: "mm" }, Y: { size: 0.5, unit: "mm" } } }],
])("%s says what its samples are", async (name, layout) => {
  expect(await readVolume(fixture(name))).toMatchObject(layout);
});

test.each(["tif", "ome.tif", "zarr", "nii", "nii.gz", "fits", "fits.gz"])(
  "five axes keep their spacing in a new .%s",
  async (extension) => {
    const path = scratch()(`copy.${extension}`);
    const volume = await readVolume(fixture("imagej.tif"));
    await writeVolume(
      path,
      { ...volume, metadata: undefined },
      { onWarning: extension.startsWith("fits") ? undefined : expect.unreachable },
    );
    expect(
      await readVolume(path, { axes: extension.startsWith("fits") ? "CTZYX" : undefined }),
    ).toMatchObject({
      sizes: volume.sizes,
      spacing: volume.spacing,
      data: volume.data,
    });
  },
);

test("a header is dropped, with a warning, where it cannot go or is no longer true", async () => {
  const [at, volume] = [scratch(), await readVolume(fixture("cells.ome.tif"))];
  expect(await warningsOf((options) => writeVolume(at("a.npy"), volume, options))).toMatch(
    /spacing or OME-XML/,
  );
  const spacing = { X: micrometres(2), Y: micrometres(2) };
  expect(await warningsOf((options) => writeVolume(at("a.tif"), { ...volume, spacing }, options))).toMatch(
    /OME-XML/,
  );
  expect(await readVolume(at("a.tif"))).toMatchObject({ spacing, data: volume.data });
  await expect(writeVolume(at("a.png"), volume)).rejects.toThrow(
    /3 slices, 2 frames, 2 channels.*one picture/,
  );
  mkdirSync(at("mine.zarr"));
  await expect(writeVolume(at("mine.zarr"), volume)).rejects.toThrow(/not a Zarr store/);
});

test.each([
  ["gamma.png", "png", ["A title", "gAMA\0\x01\x86\xa0"], ""],
  ["caption.jpg", "jpg", ["A caption", "A comment", "Public domain", "JFIF\0\x01\x01\x01\x01\x2c\0\x96"], ""],
  ["caption.tiff", "tif", ["A caption", "A title", "Public domain"], ""],
  ["caption.tiff", "png", ["A title", "Public domain"], "IPTC"],
  ["caption.jpg", "tif", ["A title", "Public domain"], "IPTC data or comments"],
  ["gamma.png", "tif", [], "text or gamma"],
])("%s as .%s keeps its metadata or says so", async (name, extension, kept, lost) => {
  const [path, photo] = [scratch()(`copy.${extension}`), await readImage(fixture(name))];
  expect(await warningsOf((options) => writeImage(path, photo, options))).toMatch(lost || /^$/);
  expect(kept.filter((text) => !readFileSync(path, "latin1").includes(text))).toEqual([]);
});

test("a TIFF that is turned upright does not keep a description of its old shape", async () => {
  const at = scratch();
  const tags = { 256: 3, 257: 2, 258: 8, 262: 1, 273: 0, 274: 6, 279: 6 };
  const header = (start) =>
    encodeSmallTiff(
      [
        ...Object.entries({ ...tags, 273: start }).map(([tag, value]) =>
          numberEntry(Number(tag), LONG, [value], false),
        ),
        textEntry(270, '{"shape": [2, 3]}'),
      ].sort((a, b) => a.tag - b.tag),
      false,
    );
  writeFileSync(at("a.tif"), Buffer.concat([header(header(0).length), Buffer.of(1, 2, 3, 4, 5, 6)]));
  await writeVolume(at("b.tif"), await readVolume(at("a.tif")), { onWarning: expect.unreachable });
  expect([...(await readVolume(at("b.tif"))).data]).toEqual([4, 1, 5, 2, 6, 3]);
  expect(readFileSync(at("b.tif"), "latin1")).not.toMatch(/shape/);
});

test("TIFFs that are shown in other colours than they store look the same, and Lab keeps 16 bits", async () => {
  const at = scratch();
  const { data, ...raw } = scene(48, 32, 3);
  const kinds = {
    jpeg: { compression: "jpeg", tile: true, tileWidth: 16, tileHeight: 16 },
    webp: { compression: "webp" },
    fax: { compression: "ccittfax4", bitdepth: 1 },
  };
  for (const [name, options] of Object.entries(kinds)) {
    const space = name === "fax" ? "b-w" : "srgb";
    await sharp(data, { raw }).toColourspace(space).tiff(options).toFile(at(name));
    expectClose(
      (await readImage(at(name))).data,
      await sharp(at(name)).toColourspace(space).raw().toBuffer(),
      0,
    );
  }
  await sharp(data, { raw })
    .withMetadata({ orientation: 6 })
    .tiff({ compression: "lzw" })
    .toFile(at("turned"));
  await writeImage(at("upright.tif"), await readImage(at("turned")));
  expect(await sharp(at("upright.tif")).metadata()).toMatchObject({ width: 32, height: 48, orientation: 1 });
  const lab = await readImage(fixture("lab.tiff"));
  expect(lab.data.some((value) => value > 255 && value % 257 !== 0)).toBe(true);
  const [stored, shown] = [
    await readVolume(fixture("white-is-zero.tif")),
    await readImage(fixture("white-is-zero.tif")),
  ];
  expect(shown.data).toEqual(stored.data.map((value) => 255 - value));
});

test.each([
  ["ZYX", false, [1, 2, 3, 4, 1]],
  ["XYT", false, [4, 1, 3, 2, 1]],
  ["YXC", true, [1, 1, 2, 3, 4]],
  ["ZYX", true, [1, 2, 3, 4, 1]],
  ["yCx", false, [1, 1, 2, 4, 3]],
])("a .npy with the axes %s (Fortran order: %s) keeps its shape", async (axes, fortran, shape) => {
  const at = scratch();
  writeFileSync(
    at("a.npy"),
    npyBytes(
      "<i2",
      [2, 3, 4],
      new Int16Array(24).map((_, i) => i - 9),
      fortran,
    ),
  );
  const volume = await readVolume(at("a.npy"), { axes });
  expect([shapeOf(volume), volume.alpha]).toEqual([shape, undefined]);
  await writeVolume(at("b.npy"), volume);
  expect(decodeNpy(readFileSync(at("b.npy")))).toEqual(decodeNpy(readFileSync(at("a.npy"))));
  await expect(readVolume(at("a.npy"), { axes: "YX" })).rejects.toThrow(
    /shape is \(2, 3, 4\), but --axes YX names 2/,
  );
});

test("every half float is stored as itself, and integers are rounded and clamped", () => {
  const bits = new Uint16Array(0x7c01).map((_, i) => i | ((i % 2) << 15));
  const values = decodeValues(Buffer.from(bits.slice().buffer), { type: "float16" });
  expect(encodeValues(values, { type: "float16" }).equals(Buffer.from(bits.buffer))).toBe(true);
  const stored = encodeValues(Float32Array.of(-1e9, -1.6, 0.4, 1e9), { type: "int8" });
  expect([...decodeValues(stored, { type: "int8" })]).toEqual([-128, -2, 0, 127]);
});

const tiffOf = (tags) =>
  encodeSmallTiff(
    Object.entries({ 256: 4, 257: 4, 258: 8, 273: 8, 279: 16, ...tags }).map(([tag, value]) =>
      numberEntry(Number(tag), LONG, [value], false),
    ),
    false,
  );
const cut = (name, length) => readFileSync(fixture(name)).subarray(0, length);
const patched = (name, old, text) =>
  Buffer.from(readFileSync(fixture(name), "latin1").replace(old, text), "latin1");

test.each([
  ["camera.dng", () => tiffOf({ 50706: 1 }), /camera raw.*Develop it/],
  ["camera.pef", () => tiffOf({ 262: 32803 }), /camera raw/],
  ["camera.raf", () => "FUJIFILMCCD-RAW 0201", /camera raw/],
  ["camera.cr3", () => "\0\0\0\x18ftypcrx \0\0\0\x01", /camera raw/],
  ["phone.heic", () => "\0\0\0\x18ftypheic\0\0\0\0", /HEIF.*Convert/],
  ["cells.czi", () => "ZISRAWFILE\0\0\0\0\0\0", /Zeiss CZI.*bfconvert/],
  ["slide.tif", () => tiffOf({ 259: 33005 }), /compression JPEG 2000/],
  ["complex.tif", () => tiffOf({ 258: 64, 339: 6 }), /complex/],
  [
    "lossless.dcm",
    () => patched("rle.dcm", "1.2.840.10008.1.2.5\0", "1.2.840.10008.1.2.2\0"),
    /DICOM.*big-endian.*gdcmconv/,
  ],
  ["vast.tif", () => tiffOf({ 256: 1e6, 257: 1e6 }), /promises 1000000000000 bytes/],
  ["bomb.tif", () => tiffOf({ 256: 4e4, 257: 4e4, 259: 8 }), /16 bytes cannot hold the 1600000000/],
  ["endless.tif", () => tiffOf({ 256: 4e9 }), /X axis has the length 4000000000/],
  ["short.tif", () => cut("one-directory.tif", -100), /cut short|promises 2 planes/],
  ["short.fits", () => cut("cube.fits", 6000), /cut short/],
  ["short.mrc", () => cut("map.mrc", 2000), /promises 4320 bytes/],
  ["short.nii", () => cut("second.nii", 2000), /promises 4320 bytes/],
  ["short.nii.gz", () => cut("scaled.nii.gz", 2000), /cut short/],
  ["short.dcm", () => cut("ct.dcm", -100), /cut short/],
])("%s is refused as what it is", async (name, make, cause) => {
  const path = scratch()(name);
  writeFileSync(path, await make());
  const onWarning = (message) => expect.fail(message);
  await expect(readVolume(path, { onWarning, maxPixels: 2 ** 50 })).rejects.toThrow(cause);
});

test("an OME-Zarr with a scale that is not a number is refused with the place", async () => {
  const store = scratch()("a.zarr");
  cpSync(fixture("cells.zarr"), store, { recursive: true });
  writeFileSync(`${store}/.zattrs`, readFileSync(`${store}/.zattrs`, "utf8").replace("1.5", '"1.5"'));
  await expect(readVolume(store)).rejects.toThrow(/multiscales are not valid at .*scale\.1/);
});

test("a Zarr store is replaced whole, and leaves nothing beside it", async () => {
  const [at, volume] = [scratch(), await readVolume(fixture("cells.zarr"))];
  await writeVolume(at("a.zarr"), volume);
  await writeVolume(at("a.zarr"), await readVolume(fixture("i2.tif")));
  expect([readdirSync(at()), existsSync(at("a.zarr/0/1"))]).toEqual([["a.zarr"], false]);
  const { header } = volume.metadata.native;
  const third = { ...header, version: 3, attributes: { ome: { version: "0.5", ...header.attributes } } };
  await writeVolume(at("a.zarr"), {
    ...volume,
    metadata: { native: { ...volume.metadata.native, header: third } },
  });
  expect(existsSync(at("a.zarr/zarr.json"))).toBe(true);
  expect(await withVolume(at("a.zarr"), {}, readAll)).toEqual(volume.data);
});
