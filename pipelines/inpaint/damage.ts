/** Which pixels are missing, from a mask or from transparency, and what becomes of their alpha. */
import type { Backend } from "../../src/backend/backend.js";
import { checkObject } from "../../src/core/checks.js";
import { InputError } from "../../src/core/errors.js";
import {
  checkImage,
  colourChannels,
  describeShape,
  hasAlpha,
  type Image,
  isFloat,
  largestSample,
  rangeOf,
} from "../../src/core/image.js";
import { neighbourOf, PixelSet } from "../../src/core/pixel-set.js";
import type { ColourSpace } from "../../src/transforms/colour.js";

/** Resolves to what gives the colours of the missing pixels, ready to be stored. The image stays as it is. */
export type Method = (
  backend: Backend,
  image: Image,
  space: ColourSpace,
  missing: PixelSet,
) => Promise<(pixel: number, channel: number) => number>;

/** Blank pixels further than this from the mask have little say in its filling. */
const BLANK_REACH = 32;

/** The brightest colour of a pixel, times its alpha. */
function levelAt({ channels, data }: Image, pixel: number): number {
  const at = pixel * channels;
  const level = channels < 3 ? data[at] : Math.max(data[at], data[at + 1], data[at + 2]);
  return channels % 2 === 0 ? level * data[at + channels - 1] : level;
}

function markedBy(mask: Image, image: Image): PixelSet {
  checkObject("The mask", mask, "an image, or undefined to fill the transparent pixels", "data");
  checkImage(mask);
  const { width, height } = mask;
  if (width !== image.width || height !== image.height)
    throw new InputError(
      `The mask is ${describeShape(mask)}, but the image is ${describeShape(image)}. Give a mask of the same size.`,
    );
  let top = 0;
  for (let i = 0; i < width * height; i++) top = Math.max(top, levelAt(mask, i));
  const marked = new PixelSet(width, height, (add) => {
    for (let i = 0; i < width * height; i++) if (levelAt(mask, i) > top / 2) add(i);
  });
  if (marked.size === width * height)
    throw new InputError("The mask marks every pixel as missing. White is missing and black is known.");
  return marked;
}

function transparentIn(image: Image): PixelSet {
  const { width, height, channels, data } = image;
  const advice = "Give a mask that is white where a pixel is missing.";
  if (!hasAlpha(image))
    throw new InputError(`There is no mask, and the image has no alpha channel to serve as one. ${advice}`);
  const clear = new PixelSet(width, height, (add) => {
    for (let i = 0; i < width * height; i++) if (data[(i + 1) * channels - 1] === 0) add(i);
  });
  if (clear.size === 0)
    throw new InputError(`There is no mask, and no pixel of the image is fully transparent. ${advice}`);
  if (clear.size === width * height)
    throw new InputError(
      "There is no mask, and every pixel is transparent, so there is nothing to fill from.",
    );
  return clear;
}

/** At least one pixel is left out. */
export function findMissing(image: Image, mask: Image | undefined): PixelSet {
  return mask === undefined ? transparentIn(image) : markedBy(mask, image);
}

/** The alpha of an opaque pixel. Floats have no fixed one, and bright colours would mislead the guess. */
export function opaqueOf(image: Image): number {
  const { channels, data } = image;
  if (!isFloat(data)) return Math.min(rangeOf(image), largestSample(image));
  let most = 0;
  for (let at = channels - 1; at < data.length; at += channels) if (data[at] > most) most = data[at];
  return rangeOf(most > 0 ? { ...image, data: Float64Array.of(most) } : image);
}

/** Fully transparent, and black or white: what an editor leaves where it erased the colour. */
function isBlank(image: Image, pixel: number, white: number): boolean {
  const { channels, data } = image;
  const at = pixel * channels;
  if (data[at + channels - 1] !== 0 || (data[at] !== 0 && data[at] !== white)) return false;
  return colourChannels(image) === 1 || (data[at + 1] === data[at] && data[at + 2] === data[at]);
}

/** Adds the blank pixels that adjoin the missing ones, since their black or white would bleed into the filling. */
export function withBlanks(image: Image, missing: PixelSet, white: number): PixelSet {
  const grown = new PixelSet(image.width, image.height, (add) => {
    for (const pixel of missing.pixels) add(pixel);
    let ring: Iterable<number> = missing.pixels;
    for (let step = 0; step < BLANK_REACH; step++) {
      const next: number[] = [];
      for (const pixel of ring) {
        for (let side = 0; side < 4; side++) {
          const other = neighbourOf(missing, pixel, side);
          if (isBlank(image, other, white) && add(other)) next.push(other);
        }
      }
      ring = next;
    }
  });
  return grown.size < image.width * image.height ? grown : missing;
}
