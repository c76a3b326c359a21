/** Makes, scores and shows a mask of the foreground. */
import { InputError } from "../../src/core/errors.js";
import {
  colourChannels,
  convertImage,
  describeShape,
  type Image,
  rangeOf,
  selectChannels,
} from "../../src/core/image.js";

/** How well a mask matches the truth. */
export interface MaskScore {
  /** The share of pixels that are right. */
  readonly accuracy: number;
  /**
   * The share of the mask's foreground that is truly foreground. It and the recall are 1 where there is nothing to
   * get wrong.
   */
  readonly precision: number;
  readonly recall: number;
}

/** Compares a mask with the true one. In both, the foreground is what is brighter than half of white. */
export function scoreMask(mask: Image, truth: Image): MaskScore {
  if (mask.width !== truth.width || mask.height !== truth.height)
    throw new InputError(
      `The true mask is ${describeShape(truth)}, but the frame is ${mask.width}×${mask.height}.`,
    );
  const [found, real] = [mask, truth].map((image) => {
    const half = rangeOf(image) / 2;
    return Uint8Array.from(selectChannels(image, [0]).data, (value) => Number(value > half));
  });
  const count = (flags: Uint8Array): number => flags.reduce((sum, flag) => sum + flag, 0);
  const [claimed, present, both] = [count(found), count(real), count(found.map((flag, i) => flag & real[i]))];
  return {
    accuracy: 1 - (claimed + present - 2 * both) / found.length,
    precision: claimed ? both / claimed : 1,
    recall: present ? both / present : 1,
  };
}

/** The frame in 8-bit colour, with its background faded toward green. */
export function overlayMask(frame: Image, mask: Image): Image {
  const picture = selectChannels(
    convertImage(frame, Uint8Array, 255),
    [0, 1, 2].map((c) => c % colourChannels(frame)),
  );
  const { data } = picture;
  for (let i = 0; i < data.length; i++)
    if (!mask.data[Math.floor(i / 3)]) data[i] = 0.3 * data[i] + (i % 3 === 1 ? 110 : 20);
  return picture;
}

/** 255 on the pixels where any channel of a foreground is not zero. */
export function supportOf(foreground: Float64Array, channels: number): Uint8Array {
  const mask = new Uint8Array(foreground.length / channels);
  for (let i = 0; i < foreground.length; i++) if (foreground[i] !== 0) mask[Math.floor(i / channels)] = 255;
  return mask;
}

/** The share of a mask's pixels that are set. */
export function shareOf(mask: ArrayLike<number>): number {
  let count = 0;
  for (let i = 0; i < mask.length; i++) if (mask[i]) count++;
  return count / mask.length;
}
