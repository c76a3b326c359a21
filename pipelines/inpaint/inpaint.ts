/** Fills in missing pixels: finds them, hands them to a method, and stores what it gives. */

import { withBackend } from "../../src/backend/backend.js";
import {
  checkImage,
  checkImageShape,
  colourChannels,
  hasAlpha,
  type Image,
  sampleTypeOf,
} from "../../src/core/image.js";
import { checkOptions } from "../../src/core/options.js";
import type { PixelSet } from "../../src/core/pixel-set.js";
import { colourSpaceOf } from "../../src/transforms/colour.js";
import { findMissing, opaqueOf, withBlanks } from "./damage.js";
import { asksForDictionary, dictionaryMethod } from "./dictionary-fill.js";
import { nonlocalMethod } from "./nonlocal-fill.js";
import type { InpaintOptions } from "./options.js";

/** An image with its missing pixels filled. */
export interface Inpainted extends Image {
  /** The number of pixels that were filled. */
  readonly missing: number;
}

function paint(
  image: Image,
  { pixels }: PixelSet,
  colourAt: (pixel: number, channel: number) => number,
): void {
  const { channels, data } = image;
  const colours = colourChannels(image);
  for (let i = 0; i < pixels.length; i++)
    for (let c = 0; c < colours; c++) data[pixels[i] * channels + c] = colourAt(pixels[i], c);
}

/** Makes opaque those of the pixels that have no alpha to keep. */
function makeOpaque({ channels, data }: Image, { pixels }: PixelSet, opaque: number): void {
  for (let i = 0; i < pixels.length; i++) data[(pixels[i] + 1) * channels - 1] ||= opaque;
}

/**
 * Fills the pixels that are white in the mask, or with no mask those that are fully transparent. Their values may
 * be anything, and the other pixels stay exactly. A filled pixel that was fully transparent becomes opaque.
 */
export async function inpaint(
  damaged: Image,
  mask?: Image,
  options: InpaintOptions = {},
): Promise<Inpainted> {
  checkOptions("inpaint", options, [
    "dictionary",
    "penalty",
    "lambda",
    "stride",
    "backend",
    "signal",
    "onProgress",
  ]);
  checkImageShape(damaged);
  const { width, height, channels, range } = damaged;
  const missing = findMissing(damaged, mask);
  const data = new (sampleTypeOf(damaged.data))(damaged.data.length);
  data.set(damaged.data);
  const image = { missing: missing.size, width, height, channels, data, ...(range && { range }) };
  paint(image, missing, () => 0);
  let unknown = missing;
  if (hasAlpha(image)) {
    const opaque = opaqueOf(image);
    makeOpaque(image, missing, opaque);
    if (mask) unknown = withBlanks(image, missing, opaque);
  }
  checkImage(image);
  // With a known pixel in the holes, constant and equal channels are found as they are.
  let first = 0;
  while (missing.has(first)) first++;
  paint(image, missing, (_, c) => data[first * channels + c]);
  const method = asksForDictionary(options) ? await dictionaryMethod(options) : nonlocalMethod(options);
  const space = colourSpaceOf(image);
  if (space.forward.length === 0 || missing.size === 0) return image;
  paint(
    image,
    missing,
    await withBackend(options.backend, (backend) => method(backend, image, space, unknown)),
  );
  return image;
}
