import { checkInteger, checkNonNegative } from "../../src/core/checks.js";
import { checkImage, colourChannels, type Image, rangeOf } from "../../src/core/image.js";
import { Random } from "../../src/core/random.js";

/** Returns a float32 copy with white Gaussian noise added to its colour channels. It is neither clipped nor rounded. */
export function addNoise(image: Image, sigma: number, seed = 0): Image {
  checkImage(image);
  checkNonNegative("sigma", sigma);
  const random = new Random(checkInteger("seed", seed, 0, 2 ** 32 - 1));
  const { width, height, channels } = image;
  const colours = colourChannels(image);
  const data = new Float32Array(image.data);
  for (let at = 0; at < data.length; at += channels) {
    for (let c = 0; c < colours; c++) data[at + c] += sigma * random.normal();
  }
  return { width, height, channels, data, range: rangeOf(image) };
}
