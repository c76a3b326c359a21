/** Expands files, folders and globs into a list of files. */
import { stat } from "node:fs/promises";
import { basename, dirname, isAbsolute, join, relative, resolve, sep } from "node:path";
import { glob, isDynamicPattern } from "tinyglobby";
import { InputError } from "../../src/core/errors.js";
import { isZarr } from "../../src/io/volumes/formats.js";

export interface InputFile {
  readonly path: string;
  /** Its place in an output folder: its path below the folder or the fixed part of the glob. */
  readonly name: string;
}

/** Files that a file manager leaves in folders of photographs. Hidden files are passed over too. */
const CLUTTER = ["**/Thumbs.db", "**/desktop.ini"];

export function isInside(path: string, folder: string): boolean {
  const route = relative(folder, path);
  return route !== "" && route.split(sep)[0] !== ".." && !isAbsolute(route);
}

async function search(folder: string, pattern: string, output: string): Promise<InputFile[]> {
  const options = { cwd: folder, expandDirectories: false };
  const stores = await glob(pattern, { ...options, onlyDirectories: true, ignore: ["**/*.zarr/*/**"] });
  const names = [
    ...(await glob(pattern, { ...options, ignore: [...CLUTTER, "**/*.zarr/**"] })),
    ...stores.map((name) => name.replace(/\/$/, "")).filter((name) => name.endsWith(".zarr")),
  ];
  const files = names.sort().map((name) => ({ path: join(folder, name), name }));
  // The results of an earlier run are not inputs.
  return isInside(output, folder) ? files.filter(({ path }) => !isInside(path, output)) : files;
}

async function expand(argument: string, output: string): Promise<InputFile[]> {
  if (argument === "") throw new InputError("The name of an input is empty.");
  const found = await stat(argument).catch(() => undefined);
  if (isZarr(argument) || (!found?.isDirectory() && (found || !isDynamicPattern(argument))))
    return [{ path: argument, name: basename(argument) }];
  let folder = argument;
  while (!found && isDynamicPattern(folder) && folder !== dirname(folder)) folder = dirname(folder);
  const files = await search(folder, found ? "**" : relative(folder, argument).replaceAll(sep, "/"), output);
  // An argument that finds nothing stays, and fails by name when it is read.
  if (files.length === 0 && !found) return [{ path: argument, name: basename(argument) }];
  return files;
}

/** `products` are files of this job that may lie among the inputs, and count only if they are named outright. */
export async function findInputs(
  args: readonly string[],
  output: string,
  products: readonly string[] = [],
): Promise<InputFile[]> {
  const files = new Map<string, InputFile>();
  for (const argument of args) {
    for (const file of await expand(argument, output)) {
      const path = resolve(file.path);
      const isProduct = file.path !== argument && products.some((product) => resolve(product) === path);
      if (!files.has(path) && !isProduct) files.set(path, file);
    }
  }
  if (files.size === 0) throw new InputError(`There are no files in ${args.join(" or ")}.`);
  return [...files.values()];
}
