/** What denoising removed from an image: to look at, or to put back in part. */
import { colourChannels, type Image, isFloat, largestSample, rangeOf } from "../../src/core/image.js";
import type { ColourSpace } from "../../src/transforms/colour.js";

/** The noisy image less the result, in float32 and without alpha. */
export function residualOf(noisy: Image, clean: Image): Image {
  const { width, height } = noisy;
  const channels = colourChannels(noisy);
  const data = new Float32Array(width * height * channels);
  for (let i = 0; i < width * height; i++)
    for (let c = 0, at = i * noisy.channels; c < channels; c++, at++)
      data[i * channels + c] = noisy.data[at] - clean.data[at];
  return { width, height, channels, data, range: rangeOf(noisy) };
}

/** The same for a format with no negative values: nothing is mid-grey. */
export function residualPicture(noisy: Image, clean: Image): Image {
  const residual = residualOf(noisy, clean);
  const grey = rangeOf(residual) > 1 ? Math.ceil(rangeOf(residual) / 2) : 0.5;
  for (let at = 0; at < residual.data.length; at++) residual.data[at] += grey;
  return residual;
}

/** Puts back a share of the change in the mean of the channels, and a share of the rest. Constant channels stay. */
export function putBack(
  result: Image,
  noisy: Image,
  { inverse }: ColourSpace,
  luma: number,
  chroma: number,
): void {
  const varied = [...inverse.keys()].filter((c) => inverse[c]);
  const { data, channels } = result;
  const isWhole = !isFloat(data);
  const white = isWhole ? Math.min(rangeOf(result), largestSample(result)) : Infinity;
  for (let at = 0; at < data.length; at += channels) {
    let shared = 0;
    for (const c of varied) shared += data[at + c] - noisy.data[at + c];
    shared /= varied.length;
    for (const c of varied) {
      const change = (1 - luma) * shared + (1 - chroma) * (data[at + c] - noisy.data[at + c] - shared);
      data[at + c] = isWhole
        ? Math.min(white, Math.max(0, noisy.data[at + c] + Math.round(change)))
        : noisy.data[at + c] + change;
    }
  }
}
