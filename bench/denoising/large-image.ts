/** The command line against FFmpeg's dctdnoiz, whole process, on a 12-megapixel RGB image as PPM. */
import { join } from "node:path";
import { addNoise, psnr } from "../../pipelines/index.js";
import { readImage, writeImage } from "../../pipelines/node.js";
import { median } from "../../src/core/numbers.js";
import type { Image } from "../../src/index.js";
import { loadSet } from "../support/data.js";
import { isInstalled, measureProcess, type Usage } from "../support/process.js";
import type { Context, Row } from "../support/suite.js";
import { formatTime, scaled } from "../support/timing.js";

const RUNS = 3;
const RECORDED_FFMPEG_SECONDS = 6.8;

/** The photographs side by side at their own resolution, since an enlarged one would be easy to denoise. */
export function mosaic(photos: readonly Image[], width: number, height: number): Image {
  const side = photos[0].width;
  const data = new Uint8Array(width * height * 3);
  for (let y = 0; y < height; y++) {
    for (let x = 0; x < width; x += side) {
      const photo = photos[(x / side + 3 * Math.floor(y / side)) % photos.length];
      const start = (y % side) * side * 3;
      data.set(photo.data.subarray(start, start + 3 * Math.min(side, width - x)), (y * width + x) * 3);
    }
  }
  return { width, height, channels: 3, data };
}

function typical(runs: readonly Usage[]): Omit<Usage, "busySeconds"> {
  return {
    seconds: median(runs.map(({ seconds }) => seconds)),
    megabytes: Math.max(...runs.map(({ megabytes }) => megabytes)),
  };
}

export async function* largeImage({ data, scratch }: Context): AsyncIterable<Row> {
  const [input, output, peerOutput] = ["noisy", "ours", "ffmpeg"].map((name) => join(scratch, `${name}.ppm`));
  const clean = mosaic(await loadSet(data, "colour"), 4000, 3000);
  await writeImage(input, addNoise(clean, 25));
  const hasPeer = isInstalled("ffmpeg", "-version");
  const [ourRuns, peerRuns]: Usage[][] = [[], []];
  for (let run = 0; run < RUNS; run++) {
    ourRuns.push(
      measureProcess(process.execPath, [
        "dist/cli.js",
        "denoise",
        input,
        "-o",
        output,
        "--quality=fast",
        "--sigma=25",
        "--device=cpu",
        "--overwrite",
      ]),
    );
    if (hasPeer)
      peerRuns.push(
        measureProcess("ffmpeg", ["-y", "-i", input, "-vf", "dctdnoiz=sigma=25:n=3", peerOutput]),
      );
  }
  const ours = typical(ourRuns);
  const peer = hasPeer
    ? typical(peerRuns)
    : { seconds: scaled(RECORDED_FFMPEG_SECONDS), megabytes: Number.NaN };
  const ratio = peer.seconds / ours.seconds;
  yield {
    workload: "12 MP, time",
    measured: `${formatTime(ours.seconds)}, ${ratio.toFixed(1)}× FFmpeg's ${formatTime(peer.seconds)}${hasPeer ? "" : " (scaled)"}`,
    target: "8×",
    met: ratio >= 8,
  };
  const memory = `${ours.megabytes.toFixed(0)} MB${hasPeer ? `; FFmpeg ${peer.megabytes.toFixed(0)} MB` : ""}`;
  yield {
    workload: "12 MP, peak memory",
    measured: memory,
    target: "under 500 MB",
    met: ours.megabytes < 500,
  };
  const score = psnr(await readImage(output), clean);
  const peerScore = hasPeer ? psnr(await readImage(peerOutput), clean) : undefined;
  yield {
    workload: "12 MP, PSNR",
    measured: `${score.toFixed(2)} dB`,
    ...(peerScore && { target: `FFmpeg's ${peerScore.toFixed(2)} dB`, met: score >= peerScore }),
  };
  const plain = ["dist/cli.js", "denoise", input, "-o", output, "--overwrite"];
  const usual = typical(Array.from({ length: RUNS }, () => measureProcess(process.execPath, plain)));
  yield {
    workload: "12 MP with no flags",
    measured: `${psnr(await readImage(output), clean).toFixed(2)} dB in ${formatTime(usual.seconds)} and ${usual.megabytes.toFixed(0)} MB`,
    target: "6 s",
    met: usual.seconds <= 6,
  };
}
