/** About how much work denoising an image is, for choosing a device. */
import type { Load } from "../../src/backend/backend.js";
import { colourChannels, type Image } from "../../src/core/image.js";
import { type DenoiseSettings, isFlowPenalty } from "./settings.js";

/** From the times in the benchmarks, on a thread that multiplies matrices at 36 GFLOPS. */
function flopsPerSample(settings: DenoiseSettings): number {
  switch (settings.method) {
    case "nonlocal":
      return { light: 15_000, balanced: 35_000, best: 300_000 }[settings.quality];
    case "learned":
      return 100_000;
    case "dictionary":
      return 130_000 / settings.stride ** 2;
    case "wavelet":
      return 1500 * settings.spins;
    case "dct":
      return (settings.quality ? 250 : 70) * (settings.patch / settings.stride) ** 2;
  }
}

/** The flows run on the CPU with either device, so their transforms may as well. */
export function loadOf(image: Image, settings: DenoiseSettings): Load | undefined {
  if ("penalty" in settings && isFlowPenalty(settings.penalty)) return undefined;
  const samples = image.width * image.height * colourChannels(image);
  const isCoded = settings.method === "dictionary";
  const flops = samples * flopsPerSample(settings);
  return {
    flops,
    // A GPU has no matching pursuit, and iterates in its place.
    gpuFlops: isCoded ? 10 * flops : flops,
    bytes: 8 * samples * (isCoded ? (settings.patch / settings.stride) ** 2 : 1),
    trips: 2,
  };
}
