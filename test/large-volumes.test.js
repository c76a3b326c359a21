/** A stack that is large enough to be cut into chunks on disk: its resuming, its queue, and the folders around it. */
import {
  copyFileSync,
  cpSync,
  existsSync,
  mkdirSync,
  readdirSync,
  readFileSync,
  statSync,
  writeFileSync,
} from "node:fs";
import { expect, test } from "vitest";
import { parseJob } from "../pipelines/files/queue/formats.js";
import { sourceOfFiles } from "../pipelines/files/signal-files.js";
import { denoiseFiles, readVolume, writeVolume } from "../pipelines/node.js";
import { Random } from "../src/core/random.js";
import { decodeNpy, encodeNpy } from "../src/io/npy.js";
import chunkJob from "./fixtures/queue-v1-chunk.json" with { type: "json" };
import { cli, npyBytes, scratch, startCli, until } from "./support/files.js";
import { hasRedis, startRedis } from "./support/redis.js";

const FIXTURES = "test/fixtures/volumes";
const COMMAND =
  "denoise large.npy -o out/clean.npy --axes ZYX --method dct --stride 8 --penalty l0 --sigma 20";

function writeLarge(at) {
  const random = new Random(1);
  const slice = new Uint8Array(2 ** 20).map(() => 100 + 20 * random.normal());
  writeFileSync(at("large.npy"), npyBytes("|u1", [17, 1024, 1024], Buffer.concat(new Array(17).fill(slice))));
}

const hiddenIn = (folder) =>
  existsSync(folder) ? readdirSync(folder).filter((name) => name.includes(".chunks-")) : [];
const chunksIn = (folder) =>
  hiddenIn(folder).flatMap((name) =>
    readdirSync(`${folder}/${name}`)
      .filter((file) => /^\d+\.npy$/.test(file))
      .map((file) => `${folder}/${name}/${file}`),
  );

test("a large file that is killed goes on from its chunks, here or on a queue", async () => {
  const at = scratch();
  writeLarge(at);
  const run = startCli(at, COMMAND);
  await until(() => chunksIn(at("out")).length > 0);
  run.child.kill("SIGKILL");
  await run.ended;
  // A chunk that is made again would lose this mark.
  const [marked] = chunksIn(at("out")).sort();
  const chunk = decodeNpy(readFileSync(marked));
  writeFileSync(marked, Buffer.concat(encodeNpy({ ...chunk, data: chunk.data.fill(7) })));
  const queue = hasRedis || process.env.CI ? ` --queue ${(await startRedis(at)).url}` : "";
  if (queue) startCli(at, `worker${queue} --threads 1`);
  const { status, stderr } = await cli(at, COMMAND + queue);
  expect(status, stderr).toBe(0);
  const { data } = decodeNpy(readFileSync(at("out/clean.npy")));
  const middles = Array.from({ length: 17 }, (_, z) => data[z * 2 ** 20 + 524_800]);
  expect(middles.filter((value) => value === 7).length).toBe(chunk.shape[0]);
  expect(new Set(middles.filter((value) => value !== 7)).size).toBe(1);
  expect(hiddenIn(at("out"))).toEqual([]);
  expect(statSync(at("out/clean.npy")).size).toBe(statSync(at("large.npy")).size);
});

test("the version 1 job of a chunk and record of a stack are still read", async () => {
  expect(parseJob("denoise", chunkJob)).toEqual(chunkJob);
  const at = scratch();
  cpSync("test/fixtures/job-v1-stack", at(), { recursive: true });
  const { files } = await denoiseFiles([at("in")], {
    output: at("out"),
    axes: "ZYXC",
    separately: true,
    sigma: 5,
  });
  expect(files).toMatchObject([
    { skipped: true, sizes: { Z: 2, C: 2 }, channelNoise: [{ sigma: 5 }, { sigma: 5 }] },
  ]);
});

test("in a folder, a Zarr store is one image and a DICOM file needs no extension", async () => {
  const at = scratch();
  mkdirSync(at("in/deep"), { recursive: true });
  cpSync(`${FIXTURES}/cells.zarr`, at("in/deep/cells.zarr"), { recursive: true });
  copyFileSync(`${FIXTURES}/ct.dcm`, at("in/IM0001"));
  copyFileSync(`${FIXTURES}/scaled.nii.gz`, at("in/head.nii.gz"));
  const run = () => denoiseFiles([at("in")], { output: at("out"), sigma: 0, report: at("report.html") });
  const [first, second] = [await run(), await run()];
  expect(first.files.map(({ output }) => output)).toEqual(
    ["IM0001.dcm", "deep/cells.zarr", "head.nii.gz"].map((name) => at("out", name)),
  );
  expect([first.failed, second.files.map(({ skipped }) => skipped)]).toEqual([[], [true, true, true]]);
  expect(readFileSync(at("report.html"), "utf8").match(/<img/g).length).toBe(3);
  await expect(
    denoiseFiles([at("in/deep/cells.zarr")], { output: at("in/deep/cells.zarr/0.zarr") }),
  ).rejects.toThrow(/one in the other/);
});

test("a stack has scores, a comparison and a residual, and a last channel of data gets a warning", async () => {
  const [at, warnings] = [scratch(), []];
  const input = `${FIXTURES}/cells.ome.tif`;
  const options = {
    sigma: 500,
    quality: "fast",
    float: true,
    reference: input,
    compare: at("both.png"),
    residual: at("removed.tif"),
  };
  const { files } = await denoiseFiles([input], { ...options, output: at("clean.ome.tif") });
  const [noisy, clean, removed] = await Promise.all(
    [input, at("clean.ome.tif"), at("removed.tif")].map((path) => readVolume(path)),
  );
  expect([clean.type, removed.sizes, removed.data]).toEqual([
    "float32",
    noisy.sizes,
    clean.data.map((value, i) => noisy.data[i] - value),
  ]);
  expect(files[0].psnr).toBeCloseTo(
    10 *
      Math.log10(
        (65535 ** 2 * removed.data.length) / removed.data.reduce((sum, value) => sum + value ** 2, 0),
      ),
    4,
  );
  expect(readFileSync(at("clean.ome.tif"), "latin1")).toMatch(/Type="float".*DAPI/);
  await writeVolume(at("two.npy"), await readVolume(`${FIXTURES}/planar.tif`));
  await denoiseFiles([at("two.npy")], {
    output: at("out.npy"),
    sigma: 0,
    onWarning: (message) => warnings.push(message),
  });
  expect(warnings).toEqual([expect.stringMatching(/does not look like alpha.*--axes YXC/)]);
});

test("learn takes patches from every plane and channel of any format", async () => {
  const paths = ["cells.ome.tif", "cells.zarr", "scaled.fits", "rle.dcm"].map(
    (name) => `${FIXTURES}/${name}`,
  );
  const { parts } = await sourceOfFiles(paths, { table: {}, onFailure: expect.unreachable });
  expect(parts.length).toBe(12 + 6 + 1 + 3);
  const draws = [];
  for (const part of parts) {
    const { words, image } = await part.draw(
      new Float32Array(64 * 50),
      new Uint32Array(50),
      new Random(1),
      false,
    );
    const numbers = image?.data ?? words;
    expect(numbers.every(Number.isFinite)).toBe(true);
    draws.push(numbers.join());
  }
  expect(new Set(draws).size).toBe(parts.length);
});
