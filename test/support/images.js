import { addNoise } from "../../pipelines/index.js";
import { writeImage } from "../../pipelines/node.js";
import { Random } from "../../src/core/random.js";

/** Smooth waves and an edge, from 0.1 to 0.9 of the range, different in each channel. */
export function scene(width, height, channels = 1, type = Uint8Array, range = 255) {
  const data = new type(width * height * channels).map((_, at) => {
    const [c, x, y] = [at % channels, Math.floor(at / channels) % width, Math.floor(at / channels / width)];
    return (
      range * (0.35 + 0.25 * Math.sin(x / 9 + c) * Math.cos(y / 13) + 0.3 * (x + y > (width + height) / 2))
    );
  });
  return { width, height, channels, data };
}

export function speckle(width, height, channels, type = Uint8Array, range = 255) {
  const random = new Random(width + channels);
  return {
    width,
    height,
    channels,
    data: new type(width * height * channels).map(() => 1 + random.uniform() * range),
  };
}

export function channelOf({ data, channels }, channel) {
  return data.filter((_, at) => at % channels === channel);
}

/** Writes noisy images, each different, as in/0.png, in/deep/1.png and so on. */
export async function writePhotos(at, count, side = 64) {
  for (let i = 0; i < count; i++)
    await writeImage(at("in", i % 2 ? "deep" : "", `${i}.png`), addNoise(scene(side, side, 3), 15, i));
}
