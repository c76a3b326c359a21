/** Denoises a photograph, and draws the input, the result and what was removed. */
import { fileURLToPath } from "node:url";
import { readImage, writeImage } from "sparseflow/node";
import { denoise, psnr, sideBySide } from "sparseflow/pipelines";

const readAsset = (name) => readImage(fileURLToPath(new URL(`../assets/${name}`, import.meta.url)));
const noisy = await readAsset("coffee-noisy.png");
const original = await readAsset("coffee.png");

const clean = await denoise(noisy);
console.log(`The noise has a standard deviation of about ${clean.sigma.toFixed(1)}.`);
console.log(
  `PSNR: ${psnr(noisy, original).toFixed(1)} dB before, ${psnr(clean, original).toFixed(1)} dB after`,
);

// Mid-grey stands for no change.
const removed = {
  ...noisy,
  data: Uint8ClampedArray.from(noisy.data, (value, i) => 128 + value - clean.data[i]),
};
await writeImage("out/denoise.png", sideBySide([noisy, clean, removed]));
