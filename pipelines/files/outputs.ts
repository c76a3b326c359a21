/** Refuses, before any work, outputs that would destroy an input, each other, or a file that is there. */
import { statSync } from "node:fs";
import { resolve } from "node:path";
import { InputError } from "../../src/core/errors.js";
import { isZarr } from "../../src/io/volumes/formats.js";
import { isInside } from "./inputs.js";

export interface Output {
  readonly path: string;
  /** What it is made from, for messages. */
  readonly source: string;
}

/** The same for every name of one file, links included. Undefined if there is no such file. */
function identityOf(path: string): string | undefined {
  try {
    const { dev, ino } = statSync(path, { bigint: true });
    return `${dev}:${ino}`;
  } catch {
    return undefined;
  }
}

function spellingOf(path: string): string {
  return process.platform === "linux" ? resolve(path) : resolve(path).normalize().toLowerCase();
}

/** A Zarr store is one image, and does not count. */
export function isFolder(path: string): boolean {
  return identityOf(path) !== undefined && statSync(path).isDirectory() && !isZarr(path);
}

export function checkOutputs(
  outputs: readonly Output[],
  inputs: readonly string[],
  overwrite: boolean | ((path: string) => boolean),
): void {
  const inputOf = new Map(inputs.map((path) => [identityOf(path), path]));
  const stores = inputs.filter(isZarr);
  const sourceOf = new Map<string, string>();
  const existing: string[] = [];
  for (const { path, source } of outputs) {
    const identity = identityOf(path);
    if (identity && inputOf.has(identity)) {
      throw new InputError(
        `The output ${path} is the input ${inputOf.get(identity)}. Choose another output.`,
      );
    }
    const store = stores.find((input) => isInside(path, input) || isInside(input, path));
    if (store)
      throw new InputError(
        `The output ${path} and the input ${store} lie one in the other. Choose another output.`,
      );
    const rival = sourceOf.get(spellingOf(path));
    if (rival)
      throw new InputError(
        `${rival} and ${source} would both be written to ${path}. Rename one, or run them separately.`,
      );
    sourceOf.set(spellingOf(path), source);
    if (identity && !(typeof overwrite === "boolean" ? overwrite : overwrite(path))) existing.push(path);
  }
  if (existing.length > 0) {
    const others = existing.length > 1 ? ` and ${existing.length - 1} more of the outputs exist` : " exists";
    throw new InputError(
      `${existing[0]}${others} already. Add --overwrite to replace, or choose another output.`,
    );
  }
}
