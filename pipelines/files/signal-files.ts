/** Files as a source of training signals: the patches of images, or the rows of matrices. */
import { basename } from "node:path";
import { messageOf } from "../../src/core/errors.js";
import type { Image } from "../../src/core/image.js";
import { extensionOf, naming } from "../../src/io/files.js";
import { IMAGE_EXTENSIONS } from "../../src/io/images/formats.js";
import { type ReadImageOptions, readImage } from "../../src/io/images/read.js";
import { openRows, peekNpy } from "../../src/io/matrices/rows.js";
import type { TableOptions } from "../../src/io/matrices/table.js";
import { type LearnSettings, patchShapeFor } from "../learn/settings.js";
import { checkHoldsPatch, imageSource, rowSource, type SignalSource } from "../learn/sources.js";

export interface SignalFileOptions
  extends Pick<LearnSettings, "patch" | "grid" | "color">,
    ReadImageOptions,
    TableOptions {
  /** Called for each image that cannot be used, which is then skipped. */
  onFailure(path: string, error: string): void;
}

const MATRIX_EXTENSIONS = ["csv", "tsv", "txt", "mtx", "npy"];

/** A .npy file of two axes could be either, and is an image only if patches are asked for or images are beside it. */
async function areMatrices(paths: readonly string[], { patch, color }: SignalFileOptions): Promise<boolean> {
  if (patch !== undefined || color) return false;
  for (const path of paths) {
    const extension = extensionOf(path);
    if (
      extension === "npy" ? (await peekNpy(path))?.shape.length === 3 : IMAGE_EXTENSIONS.includes(extension)
    )
      return false;
  }
  return paths.some((path) => MATRIX_EXTENSIONS.includes(extensionOf(path)));
}

export async function sourceOfFiles(
  paths: readonly string[],
  options: SignalFileOptions,
): Promise<SignalSource> {
  const identity = paths.map((path) => basename(path)).join("/");
  if (await areMatrices(paths, options)) {
    const readers = [];
    for (const path of paths) readers.push(await openRows(path, options));
    return rowSource(readers, `${identity} ${readers.map(({ rows }) => rows)}`);
  }
  const patch = patchShapeFor(options);
  const load = (path: string): Promise<Image | undefined> =>
    readImage(path, options)
      .then((image) => naming(path, async () => checkHoldsPatch(image, patch.side)))
      .catch((error) => void options.onFailure(path, messageOf(error)));
  return imageSource(
    paths.map((path) => () => load(path)),
    patch,
    identity,
  );
}
