/** Files as a source of training signals: the patches of images, or the rows of matrices. */
import { basename } from "node:path";
import { messageOf } from "../../src/core/errors.js";
import type { Image } from "../../src/core/image.js";
import { extensionOf, naming } from "../../src/io/files.js";
import { type ReadImageOptions, readImage } from "../../src/io/images/read.js";
import { type NamedRows, openRows, peekNpy } from "../../src/io/matrices/rows.js";
import type { TableOptions } from "../../src/io/tables/arrange.js";
import { fileOf } from "../../src/io/tables/open.js";
import type { Listener } from "../../src/io/text.js";
import { innerExtensionOf, isStandardInput } from "../../src/io/unpack.js";
import { IMAGE_EXTENSIONS } from "../../src/io/volumes/formats.js";
import { type LearnSettings, patchShapeFor } from "../learn/settings.js";
import { checkHoldsPatch, imageSource, rowSource, type SignalSource } from "../learn/sources.js";

export interface SignalFileOptions
  extends Pick<LearnSettings, "patch" | "grid" | "color">,
    ReadImageOptions,
    Listener {
  /** How to read the files if they are matrices. */
  readonly table: TableOptions;
  /** Called for each image that cannot be used, which is then skipped. */
  onFailure(path: string, error: string): void;
}

const MATRIX_EXTENSIONS = "csv tsv tab txt dat mtx npy npz mat xlsx parquet svm libsvm".split(" ");

function isMatrixName(path: string): boolean {
  const isPipe = isStandardInput(path) || /^\/(dev|proc\/self)\/fd\//.test(path);
  return isPipe || MATRIX_EXTENSIONS.includes(innerExtensionOf(fileOf(path)));
}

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
