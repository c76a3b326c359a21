/** What both kinds of `learn` do about an unfinished run. */
import { existsSync } from "node:fs";
import { InputError } from "../../src/core/errors.js";

export interface CheckpointFlags {
  resume?: boolean;
  overwrite?: boolean;
}

export async function findCheckpoint<T>(
  path: string,
  { resume, overwrite }: CheckpointFlags,
  read: (path: string) => Promise<T>,
): Promise<T | undefined> {
  if (!existsSync(path) || (overwrite && !resume)) return undefined;
  if (resume) return read(path);
  throw new InputError(
    `${path} holds an unfinished run. Add --resume to go on from it, or --overwrite to start afresh.`,
  );
}

export function describeStop(path: string): string {
  return existsSync(path)
    ? `Stopped, with a checkpoint in ${path}. Add --resume to go on.`
    : "Stopped before the first step.";
}
