/** The public `denoise` and `denoiseVolume`. Jobs on files call the pipeline itself, with recipes that they have checked. */
import type { Image } from "../src/core/image.js";
import { checkOptions } from "../src/core/options.js";
import type { Volume } from "../src/core/volume.js";
import { type Denoised, type DenoiseOptions, denoise as run } from "./denoise/denoise.js";
import type { VolumeOptions } from "./denoise/volume/denoiser.js";
import { type DenoisedVolume, denoiseVolume as runVolume } from "./denoise/volume/in-memory.js";

const OPTIONS = [
  "sigma",
  "quality",
  "method",
  "penalty",
  "dictionary",
  "model",
  "lambda",
  "wavelet",
  "spins",
  "patch",
  "stride",
  "noise",
  "gain",
  "offset",
  "strength",
  "luma",
  "chroma",
  "cameraTuning",
  "backend",
  "signal",
  "onProgress",
  "onWarning",
] as const;

/**
 * Returns a denoised copy of an image, and estimates the noise unless the options describe it. Alpha is left as it
 * is.
 */
export async function denoise(noisy: Image, options: DenoiseOptions = {}): Promise<Denoised> {
  checkOptions("denoise", options, OPTIONS);
  return run(noisy, options);
}

/**
 * Returns a denoised copy of a stack, a video or an image of many channels. Each channel has one noise model for all
 * its planes. Alpha and missing pixels are left as they are.
 */
export async function denoiseVolume(noisy: Volume, options: VolumeOptions = {}): Promise<DenoisedVolume> {
  checkOptions("denoiseVolume", options, [...OPTIONS, "separately", "sigmaShare"]);
  return runVolume(noisy, options);
}
