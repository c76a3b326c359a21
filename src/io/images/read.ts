import { checkInteger } from "../../core/checks.js";
import { checkImage, checkImageShape } from "../../core/image.js";
import { checkOptions } from "../../core/options.js";
import { naming } from "../files.js";
import { withVolume } from "../volumes/open.js";
import { photoOf } from "../volumes/photos.js";
import { MAX_PIXELS, type Photo } from "./codec.js";

export { MAX_PIXELS };

/** The options of {@link readImage}. */
export interface ReadImageOptions {
  /** A larger image is refused from its header. The default is 250 million. */
  maxPixels?: number;
  /** Lets NaN and infinity through, for a mask to cover. */
  allowsMissing?: boolean;
}

/** Reads the samples of one picture as they are stored, at their own depth, turned upright. */
export async function readImage(path: string, options: ReadImageOptions = {}): Promise<Photo> {
  checkOptions("readImage", options, ["maxPixels", "allowsMissing"]);
  const { maxPixels = MAX_PIXELS, allowsMissing } = options;
  checkInteger("maxPixels", maxPixels, 1);
  return withVolume(path, { maxPixels }, (source) =>
    naming(path, async () => {
      const photo = await photoOf(
        source,
        "One picture is needed here, so split it into one file each, or in code use readVolume",
      );
      (allowsMissing ? checkImageShape : checkImage)(photo);
      return photo;
    }),
  );
}
