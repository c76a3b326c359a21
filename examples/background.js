/** Makes a noisy video of a disc that crosses a still scene, and draws one frame, its background and its mask. */
import { fileURLToPath } from "node:url";
import { readImage, writeImage } from "sparseflow/node";
import { addNoise, BackgroundModel, scoreMask, sideBySide } from "sparseflow/pipelines";

const photo = await readImage(fileURLToPath(new URL("../assets/coffee.png", import.meta.url)));
const [width, height] = [photo.width / 2, photo.height / 2];
const BLUE = [50, 110, 200];

function imageOf(channels, sampleAt) {
  const data = new Uint8Array(width * height * channels).map((_, i) => {
    const pixel = Math.floor(i / channels);
    return sampleAt(pixel % width, Math.floor(pixel / width), i % channels);
  });
  return { width, height, channels, data };
}

const isOnDisc = (time, x, y) => Math.hypot(x - 30 - 22 * time, y - 150 + 8 * time) < 26;
const sceneAt = (x, y, c) => photo.data[3 * (2 * y * photo.width + 2 * x) + c];
const video = Array.from({ length: 12 }, (_, time) => {
  const frame = imageOf(3, (x, y, c) => (isOnDisc(time, x, y) ? BLUE[c] : sceneAt(x, y, c)));
  return addNoise(frame, 8, time);
});

// No frame shows the empty scene, so the model learns it from the video itself.
const { mask, background } = new BackgroundModel(video).subtract(video[7]);
const truth = imageOf(1, (x, y) => (isOnDisc(7, x, y) ? 255 : 0));
console.log(`The mask has ${(100 * scoreMask(mask, truth).accuracy).toFixed(2)}% of the pixels right.`);
await writeImage("out/background.png", sideBySide([video[7], background, mask]));
