/** The non-local presets against BM3D, and on a camera's own noise. */
import { QUALITIES } from "../../pipelines/denoise/settings.js";
import { denoise, psnr } from "../../pipelines/index.js";
import { cropImage } from "../../src/core/image.js";
import { mean } from "../../src/core/numbers.js";
import { openBackend } from "../../src/index.js";
import { scoreBm3d } from "../peers/bm3d.js";
import { loadSet } from "../support/data.js";
import { meanPsnr, type Score, timedScore, withNoise } from "../support/scoring.js";
import type { Context, Row } from "../support/suite.js";
import { formatTime, scaled } from "../support/timing.js";

const TARGETS = [
  { quality: "balanced", speed: 8, 15: 32.3, 25: 29.92, 50: 26.65 },
  { quality: "best", speed: 1, 15: 32.55, 25: 30.15, 50: 26.9 },
] as const;
/** The IPOL program on set12 at σ = 25. */
const RECORDED_SECONDS = 41;

const describe = ({ psnr, seconds }: Score): string => `${psnr.toFixed(2)} dB in ${formatTime(seconds)}`;

export async function* nonlocal({ data, scratch, backend }: Context): AsyncIterable<Row> {
  const images = await loadSet(data, "set12");
  for (const sigma of [15, 25, 50] as const) {
    const trials = withNoise(images, sigma);
    const peer = await scoreBm3d(scratch, trials, sigma);
    if (peer) yield { workload: `IPOL BM3D, σ = ${sigma}`, measured: describe(peer) };
    const rival = Math.min(peer?.seconds ?? Infinity, scaled(RECORDED_SECONDS));
    for (const { quality, speed, [sigma]: floor } of TARGETS) {
      const ours = await timedScore(trials, { backend, sigma, quality });
      yield {
        workload: `${quality}, σ = ${sigma}`,
        measured: `${describe(ours)}, ${(rival / ours.seconds).toFixed(1)}× BM3D${rival === peer?.seconds ? "" : ", scaled"}`,
        target: `${floor} dB, ${speed}×`,
        met: ours.psnr >= floor && rival >= speed * ours.seconds,
      };
    }
    if (sigma !== 25) continue;
    yield { workload: "balanced, σ estimated", measured: describe(await timedScore(trials, { backend })) };
  }
}

export async function* nonlocalGpu({ data, backend }: Context): AsyncIterable<Row> {
  const trials = withNoise(
    (await loadSet(data, "set12")).slice(0, 2).map((image) => cropImage(image, 128)),
    25,
  );
  const gpu = await openBackend({ device: "gpu" });
  for (const { quality } of TARGETS) {
    const [a, b] = await Promise.all(
      [backend, gpu].map((device) => meanPsnr(trials, { backend: device, sigma: 25, quality })),
    );
    yield {
      workload: `${quality} on two 128² crops, the GPU path (${gpu.device.name})`,
      measured: `${Math.abs(a - b).toFixed(4)} dB from the CPU`,
      target: "0.03 dB",
      met: Math.abs(a - b) <= 0.03,
    };
  }
  await gpu.close();
}

export async function* colour({ data, scratch, backend }: Context): AsyncIterable<Row> {
  const trials = withNoise(await loadSet(data, "colour"), 25);
  for (const quality of QUALITIES)
    yield {
      workload: `${quality}, σ = 25`,
      measured: describe(await timedScore(trials, { backend, sigma: 25, quality })),
    };
  const peer = await scoreBm3d(scratch, trials, 25);
  if (peer) yield { workload: "IPOL BM3D, σ = 25", measured: describe(peer) };
}

export async function* realNoise({ data, backend }: Context): AsyncIterable<Row> {
  const shots = await loadSet(data, "real-noise");
  for (const quality of QUALITIES) {
    const gains: number[] = [];
    // Each reference sorts just before its noisy shot.
    for (let i = 0; i < shots.length; i += 2)
      gains.push(
        psnr(await denoise(shots[i + 1], { backend, quality }), shots[i]) - psnr(shots[i + 1], shots[i]),
      );
    yield {
      workload: quality,
      measured: `gains ${mean(gains).toFixed(2)} dB, and at least ${Math.min(...gains).toFixed(2)}`,
    };
  }
}
