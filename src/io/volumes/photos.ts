/** Turns a picture into a volume of one plane, and back. */
import { InputError } from "../../core/errors.js";
import { colourChannels, hasAlpha, type Image, isFloat, rangeOf } from "../../core/image.js";
import { countPlanes, describeSizes, planeOf, readerOf, type VolumeLayout } from "../../core/volume.js";
import type { Photo } from "../images/codec.js";
import type { VolumeSource } from "./source.js";

export function layoutOfPhoto(image: Image): VolumeLayout {
  const { width, height, channels, range } = image;
  return {
    sizes: { T: 1, Z: 1, Y: height, X: width, C: channels },
    isRgb: colourChannels(image) === 3,
    alpha: hasAlpha(image) ? [channels - 1] : [],
    ...(range !== undefined && { range }),
  };
}

export function sourceOfPhoto(photo: Photo): VolumeSource {
  const reader = readerOf({ ...layoutOfPhoto(photo), data: photo.data });
  return { ...reader, access: "planes", metadata: photo.metadata ?? {}, close() {} };
}

/** Whether it is one plane of one or three channels, and at most an alpha channel after them. */
export function isPicture(layout: VolumeLayout): boolean {
  const { sizes, alpha = [] } = layout;
  return countPlanes(layout) === 1 && sizes.C <= 4 && alpha.join() === (sizes.C % 2 ? "" : `${sizes.C - 1}`);
}

/** `remedy` is for a volume that is no picture. */
export async function photoOf(source: VolumeSource, remedy: string): Promise<Photo> {
  const { sizes, range, metadata, isInverted } = source;
  if (countPlanes(source) > 1)
    throw new InputError(
      `it has ${countPlanes(source)} pages or frames (${describeSizes(source)}). ${remedy}`,
    );
  if (!isPicture(source))
    throw new InputError(`it has ${sizes.C} channels that are not grey or colour with one alpha. ${remedy}`);
  const data = await source.read(planeOf(source));
  const photo = {
    width: sizes.X,
    height: sizes.Y,
    channels: sizes.C,
    data,
    ...(range !== undefined && { range }),
  };
  if (!isInverted || isFloat(data))
    return { ...photo, ...(Object.keys(metadata).length > 0 && { metadata }) };
  // The file's own tags describe the samples as they were stored.
  const shown = data.map((value, at) => (at % sizes.C === 0 ? rangeOf(photo) - value : value));
  return {
    ...photo,
    data: shown,
    metadata: { ...metadata, native: metadata.native && { format: "", names: metadata.native.names } },
  };
}
