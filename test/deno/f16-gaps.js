/** Runs in Deno. For each case, it prints what f16 adds to the PSNR of a photograph's three channels. */
import { readFileSync } from "node:fs";
import { openBackend } from "../../dist/index.js";
import { readImage } from "../../dist/node.js";
import { addNoise, denoise, psnr } from "../../dist/pipelines.js";

const SIDE = 128;
const photo = await readImage("assets/coffee.png");
const half = await openBackend({ device: "gpu", threads: 1 });
process.env.SPARSEFLOW_F16 = "off";
const full = await openBackend({ device: "gpu", threads: 1 });

async function gapOn(channel, { sigma, gain, offset }) {
  const sampleAt = (x, y) => photo.data[3 * (y * photo.width + x + SIDE * channel) + channel];
  const data = new Float32Array(SIDE * SIDE).map(
    (_, at) => offset + gain * sampleAt(at % SIDE, SIDE + Math.floor(at / SIDE)),
  );
  const clean = { width: SIDE, height: SIDE, channels: 1, data, range: 255 };
  const noisy = addNoise(clean, sigma, channel);
  const scoreOn = async (backend) => psnr(await denoise(noisy, { sigma, backend }), clean);
  return (await scoreOn(half)) - (await scoreOn(full));
}

const gaps = [];
for (const each of JSON.parse(readFileSync(0, "utf8")))
  gaps.push([await gapOn(0, each), await gapOn(1, each), await gapOn(2, each)]);
console.log(JSON.stringify(gaps));
await Promise.all([half.close(), full.close()]);
