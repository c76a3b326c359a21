/** Reads and writes volumes whole. */
import { checkInteger } from "../../core/checks.js";
import { InputError } from "../../core/errors.js";
import { checkOptions } from "../../core/options.js";
import {
  checkVolume,
  countSamples,
  describeSizes,
  readAll,
  readerOf,
  type Volume,
} from "../../core/volume.js";
import { type ImageMetadata, MAX_PIXELS } from "../images/codec.js";
import { withVolume } from "./open.js";
import { saveVolume } from "./save.js";

/** A volume with its file's metadata, which `writeVolume` carries over. */
export interface StoredVolume extends Volume {
  readonly metadata?: ImageMetadata;
}

/** The options of {@link readVolume}. */
export interface ReadVolumeOptions {
  /** The axes of a file that does not name them, slowest first, such as "ZYX". S is red, green and blue. */
  axes?: string;
  /** A volume with more pixels in all its planes is refused from its header. The default is 250 million. */
  maxPixels?: number;
  /** Called with a warning when the file's description does not fit its contents. */
  onWarning?: (message: string) => void;
}

/** Reads all the planes and channels of a file, with their values in the file's physical units. */
export async function readVolume(path: string, options: ReadVolumeOptions = {}): Promise<StoredVolume> {
  checkOptions("readVolume", options, ["axes", "maxPixels", "onWarning"]);
  const { maxPixels = MAX_PIXELS } = options;
  checkInteger("maxPixels", maxPixels, 1);
  return withVolume(path, options, async (source) => {
    const { read, close, array, access, ...layout } = source;
    if (countSamples(source) > maxPixels * Math.min(4, source.sizes.C))
      throw new InputError(
        `Cannot read ${path} whole: it is ${describeSizes(source)}, more than the limit of ${maxPixels} pixels. Raise maxPixels, or use denoiseFiles, which streams.`,
      );
    return { ...layout, data: await readAll(source) };
  });
}

/** Replaces any file at `path` in one step. `onWarning` is told what the format cannot hold. */
export async function writeVolume(
  path: string,
  volume: StoredVolume,
  options: { onWarning?: (message: string) => void } = {},
): Promise<void> {
  checkOptions("writeVolume", options, ["onWarning"]);
  checkVolume(volume);
  await saveVolume(path, { ...readerOf(volume), metadata: volume.metadata ?? {}, close() {} }, options);
}
