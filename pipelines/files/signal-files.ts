/** Files as a source of training signals: the patches of images, or the rows of matrices. */
import { basename } from "node:path";
import { messageOf } from "../../src/core/errors.js";
import type { Image } from "../../src/core/image.js";
import { Recent } from "../../src/core/recent.js";
import { naming, readHead } from "../../src/io/files.js";
import { PICTURE_CODECS } from "../../src/io/images/formats.js";
import { MAX_PIXELS, type ReadImageOptions } from "../../src/io/images/read.js";
import { type NamedRows, openRows, peekNpy } from "../../src/io/matrices/rows.js";
import type { TableOptions } from "../../src/io/tables/arrange.js";
import { fileOf } from "../../src/io/tables/open.js";
import type { Listener } from "../../src/io/text.js";
import { innerExtensionOf, isStandardInput } from "../../src/io/unpack.js";
import { IMAGE_EXTENSIONS, imageExtensionOf } from "../../src/io/volumes/formats.js";
import { withVolume } from "../../src/io/volumes/open.js";
import { type LearnSettings, patchShapeFor } from "../learn/settings.js";
import {
  checkHoldsPatch,
  type ImageSource,
  imageSource,
  rowSource,
  type SignalSource,
} from "../learn/sources.js";
import { readWindows, windowsOf } from "./volumes/training.js";

export interface SignalFileOptions
  extends Pick<LearnSettings, "patch" | "grid" | "color">,
    ReadImageOptions,
    Listener {
  /** The axes of files that do not name them. */
  readonly axes?: string;
  /** How to read the files if they are matrices. */
  readonly table: TableOptions;
  /** Called for each image that cannot be used, which is then skipped. */
  onFailure(path: string, error: string): void;
}

/** The windows of so many volumes stay in memory. */
const FILES_KEPT = 8;
const MATRIX_EXTENSIONS = "csv tsv tab txt dat mtx npy npz mat xlsx parquet svm libsvm".split(" ");

function isMatrixName(path: string): boolean {
  const isPipe = isStandardInput(path) || /^\/(dev|proc\/self)\/fd\//.test(path);
  return isPipe || MATRIX_EXTENSIONS.includes(innerExtensionOf(fileOf(path)));
}

/** A .npy file of two axes could be either, and is an image only if patches are asked for or images are beside it. */
async function areMatrices(
  paths: readonly string[],
  { patch, color, axes }: SignalFileOptions,
): Promise<boolean> {
  if (patch !== undefined || color || axes) return false;
  for (const path of paths) {
    const extension = imageExtensionOf(path);
    if (
      extension === "npy"
        ? ((await peekNpy(path))?.shape.length ?? 0) >= 3
        : IMAGE_EXTENSIONS.includes(extension)
    )
      return false;
  }
  return paths.some(isMatrixName);
}

export async function sourceOfFiles(
  paths: readonly string[],
  options: SignalFileOptions,
): Promise<SignalSource & { featureNames?: readonly string[] }> {
  const identity = paths.map((path) => basename(path)).join("/");
  if (await areMatrices(paths, options)) {
    const readers: NamedRows[] = [];
    // The first file that has a header sets the order of the columns for the others.
    let featureNames: readonly string[] | undefined;
    for (const path of paths) {
      readers.push(await openRows(path, { ...options.table, select: featureNames }));
      featureNames ??= readers[readers.length - 1].columnNames;
    }
    return { ...rowSource(readers, `${identity} ${readers.map(({ rows }) => rows)}`), featureNames };
  }
  const patch = patchShapeFor(options);
  const { axes, onWarning } = options;
  // The limit that the command line always gives is for formats that are decoded whole.
  const maxPixels = options.maxPixels === MAX_PIXELS ? undefined : options.maxPixels;
  const recent = new Recent<string, Image[]>(FILES_KEPT);
  const read = (path: string): Promise<Image[]> =>
    withVolume(path, { axes, maxPixels }, (volume) =>
      naming(path, async () =>
        (await readWindows(volume)).map((image) => checkHoldsPatch(image, patch.side)),
      ),
    ).catch((error) => {
      options.onFailure(path, messageOf(error));
      return [];
    });
  const images: ImageSource[] = [];
  for (const path of paths) {
    const head = await readHead(path).catch(() => Buffer.alloc(0));
    const count = PICTURE_CODECS.some(({ recognises }) => recognises(head))
      ? 1
      : await withVolume(
          path,
          { axes, maxPixels, onWarning },
          async (volume) => windowsOf(volume).length,
        ).catch(() => 1);
    for (let i = 0; i < count; i++)
      images.push(async () => (await (count > 1 ? recent.get(path, 1, () => read(path)) : read(path)))[i]);
  }
  return imageSource(images, patch, identity);
}
