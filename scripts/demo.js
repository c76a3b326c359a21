/** Denoises the sample photograph with the built library, and writes a before-and-after picture. */
import { openBackend } from "../dist/index.js";
import { readImage, writeImage } from "../dist/node.js";
import { denoise, psnr, sideBySide } from "../dist/pipelines.js";

const PICTURE = "out/before-after.png";

const [noisy, original] = await Promise.all(
  ["assets/coffee-noisy.png", "assets/coffee.png"].map((path) => readImage(path)),
);
const backend = await openBackend();
const start = performance.now();
const clean = await denoise(noisy, { backend });
const milliseconds = performance.now() - start;
await backend.close();
await writeImage(PICTURE, sideBySide([noisy, clean]));

const { kind, name, threads } = backend.device;
console.log(`Device   ${kind.toUpperCase()} (${name}${kind === "cpu" ? `, ${threads} threads` : ""})
Image    assets/coffee-noisy.png, ${noisy.width}×${noisy.height}, estimated σ ${clean.sigma.toFixed(1)}
Time     ${milliseconds.toFixed(0)} ms, start-up included
PSNR     ${psnr(noisy, original).toFixed(2)} dB before, ${psnr(clean, original).toFixed(2)} dB after
Picture  ${PICTURE}`);
