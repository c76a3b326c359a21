/** The denoisers that people in a hurry run, as black boxes. Each gives its processor time on one thread. */
import { spawnSync } from "node:child_process";
import { join } from "node:path";
import { psnr } from "../../pipelines/index.js";
import { readImage, writeImage } from "../../pipelines/node.js";
import { joinArrays } from "../../src/backend/coding.js";
import { mean } from "../../src/core/numbers.js";
import { isInstalled } from "../support/process.js";
import type { Score, Trial } from "../support/scoring.js";
import { runPython } from "./python.js";

export interface PeerSetting {
  readonly peer: string;
  readonly setting: string;
  /** Where the search for its best strength starts, for noise of 25. */
  readonly strength: number;
  score(scratch: string, trials: readonly Trial[], strength: number): Promise<Score>;
}

/** It needs the plug-in's path in $BM3D_PLUGIN, and a Python with VapourSynth in $PYTHON. */
function vapourSynth(passes: number, step: number, range: number): PeerSetting {
  return {
    peer: "AVX2 BM3D",
    setting: `${passes === 1 ? "one pass" : "two passes"}, step ${step}, range ${range}`,
    strength: 35,
    async score(scratch, trials, strength) {
      const shapes = trials.flatMap(({ noisy }) => [noisy.height, noisy.width, noisy.channels]);
      const samples = joinArrays(trials.map(({ noisy }) => Float32Array.from(noisy.data)));
      const { seconds, result } = runPython(scratch, "vapoursynth_bm3d.py", {
        shapes: { shape: [trials.length, 3], data: Float64Array.from(shapes) },
        samples: { shape: [samples.length], data: samples },
        settings: { shape: [4], data: Float64Array.of(strength, passes, step, range) },
      });
      const all = Float32Array.from(result);
      let end = 0;
      const scores = trials.map(({ clean, noisy }) => {
        end += noisy.data.length;
        return psnr({ ...noisy, data: all.subarray(end - noisy.data.length, end) }, clean);
      });
      return { psnr: mean(scores), seconds };
    },
  };
}

/** The processor time after start-up. */
function runFfmpeg(input: string, filter: string, output: string): number {
  const args = [
    "-benchmark",
    "-filter_complex_threads",
    "1",
    "-y",
    "-i",
    input,
    "-filter_complex",
    filter,
    output,
  ];
  const { status, stderr } = spawnSync("ffmpeg", args, { encoding: "utf8" });
  if (status !== 0) throw new Error(`FFmpeg failed: ${stderr}`);
  const [, user, system] = Array.from(/utime=([\d.]+)s stime=([\d.]+)s/.exec(stderr) ?? [], Number);
  return user + system;
}

/** It reads the noisy images as 8 bits. The time to copy an image with no filter is taken off. */
function ffmpeg(
  name: string,
  setting: string,
  strength: number,
  filter: (strength: number) => string,
): PeerSetting {
  return {
    peer: `FFmpeg ${name}`,
    setting,
    strength,
    async score(scratch, trials, value) {
      const scores: number[] = [];
      let seconds = 0;
      for (const { clean, noisy } of trials) {
        const [input, output] = ["in", "out"].map((stem) =>
          join(scratch, `${stem}.${noisy.channels > 1 ? "ppm" : "pgm"}`),
        );
        // With luma and chroma apart, these filters do better on colour.
        const format = `format=${noisy.channels > 1 ? "yuvj444p" : "gray"}`;
        await writeImage(input, noisy);
        seconds -= runFfmpeg(input, format, output);
        seconds += runFfmpeg(input, `${format},${filter(value)}`, output);
        scores.push(psnr(await readImage(output), clean));
      }
      return { psnr: mean(scores), seconds };
    },
  };
}

export function installedSettings(): PeerSetting[] {
  const plugIn = [
    [1, 8, 9],
    [2, 8, 9],
    [2, 6, 9],
    [2, 4, 9],
    [2, 3, 12],
    [2, 2, 16],
  ];
  const filters = [
    ffmpeg("nlmeans", "defaults", 12, (s) => `nlmeans=s=${Math.min(30, s)}`),
    ffmpeg("nlmeans", "a window of 7", 16, (s) => `nlmeans=s=${Math.min(30, s)}:r=7`),
    ffmpeg("bm3d", "defaults", 100, (sigma) => `bm3d=sigma=${sigma}`),
  ];
  return [
    ...(process.env.BM3D_PLUGIN
      ? plugIn.map(([passes, step, range]) => vapourSynth(passes, step, range))
      : []),
    ...(isInstalled("ffmpeg", "-version") ? filters : []),
  ];
}
