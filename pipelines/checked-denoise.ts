/** The public `denoise`. Jobs on files call the pipeline itself, with recipes that they have checked. */
import type { Image } from "../src/core/image.js";
import { checkOptions } from "../src/core/options.js";
import { type Denoised, type DenoiseOptions, denoise as run } from "./denoise/denoise.js";

/**
 * Returns a denoised copy of an image, and estimates the noise unless the options describe it. Alpha is left as it
 * is.
 */
export async function denoise(noisy: Image, options: DenoiseOptions = {}): Promise<Denoised> {
  checkOptions("denoise", options, [
    "sigma",
    "quality",
    "method",
    "penalty",
    "dictionary",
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
  ]);
  return run(noisy, options);
}
