/** What matching across slices and frames gains over denoising each alone, at σ = 25, and what it costs. */
import { existsSync } from "node:fs";
import { join } from "node:path";
import { denoiseVolume } from "../../pipelines/index.js";
import { readImage, readVolume } from "../../pipelines/node.js";
import { mean } from "../../src/core/numbers.js";
import { Random } from "../../src/core/random.js";
import type { Backend, Volume } from "../../src/index.js";
import { dataPath } from "../support/data.js";
import type { Context, Row } from "../support/suite.js";
import { formatTime } from "../support/timing.js";

const SIGMA = 25;
/** The frames of WavingTrees in which a person walks in, stands and leaves. */
const [FIRST_FRAME, FRAMES] = [223, 64];
/** Where Debian's mricron-data puts the head of Holmes et al. 1998, a T1-weighted MRI of 181×217×181. */
const PACKAGED_HEAD = "/usr/share/mricron/templates/ch2.nii.gz";
/** A sample that changes by more from one frame to the next is at the edge of something that moves. */
const JUMP = 60;

interface Run {
  readonly errors: Float32Array;
  readonly psnr: number;
  readonly busySeconds: number;
}

async function run(clean: Volume, backend: Backend, separately: boolean): Promise<Run> {
  const random = new Random(1);
  const noisy = {
    ...clean,
    type: undefined,
    range: 255,
    data: Float32Array.from(clean.data, (value) => value + SIGMA * random.normal()),
  };
  const start = process.cpuUsage();
  const { data } = await denoiseVolume(noisy, { backend, sigma: SIGMA, separately });
  const { user, system } = process.cpuUsage(start);
  const errors = Float32Array.from(data, (value, at) => value - clean.data[at]);
  return {
    errors,
    psnr: 10 * Math.log10(255 ** 2 / mean(errors.map((error) => error ** 2))),
    busySeconds: (user + system) / 1e6,
  };
}

/** The share of the next or the last frame that shows in this one, by least squares over the samples that jump. */
function ghostOf({ data, sizes }: Volume, { errors }: Run): number {
  const frame = data.length / sizes.T;
  let [cross, squares] = [0, 0];
  for (let at = frame; at < data.length - frame; at++) {
    for (const jump of [data[at - frame] - data[at], data[at + frame] - data[at]]) {
      if (Math.abs(jump) < JUMP) continue;
      cross += jump * errors[at];
      squares += jump ** 2;
    }
  }
  return cross / squares;
}

async function* compare(name: string, clean: Volume, backend: Backend, gain: number): AsyncIterable<Row> {
  const [apart, together] = [await run(clean, backend, true), await run(clean, backend, false)];
  const ratio = together.busySeconds / apart.busySeconds;
  yield {
    workload: `${name}, PSNR`,
    measured: `${together.psnr.toFixed(2)} dB, ${(together.psnr - apart.psnr).toFixed(2)} dB over ${apart.psnr.toFixed(2)} plane by plane`,
    target: `${gain} dB over`,
    met: together.psnr - apart.psnr >= gain,
  };
  yield {
    workload: `${name}, CPU time`,
    measured: `${formatTime(together.busySeconds)}, ${ratio.toFixed(2)}× that plane by plane`,
    target: "at most 2×",
    met: ratio <= 2,
  };
  if (clean.sizes.T === 1) return;
  const [blur, ghost] = [apart, together].map((result) => ghostOf(clean, result));
  yield {
    workload: `${name}, share of a neighbouring frame at moving edges`,
    measured: `${(100 * ghost).toFixed(2)}%`,
    target: `the ${(100 * blur).toFixed(2)}% that blur gives frame by frame`,
    met: ghost <= blur,
  };
}

export async function* thirdAxis({ data, backend }: Context): AsyncIterable<Row> {
  const names = Array.from({ length: FRAMES }, (_, i) => `b${String(FIRST_FRAME + i).padStart(5, "0")}.png`);
  const frames = await Promise.all(
    names.map((name) => readImage(dataPath(data, "wallflower", "WavingTrees", name))),
  );
  const sizes = { T: FRAMES, Z: 1, Y: frames[0].height, X: frames[0].width, C: 3 };
  yield* compare(
    "WavingTrees",
    { sizes, isRgb: true, data: Buffer.concat(frames.map((frame) => frame.data as Uint8Array)) },
    backend,
    2,
  );
  const head =
    existsSync(PACKAGED_HEAD) && !existsSync(join(data, "ch2.nii.gz"))
      ? PACKAGED_HEAD
      : dataPath(data, "ch2.nii.gz");
  yield* compare("MRI of a head", await readVolume(head), backend, 1.5);
}
