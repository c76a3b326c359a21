/** Scratches a photograph and repairs it, and draws the damaged picture, the mask and the result. */
import { fileURLToPath } from "node:url";
import { readImage, writeImage } from "sparseflow/node";
import { inpaint, psnr, sideBySide } from "sparseflow/pipelines";

const photo = await readImage(fileURLToPath(new URL("../assets/coffee.png", import.meta.url)));
const { width, height, channels } = photo;

// The mask is white on two sets of wavy lines.
const data = new Uint8Array(width * height).map((_, i) => {
  const [x, y] = [i % width, Math.floor(i / width)];
  const isScratched = (y + 0.4 * x + 20 * Math.sin(x / 70) + 20) % 110 < 5 || (x + (y * y) / 900) % 170 < 4;
  return isScratched ? 255 : 0;
});
const mask = { width, height, channels: 1, data };
const damaged = {
  ...photo,
  data: photo.data.map((value, i) => (data[Math.floor(i / channels)] ? 255 : value)),
};

const mended = await inpaint(damaged, mask);
console.log(`Filled ${mended.missing} pixels, to a PSNR of ${psnr(mended, photo).toFixed(1)} dB.`);
await writeImage("out/inpaint.png", sideBySide([damaged, mask, mended]));
