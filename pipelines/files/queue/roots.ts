/** Keeps a worker inside the folders that it was given, through links and `..` too. */
import { realpath, stat } from "node:fs/promises";
import { basename, dirname, join, resolve } from "node:path";
import { InputError } from "../../../src/core/errors.js";
import { isInside } from "../inputs.js";

export async function resolveRoots(folders: readonly string[]): Promise<string[]> {
  for (const folder of folders)
    if (!(await stat(folder).catch(() => undefined))?.isDirectory())
      throw new InputError(`The root ${folder} is not a folder.`);
  return Promise.all(folders.map((folder) => realpath(folder)));
}

/** Follows the links in as much of the path as exists. */
function realPlace(path: string): Promise<string> {
  return realpath(path).catch(async () =>
    dirname(path) === path ? path : join(await realPlace(dirname(path)), basename(path)),
  );
}

/** Both a name and what it links to must be inside, since a read follows a link and a write replaces it. */
export async function checkInside(
  roots: readonly string[],
  paths: readonly (string | undefined)[],
): Promise<void> {
  for (const path of paths) {
    if (path === undefined) continue;
    const places = [await realPlace(path), join(await realPlace(dirname(path)), basename(path))];
    if (resolve(path) !== path || !places.every((place) => roots.some((root) => isInside(place, root))))
      throw new InputError(
        `${path} is outside this worker's roots. Start the worker with a --root that holds it.`,
      );
  }
}
