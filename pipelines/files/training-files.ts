/** Files as the images that a denoiser is trained on, each with its pair if it has one. */
import { parse } from "node:path";
import { InputError, messageOf } from "../../src/core/errors.js";
import { naming } from "../../src/io/files.js";
import { type ReadImageOptions, readImage } from "../../src/io/images/read.js";
import type { ImageSource } from "../learn/sources.js";
import { checkHoldsCrop } from "../train/sheets.js";
import { findInputs, type InputFile } from "./inputs.js";

export interface TrainingFileOptions extends ReadImageOptions {
  /** The folder of the pairs. */
  readonly pairs?: string;
  /** Called for each image that cannot be used, which is then skipped. */
  onFailure(path: string, error: string): void;
}

function stemOf({ name }: InputFile): string {
  return name.slice(0, name.length - parse(name).ext.length).normalize();
}

/** A pair has the same name, or the same but for its extension. One image goes with one pair, whatever their names. */
function partnersOf(files: readonly InputFile[], others: readonly InputFile[], folder: string): InputFile[] {
  if (files.length === 1 && others.length === 1) return [...others];
  const byName = new Map([
    ...others.map((file) => [stemOf(file), file] as const),
    ...others.map((file) => [file.name, file] as const),
  ]);
  return files.map((file) => {
    const partner = byName.get(file.name) ?? byName.get(stemOf(file));
    if (!partner) throw new InputError(`${file.path} has no pair of the same name in ${folder}.`);
    return partner;
  });
}

/** `products` are the files that the run writes, with the model first. */
export async function trainingFiles(
  inputs: readonly string[],
  products: readonly string[],
  options: TrainingFileOptions,
): Promise<{ images: ImageSource[]; pairs: ImageSource[] | undefined; paths: string[] }> {
  const { pairs: folder } = options;
  const files = await findInputs(inputs, products[0], products);
  const partners =
    folder === undefined
      ? undefined
      : partnersOf(files, await findInputs([folder], products[0], products), folder);
  const same = partners && files.find(({ path }, i) => path === partners[i].path);
  if (same) throw new InputError(`${same.path} is its own pair. Keep the pairs in a folder of their own.`);
  const sourceOf =
    ({ path }: InputFile): ImageSource =>
    () =>
      readImage(path, options)
        .then((image) => naming(path, async () => checkHoldsCrop(image)))
        .catch((error) => void options.onFailure(path, messageOf(error)));
  return {
    images: files.map(sourceOf),
    pairs: partners?.map(sourceOf),
    paths: [...files, ...(partners ?? [])].map(({ path }) => path),
  };
}
