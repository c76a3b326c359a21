/** The `sparseflow/pipelines` entry point: whole jobs on arrays. It runs in a browser too. */
export { addNoise } from "./denoise/add-noise.js";
export { type Denoised, type DenoiseOptions, denoise, estimateNoise } from "./denoise/denoise.js";
export { psnr, ssim } from "./denoise/metrics.js";
export { sideBySide } from "./denoise/side-by-side.js";
