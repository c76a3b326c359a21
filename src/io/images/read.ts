import { stat } from "node:fs/promises";
import { checkInteger } from "../../core/checks.js";
import { checkImage, checkImageShape } from "../../core/image.js";
import { checkOptions } from "../../core/options.js";
import { readHead, readWith } from "../files.js";
import { checkPixels, type Photo } from "./codec.js";
import { codecOfContent } from "./formats.js";
import { loadSharp } from "./load-sharp.js";

export const MAX_PIXELS = 250_000_000;

/** The options of {@link readImage}. */
export interface ReadImageOptions {
  /** A larger image is refused from its header. The default is 250 million. */
  maxPixels?: number;
  /** Lets NaN and infinity through, for a mask to cover. */
  allowsMissing?: boolean;
}

/** Reads the samples as they are stored, at their own depth, turned upright. */
export async function readImage(path: string, options: ReadImageOptions = {}): Promise<Photo> {
  checkOptions("readImage", options, ["maxPixels", "allowsMissing"]);
  const { maxPixels = MAX_PIXELS, allowsMissing } = options;
  checkInteger("maxPixels", maxPixels, 1);
  const decode = async (bytes: Buffer): Promise<Photo> => {
    const photo = await codecOfContent(bytes).decode(bytes, maxPixels);
    (allowsMissing ? checkImageShape : checkImage)(photo);
    return photo;
  };
  return readWith(path, decode, (head) =>
    checkPixels(codecOfContent(head).measure?.(head) ?? [1, 1], maxPixels),
  );
}

/** @internal About how many bytes the samples take, from the header. It is 0 for a file that will not open. */
export async function measureImage(path: string): Promise<number> {
  try {
    if (codecOfContent(await readHead(path)).measure) return (await stat(path)).size;
    const { width, height, channels, depth } = await (await loadSharp())(path, {
      limitInputPixels: false,
    }).metadata();
    return width * height * channels * (depth === "uchar" ? 1 : depth === "ushort" ? 2 : 4);
  } catch {
    return 0;
  }
}
