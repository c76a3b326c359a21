import { InputError } from "../../src/core/errors.js";
import {
  checkImage,
  colourChannels,
  convertImage,
  type Image,
  selectChannels,
} from "../../src/core/image.js";

const GAP = 8;

/** Returns an 8-bit picture of the images in a row, with white gaps between them. Alpha is dropped. */
export function sideBySide(images: readonly Image[]): Image {
  if (images.length === 0) throw new InputError("sideBySide needs at least one image.");
  images.forEach(checkImage);
  const channels = Math.max(...images.map(colourChannels));
  const width = images.reduce((sum, image) => sum + image.width + GAP, -GAP);
  const height = Math.max(...images.map((image) => image.height));
  const data = new Uint8Array(width * height * channels).fill(255);
  let left = 0;
  for (const image of images) {
    const picks = [0, 1, 2].slice(0, channels).map((c) => c % colourChannels(image));
    const panel = selectChannels(convertImage(image, Uint8Array, 255), picks).data;
    const rowLength = image.width * channels;
    for (let y = 0; y < image.height; y++)
      data.set(panel.subarray(y * rowLength, (y + 1) * rowLength), (y * width + left) * channels);
    left += image.width + GAP;
  }
  return { width, height, channels, data };
}
