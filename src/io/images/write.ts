/** Writes an image in the format of its extension, and says what that format could not hold. */

import { InputError, messageOf } from "../../core/errors.js";
import {
  checkImage,
  colourChannels,
  convertImage,
  hasAlpha,
  type Image,
  isFloat,
  rangeOf,
  selectChannels,
} from "../../core/image.js";
import { checkOptions } from "../../core/options.js";
import { extensionOf, writeAtomically } from "../files.js";
import type { Codec, ImageMetadata, Photo } from "./codec.js";
import { codecOfName } from "./formats.js";

/** The options of {@link writeImage}. */
export interface WriteImageOptions {
  /** Called with a warning when the format cannot hold the image's bit depth or some of its metadata. */
  onWarning?: (message: string) => void;
  /** @internal Sees the finished file under its temporary name, and may refuse it. */
  beforeRename?: (temporary: string) => Promise<void>;
}

const METADATA_NAMES = { icc: "colour profile", exif: "EXIF data", xmp: "XMP data" } as const;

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
  if (float && codec.depth === "float") return image;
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

function keptMetadata(
  { metadata = {}, channels }: Photo,
  image: Image,
  codec: Codec,
  lost: string[],
): ImageMetadata {
  const kept = { ...metadata };
  for (const key of ["icc", "exif", "xmp"] as const) {
    // WebP stores grey as colour, which a grey profile does not describe.
    const misfit = key === "icc" && channels <= 2 && codec.name === "WebP";
    if (kept[key] && (!codec.keeps.includes(key) || isFloat(image.data) || misfit)) {
      kept[key] = undefined;
      lost.push(METADATA_NAMES[key]);
    }
  }
  return kept;
}

/** Replaces any file at `path` in one step. Floats are rounded and clamped only for integer formats. */
export async function writeImage(path: string, photo: Photo, options: WriteImageOptions = {}): Promise<void> {
  checkOptions("writeImage", options, ["onWarning", "beforeRename"]);
  const { onWarning, beforeRename } = options;
  checkImage(photo);
  const codec = codecOfName(path);
  const lost: string[] = [];
  let chunks: Uint8Array[];
  try {
    const image = atDepth(withoutOpaqueAlpha(photo, codec), codec);
    if (image.data.BYTES_PER_ELEMENT < photo.data.BYTES_PER_ELEMENT)
      lost.push(`precision beyond ${8 * image.data.BYTES_PER_ELEMENT} bits`);
    if (isFloat(photo.data) && !isFloat(image.data) && isMuchClipped(photo))
      lost.push(`values outside 0 to ${rangeOf(photo)}`);
    chunks = await codec.encode(
      { ...image, metadata: keptMetadata(photo, image, codec, lost) },
      extensionOf(path),
    );
  } catch (error) {
    throw new InputError(`Cannot write ${path}: ${messageOf(error).trim()}.`, { cause: error });
  }
  await writeAtomically(path, chunks, beforeRename);
  if (lost.length > 0)
    onWarning?.(
      `${path} is written without the image's ${lost.join(" or ")}, which this format does not keep.`,
    );
}
