/** What can be told of a file from its header, before a job opens it. A file that will not open is no error here. */
import { stat } from "node:fs/promises";
import { countSamples } from "../../core/volume.js";
import { readHead } from "../files.js";
import { PICTURE_CODECS } from "../images/formats.js";
import { loadSharp } from "../images/load-sharp.js";
import { openBytes } from "./byte-file.js";
import { isGzip, isZarr, volumeFormatOf } from "./formats.js";
import { withVolume } from "./open.js";

/** The most bytes of samples that are held of a volume that is streamed, and what is assumed of a video. */
const MOST_HELD = 2 ** 27;
/** What gzip is taken to have shrunk a file by. */
const GZIP_RATIO = 4;

/** Whether any part of the file can be read without decoding what comes before it. */
export async function isSeekable(path: string): Promise<boolean> {
  const format = isZarr(path) || volumeFormatOf(await readHead(path).catch(() => Buffer.alloc(0)), path);
  return format === true || (format !== undefined && !format.isVideo);
}

/** About how many bytes of samples a job holds of the file. It is 0 for one that will not open. */
export async function measureImage(path: string, axes?: string): Promise<number> {
  try {
    if (await isSeekable(path))
      return await withVolume(path, { axes }, async (source) =>
        Math.min(MOST_HELD, countSamples(source) * new source.array(1).byteLength),
      );
    const [head, { size }] = [await readHead(path), await stat(path)];
    const codec = PICTURE_CODECS.find(({ recognises }) => recognises(head));
    if (!codec)
      return isGzip(head)
        ? Math.min(MOST_HELD, GZIP_RATIO * size)
        : volumeFormatOf(head, path)
          ? MOST_HELD
          : 0;
    if (codec.measure) return size;
    const { width, height, channels, depth } = await (await loadSharp())(path, {
      limitInputPixels: false,
    }).metadata();
    return width * height * channels * (depth === "uchar" ? 1 : 2);
  } catch {
    return 0;
  }
}

/** The extension for a copy of a file whose own names no format, as is usual for DICOM. */
export function usualExtensionOf(path: string): string {
  try {
    const file = openBytes(path);
    try {
      return volumeFormatOf(file.read(0, Math.min(file.size, 1024)), path)?.extensions[0] ?? "png";
    } finally {
      file.close();
    }
  } catch {
    return isZarr(path) ? "zarr" : "png";
  }
}
