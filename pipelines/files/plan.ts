/** Decides which file of a denoising job goes where. */
import { existsSync } from "node:fs";
import { dirname, extname, join, resolve } from "node:path";
import { InputError } from "../../src/core/errors.js";
import { formatOfName, IMAGE_EXTENSIONS, imageExtensionOf } from "../../src/io/volumes/formats.js";
import { usualExtensionOf } from "../../src/io/volumes/measure.js";
import { findInputs, type InputFile } from "./inputs.js";
import { isFolder } from "./outputs.js";

/** Each path is a file for one input, or a folder that mirrors the inputs. */
export interface Places {
  output: string;
  reference?: string;
  compare?: string;
  /** Where to write what was removed. The files in a folder are float TIFFs. */
  residual?: string;
  /** The extension of the files in an output folder. The default is each input's own. */
  format?: string;
}

export interface FileTask {
  readonly input: string;
  readonly output: string;
  readonly reference?: string;
  readonly compare?: string;
  readonly residual?: string;
}

export function readsOf({ input, reference }: FileTask): string[] {
  return reference ? [input, reference] : [input];
}

export function writesOf({ output, compare, residual }: FileTask): string[] {
  return [output, compare, residual].filter((path) => path !== undefined);
}

export interface Plan {
  readonly tasks: readonly FileTask[];
  /** The output folder, or the folder of an output that is named as a file. */
  readonly folder: string;
  readonly isSingle: boolean;
}

export function holdsFloats(path: string): boolean {
  return formatOfName(path).depth === "float";
}

function withExtension(name: string, extension: string): string {
  const { length } = imageExtensionOf(name);
  return `${length > 0 ? name.slice(0, -length - 1) : name}.${extension}`;
}

function nameInFolder({ name, path }: InputFile, format: string | undefined): string {
  if (!IMAGE_EXTENSIONS.includes(imageExtensionOf(name)))
    return `${name}.${format ?? usualExtensionOf(path)}`;
  return format ? withExtension(name, format) : name;
}

/** Returns the output path of each input. */
export function placer(
  path: string,
  several: boolean,
  format: string | undefined,
): (file: InputFile) => string {
  const looksLikeFolder = several ? !IMAGE_EXTENSIONS.includes(imageExtensionOf(path)) : extname(path) === "";
  if (isFolder(path) || (/[\\/]$/.test(path) && imageExtensionOf(path) !== "zarr") || looksLikeFolder) {
    if (existsSync(path.replace(/(.)[\\/]$/, "$1")) && !isFolder(path))
      throw new InputError(`${path} is a file, but a folder is needed.`);
    return (file) => join(path, nameInFolder(file, format));
  }
  formatOfName(path);
  return () => path.replace(/[\\/]+$/, "");
}

export function referenceFor(folder: string, { name }: InputFile): string {
  const candidates = [name, ...IMAGE_EXTENSIONS.map((extension) => withExtension(name, extension))];
  return join(folder, candidates.find((candidate) => existsSync(join(folder, candidate))) ?? name);
}

/** `report` is a file of the job that is not an input, even if it lies among them. */
export async function planFiles(
  args: readonly string[],
  places: Places & { float?: boolean },
  report?: string,
): Promise<Plan> {
  const { reference, compare, residual, format, float } = places;
  const files = await findInputs(args, places.output, report === undefined ? [] : [report]);
  if (reference && files.length > 1 && !isFolder(reference)) {
    throw new InputError(
      `With ${files.length} inputs, the reference must be a folder of clean images with the same names.`,
    );
  }
  const several = files.length > 1 || args.some(isFolder);
  const [usualOf, tiffOf] = [format, "tif"].map((extension) => placer(places.output, several, extension));
  const outputOf = (file: InputFile): string =>
    (float && !format && !holdsFloats(usualOf(file)) ? tiffOf : usualOf)(file);
  const residualOf = residual === undefined ? undefined : placer(residual, several, "tif");
  const compareOf = compare === undefined ? undefined : placer(compare, several, "png");
  const tasks = files.map((file) => ({
    input: file.path,
    output: outputOf(file),
    reference: reference && isFolder(reference) ? referenceFor(reference, file) : reference,
    compare: compareOf?.(file),
    residual: residualOf?.(file),
  }));
  if (float && !holdsFloats(tasks[0].output))
    throw new InputError(
      `${tasks[0].output} cannot hold floats. Write a .tif or a .npy file, or leave --float out.`,
    );
  if (format && formatOfName(tasks[0].output) !== formatOfName(`name.${format}`)) {
    throw new InputError(`The output ${places.output} is not of the format ${format}. Leave the format out.`);
  }
  const isSingle = resolve(tasks[0].output) === resolve(places.output);
  return { tasks, isSingle, folder: isSingle ? dirname(places.output) : places.output };
}
