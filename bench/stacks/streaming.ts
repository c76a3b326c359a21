/** The memory and the time of the command line on files far larger than its memory, each at two sizes. */
import { rmSync } from "node:fs";
import { join } from "node:path";
import { readImage } from "../../pipelines/node.js";
import { Random } from "../../src/core/random.js";
import { arrayOf, countSamples, describeSizes, lengthOf, type VolumeLayout } from "../../src/core/volume.js";
import { saveVolume } from "../../src/io/volumes/save.js";
import type { VolumeSource } from "../../src/io/volumes/source.js";
import { dataPath } from "../support/data.js";
import { measureProcess } from "../support/process.js";
import type { Context, Row } from "../support/suite.js";
import { formatTime } from "../support/timing.js";

const MOST_MEGABYTES = 600;
/** A prime, so that the noise does not repeat along any axis of these sizes. */
const NOISES = 1_000_003;

/** A photograph, repeated and moving from slice to slice, with noise of σ = 15 in 255. It is made as it is read. */
async function madeSource(
  data: string,
  sizes: VolumeLayout["sizes"],
  type: "uint8" | "uint16",
): Promise<VolumeSource> {
  const { width: side, data: photo } = await readImage(dataPath(data, "cc0", "camera.png"));
  const [random, array, scale] = [new Random(1), arrayOf(type), type === "uint8" ? 1 : 16];
  const noise = new Float32Array(NOISES).map(() => 15 * random.normal());
  const read: VolumeSource["read"] = async (region) => {
    const { z, left, top, width, height } = region;
    const out = new array(lengthOf(region));
    for (let y = top, at = 0; y < top + height; y++) {
      const [row, first] = [((y + z) % side) * side, ((z * sizes.Y + y) * 40_009) % NOISES];
      for (let x = left; x < left + width; x++)
        out[at++] = scale * Math.min(255, Math.max(0, photo[row + (x % side)] + noise[(first + x) % NOISES]));
    }
    return out;
  };
  return { sizes, type, array, access: "tiles", metadata: {}, read, close() {} };
}

async function* measure(
  { data, scratch }: Context,
  type: "uint8" | "uint16",
  shapes: readonly (readonly number[])[],
): AsyncIterable<Row> {
  const [input, output] = ["large.tif", "clean.tif"].map((name) => join(scratch, name));
  const paces: number[] = [];
  for (const [Z, Y, X] of shapes) {
    const source = await madeSource(data, { T: 1, Z, Y, X, C: 1 }, type);
    await saveVolume(input, source);
    const { seconds, megabytes, busySeconds } = measureProcess(process.execPath, [
      "dist/cli.js",
      "denoise",
      input,
      "-o",
      output,
      "--quality=fast",
      "--device=cpu",
    ]);
    for (const path of [input, output]) rmSync(path);
    paces.push(busySeconds / countSamples(source));
    yield {
      workload: `${describeSizes(source)} of ${type}`,
      measured: `${megabytes.toFixed(0)} MB, ${formatTime(seconds)}, ${(1e9 * paces[paces.length - 1]).toFixed(0)} ns of CPU a pixel`,
      target: `under ${MOST_MEGABYTES} MB`,
      met: megabytes < MOST_MEGABYTES,
    };
  }
  const growth = paces[1] / paces[0];
  yield {
    workload: "CPU time a pixel, at 16 times the size",
    measured: `${growth.toFixed(2)}×`,
    target: "about 1×",
    met: growth < 1.15,
  };
}

export const tiledTiff = (context: Context): AsyncIterable<Row> =>
  measure(context, "uint8", [
    [1, 11_200, 11_200],
    [1, 44_800, 44_800],
  ]);
export const deepStack = (context: Context): AsyncIterable<Row> =>
  measure(context, "uint16", [
    [32, 2048, 2048],
    [512, 2048, 2048],
  ]);
