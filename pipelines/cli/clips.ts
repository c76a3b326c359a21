/** The frames of `sparseflow background`, which are files of their own or the planes of a video or a stack. */
import { join } from "node:path";
import { InputError } from "../../src/core/errors.js";
import { type Image, sampleTypeOf } from "../../src/core/image.js";
import { countPlanes, cutRegion, planeOf, typeOfSamples } from "../../src/core/volume.js";
import { readHead } from "../../src/io/files.js";
import { PICTURE_CODECS } from "../../src/io/images/formats.js";
import { readImage } from "../../src/io/images/read.js";
import { writeImage } from "../../src/io/images/write.js";
import { formatOfName, IMAGE_EXTENSIONS, imageExtensionOf } from "../../src/io/volumes/formats.js";
import { openVolume } from "../../src/io/volumes/open.js";
import { isPicture, layoutOfPhoto } from "../../src/io/volumes/photos.js";
import { saveVolume } from "../../src/io/volumes/save.js";
import type { OpenOptions, VolumeSource } from "../../src/io/volumes/source.js";
import { bandsOf } from "../denoise/volume/chunks.js";
import { rangeOfBand } from "../denoise/volume/sample.js";

export interface Frame {
  readonly name: string;
  /** The file of several frames that it is in, if any. */
  readonly clip?: VolumeSource;
  read(): Promise<Image>;
}

async function framesOfClip(path: string, clip: VolumeSource): Promise<Frame[]> {
  const { sizes } = clip;
  if (!isPicture({ ...clip, sizes: { ...sizes, T: 1, Z: 1 } }) || (sizes.T > 1 && sizes.Z > 1))
    throw new InputError(
      `${path} is not one series of grey or colour frames. Split it by channel or by slice.`,
    );
  const range = await rangeOfBand(clip, bandsOf(clip)[0]);
  return Array.from({ length: countPlanes(clip) }, (_, i) => ({
    name: `${path}, frame ${i}`,
    clip,
    read: async () => ({
      width: sizes.X,
      height: sizes.Y,
      channels: sizes.C,
      range,
      data: await clip.read(planeOf(clip, i)),
    }),
  }));
}

/** Adds to `opened` what the caller must close. Among several files, one that will not open fails when it is read. */
export async function openFrames(
  paths: readonly string[],
  options: OpenOptions,
  opened: VolumeSource[],
): Promise<Frame[]> {
  const frames: Frame[][] = [];
  for (const path of paths) {
    const head = await readHead(path).catch(() => Buffer.alloc(0));
    const isPlain = PICTURE_CODECS.some(({ recognises }) => recognises(head));
    const source = isPlain
      ? undefined
      : await openVolume(path, options).catch((error) =>
          paths.length > 1 ? undefined : Promise.reject(error),
        );
    if (source && countPlanes(source) > 1) {
      opened.push(source);
      frames.push(await framesOfClip(path, source));
    } else {
      await source?.close();
      frames.push([{ name: path, read: () => readImage(path) }]);
    }
  }
  return frames.flat();
}

/** The files that the frames of a clip go to: one video or stack, or numbered pictures in a folder. */
export function placesOfClip(path: string, count: number): string[] {
  if (!IMAGE_EXTENSIONS.includes(imageExtensionOf(path)))
    return Array.from({ length: count }, (_, i) => join(path, `${String(i).padStart(6, "0")}.png`));
  if ("load" in formatOfName(path)) return [path];
  throw new InputError(
    `${path} holds one picture, and there are ${count} frames. Name a video, a .tif or a folder.`,
  );
}

/** A video gets the clip's timing and sound. */
export async function writeClip(
  places: readonly string[],
  clip: VolumeSource,
  imageAt: (frame: number) => Promise<Image>,
  onWarning: (message: string) => void,
): Promise<void> {
  if (places.length > 1) {
    for (const [i, path] of places.entries()) await writeImage(path, await imageAt(i));
    return;
  }
  const first = await imageAt(0);
  const layout = layoutOfPhoto(first);
  const { sizes, spacing, metadata } = clip;
  const native =
    metadata.native?.format === "video" ? { ...metadata.native, describes: undefined } : undefined;
  const source: VolumeSource = {
    ...layout,
    sizes: { ...layout.sizes, T: sizes.T, Z: sizes.Z },
    spacing,
    type: typeOfSamples(first.data),
    array: sampleTypeOf(first.data),
    access: "planes",
    metadata: { native },
    read: async (region) =>
      cutRegion((await imageAt(region.t * sizes.Z + region.z)).data, planeOf(layout), region),
    close() {},
  };
  await saveVolume(places[0], source, { onWarning });
}
