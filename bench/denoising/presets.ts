/** The quality of the presets and methods with their default settings, on set12. */
import { BATCH_PENALTIES } from "../../src/backend/engine.js";
import { openBackend } from "../../src/index.js";
import { loadSet } from "../support/data.js";
import { meanPsnr, timedScore, withNoise } from "../support/scoring.js";
import type { Context, Row } from "../support/suite.js";
import { formatTime } from "../support/timing.js";

const sigma = 25;

export async function* presets({ data, backend }: Context): AsyncIterable<Row> {
  const trials = withNoise(await loadSet(data, "set12"), sigma);
  const given = await meanPsnr(trials, { backend, sigma, quality: "fast" });
  yield {
    workload: "fast, σ = 25",
    measured: `${given.toFixed(2)} dB`,
    target: "28.85 dB",
    met: given >= 28.85,
  };
  const estimated = await meanPsnr(trials, { backend, quality: "fast" });
  yield {
    workload: "fast, σ estimated",
    measured: `${estimated.toFixed(2)} dB`,
    target: "within 0.15 dB",
    met: estimated >= given - 0.15,
  };
  const gpu = await openBackend({ device: "gpu" });
  const gap = Math.abs(given - (await meanPsnr(trials, { backend: gpu, sigma, quality: "fast" })));
  await gpu.close();
  const adapter = `${gpu.device.name}${gpu.device.software ? ", software" : ""}`;
  yield {
    workload: `fast, GPU (${adapter}) against CPU`,
    measured: `${gap.toFixed(5)} dB apart`,
    target: "0.02 dB",
    met: gap <= 0.02,
  };
}

export async function* methods({ data, backend }: Context): AsyncIterable<Row> {
  const trials = withNoise(await loadSet(data, "set12"), sigma);
  const variants = [
    { quality: "fast" as const },
    ...BATCH_PENALTIES.map((penalty) => ({ method: "dct" as const, penalty })),
    ...[1, 16].flatMap((spins) =>
      BATCH_PENALTIES.map((penalty) => ({ method: "wavelet" as const, penalty, spins })),
    ),
    { method: "dictionary" as const },
    { dictionary: "self" as const },
  ];
  for (const variant of variants) {
    const { psnr, seconds } = await timedScore(trials, { ...variant, backend, sigma });
    const workload = Object.entries(variant)
      .map(([name, value]) => `--${name} ${value}`)
      .join(" ");
    yield {
      workload,
      measured: `${psnr.toFixed(2)} dB in ${formatTime(seconds)}`,
    };
  }
}
