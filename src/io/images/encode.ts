/** Fits a picture to a format's depth and channels, and encodes it. */
import { InputError, messageOf } from "../../core/errors.js";
import {
  colourChannels,
  convertImage,
  hasAlpha,
  type Image,
  isFloat,
  rangeOf,
  selectChannels,
} from "../../core/image.js";
import type { Codec, Photo } from "./codec.js";

function withoutOpaqueAlpha(image: Image, codec: Codec): Image {
  if (codec.alpha || !hasAlpha(image)) return image;
  const { data, channels } = image;
  const opaque = rangeOf(image);
  for (let at = channels - 1; at < data.length; at += channels) {
    if (data[at] < opaque)
      throw new InputError(`${codec.name} cannot hold its transparency. Use .png, .webp or .tif`);
  }
  return selectChannels(image, [0, 1, 2].slice(0, colourChannels(image)));
}

function atDepth(image: Image, codec: Codec): Image {
  const range = rangeOf(image);
  const float = isFloat(image.data);
  const fitsByte = float ? range === 255 : range <= 255 && image.data.BYTES_PER_ELEMENT === 1;
  const [type, full] = fitsByte || codec.depth === 8 ? [Uint8Array, 255] : [Uint16Array, 65535];
  const keepsRange =
    codec.anyRange && !float && Number.isInteger(range) && range <= full && (fitsByte || range > 255);
  return convertImage(image, type, keepsRange ? range : full);
}

/** Whether over 1% of the samples are more than 1% of white outside the range. */
function isMuchClipped(image: Image): boolean {
  const { data } = image;
  const white = rangeOf(image);
  let count = 0;
  for (let at = 0; at < data.length; at++) if (data[at] < -0.01 * white || data[at] > 1.01 * white) count++;
  return count > 0.01 * data.length;
}

/** Adds to `lost` what the format could not hold. Floats are rounded and clamped. */
export async function encodePicture(
  given: Photo,
  codec: Codec,
  extension: string,
  lost: string[],
): Promise<Uint8Array[]> {
  const hasMissing = isFloat(given.data) && !given.data.every(Number.isFinite);
  const photo = hasMissing
    ? { ...given, data: given.data.map((value) => (Number.isFinite(value) ? value : 0)) }
    : given;
  if (hasMissing) lost.push("missing values");
  const image = atDepth(withoutOpaqueAlpha(photo, codec), codec);
  if (image.data.BYTES_PER_ELEMENT < photo.data.BYTES_PER_ELEMENT)
    lost.push(`precision beyond ${8 * image.data.BYTES_PER_ELEMENT} bits`);
  if (isFloat(photo.data) && isMuchClipped(photo)) lost.push(`values outside 0 to ${rangeOf(photo)}`);
  return codec.encode({ ...image, metadata: photo.metadata }, extension).catch((error) => {
    throw new InputError(messageOf(error), { cause: error });
  });
}
