/** What shows how a volume was denoised: its scores against a reference, a picture, and what was removed. */
import { InputError } from "../../../src/core/errors.js";
import type { Image } from "../../../src/core/image.js";
import {
  countPlanes,
  describeSizes,
  planeOf,
  type Region,
  type VolumeReader,
} from "../../../src/core/volume.js";
import type { Photo } from "../../../src/io/images/codec.js";
import { isPicture, sourceOfPhoto } from "../../../src/io/volumes/photos.js";
import type { VolumeSource } from "../../../src/io/volumes/source.js";
import { checkComparable, psnr, ssim } from "../../denoise/metrics.js";
import { residualOf, residualPicture } from "../../denoise/removed.js";
import { sideBySide } from "../../denoise/side-by-side.js";
import { type Band, bandsOf, type ChunkPlan, planeIn } from "../../denoise/volume/chunks.js";
import { withoutHoles } from "../../denoise/volume/missing.js";
import { imageOf, rangeOfBand } from "../../denoise/volume/sample.js";
import { asFloats } from "./noisy.js";

export interface Scores {
  /** The PSNR of the input. It and the other scores are present only if there is a reference. */
  readonly noisyPsnr?: number;
  readonly psnr?: number;
  readonly ssim?: number;
}

/** A larger plane is shown by its centre. */
const [MOST_SHOWN, SHOWN_SIDE] = [2 ** 25, 4096];

const dataBands = (volume: VolumeReader): Band[] => bandsOf(volume).filter(({ isAlpha }) => !isAlpha);

async function imageAt(volume: VolumeReader, region: Region): Promise<Image> {
  return withoutHoles(imageOf(region, await volume.read(region), volume.range), volume.filler);
}

/** The centre of the middle plane, in the first channels. */
export function glimpseOf(volume: VolumeReader, side = Infinity): Promise<Image> {
  const { T, Z, X, Y } = volume.sizes;
  const [width, height] = [X, Y].map((length) =>
    Math.min(length, side, X * Y > MOST_SHOWN ? SHOWN_SIDE : Infinity),
  );
  const band = dataBands(volume)[0] ?? bandsOf(volume)[0];
  return imageAt(volume, {
    ...band,
    t: T >> 1,
    z: Z >> 1,
    left: (X - width) >> 1,
    top: (Y - height) >> 1,
    width,
    height,
  });
}

/** Returns the reference with one white for all its planes, and with its axes as those of the input. */
export async function matchReference(noisy: VolumeReader, reference: VolumeReader): Promise<VolumeReader> {
  if (isPicture(noisy) && isPicture(reference)) {
    const [image, clean] = await Promise.all([noisy, reference].map((volume) => glimpseOf(volume)));
    checkComparable(image, clean);
    if (noisy.sizes.X * noisy.sizes.Y <= MOST_SHOWN) return reference;
  }
  const shapeOf = (volume: VolumeReader): string =>
    [
      countPlanes(volume),
      volume.sizes.Y,
      volume.sizes.X,
      ...dataBands(volume).map(({ channels }) => channels >= 3),
    ].join();
  if (shapeOf(noisy) !== shapeOf(reference))
    throw new InputError(
      `The reference is ${describeSizes(reference)}, but the input is ${describeSizes(noisy)}, or only one of them is RGB.`,
    );
  const range = await rangeOfBand(reference, bandsOf(reference)[0]);
  const read: VolumeReader["read"] = (region) => {
    const { t, z } = planeOf(reference, region.t * noisy.sizes.Z + region.z);
    return reference.read({ ...region, t, z });
  };
  return { ...reference, sizes: { ...reference.sizes, T: noisy.sizes.T, Z: noisy.sizes.Z }, range, read };
}

/** The PSNR is that of the mean squared error over all the planes, and the SSIM is their mean. */
export async function scoresOf(
  plan: ChunkPlan,
  noisy: VolumeReader,
  clean: VolumeReader,
  reference: VolumeReader,
): Promise<Scores> {
  const [own, theirs] = [noisy, reference].map(dataBands);
  const sums = [0, 0, 0, 0];
  for (const chunk of plan.chunks.filter(({ isAlpha }) => !isAlpha)) {
    const band = theirs[own.findIndex(({ channel }) => channel === chunk.channel)];
    for (let i = 0; i < chunk.depth; i++) {
      const region = planeIn(noisy, chunk, i);
      const [before, after, truth] = [
        await imageAt(noisy, region),
        await imageAt(clean, region),
        await imageAt(reference, { ...region, ...band }),
      ];
      const scores = [
        10 ** (-psnr(before, truth) / 10),
        10 ** (-psnr(after, truth) / 10),
        ssim(after, truth),
        1,
      ];
      for (const [k, score] of scores.entries())
        sums[k] += score * chunk.width * chunk.height * (chunk.channels >= 3 ? 3 : 1);
    }
  }
  const [before, after, similarity] = sums.map((sum) => sum / sums[3]);
  return { noisyPsnr: -10 * Math.log10(before), psnr: -10 * Math.log10(after), ssim: similarity };
}

export async function comparisonOf(
  noisy: VolumeSource,
  others: readonly VolumeReader[],
): Promise<VolumeSource> {
  const images = [];
  for (const volume of [noisy, ...others]) images.push(await glimpseOf(volume));
  const picture: Photo = {
    ...sideBySide(images),
    metadata: { icc: noisy.isRgb ? noisy.metadata.icc : undefined },
  };
  return sourceOfPhoto(picture);
}

/** `holdsFloats` is whether the format can hold it as it is. A picture's residual has no alpha. */
export async function residualSource(
  noisy: VolumeSource,
  clean: VolumeReader,
  holdsFloats: boolean,
): Promise<VolumeSource> {
  const { sizes, spacing, isRgb, metadata } = noisy;
  if (isPicture(noisy) && sizes.X * sizes.Y <= MOST_SHOWN) {
    const plane = planeOf(noisy);
    const [before, after] = [
      imageOf(plane, await noisy.read(plane), noisy.range),
      imageOf(plane, await clean.read(plane)),
    ];
    return sourceOfPhoto((holdsFloats ? residualOf : residualPicture)(before, after));
  }
  const { type, array, access } = asFloats(noisy);
  const read: VolumeReader["read"] = async (region) => {
    const [before, after] = [await noisy.read(region), await clean.read(region)];
    return new array(before.length).map((_, at) => before[at] - after[at]);
  };
  const kept =
    holdsFloats && metadata.native?.format === "NIfTI" ? { native: metadata.native } : { npy: metadata.npy };
  return { sizes, spacing, isRgb, type, array, access, metadata: kept, read, close() {} };
}
