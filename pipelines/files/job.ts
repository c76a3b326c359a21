/** What a job on files is asked, and how it ends. The local runner, the queue and the report share these. */
import type { Backend } from "../../src/backend/backend.js";
import type { FileResult } from "./denoise-file.js";
import type { FileTask, Places } from "./plan.js";
import type { Recipe } from "./recipe.js";

/** The options of {@link denoiseFiles}. */
export interface FilesOptions extends Places, Recipe {
  /** Without one, a backend is opened for this call and closed after it. */
  backend?: Backend;
  /** Allows replacing files that no job wrote. */
  overwrite?: boolean;
  /** The megabytes that the files in hand may take together. The default is a quarter of the machine's. */
  memory?: number;
  /** A .csv or .html file to describe the job in. */
  report?: string;
  /** The URL of a Redis server, whose workers then do the job. */
  queue?: string;
  /** With a queue: returns once the files are submitted. */
  detach?: boolean;
  /** Called with the fraction of the whole job that is done. */
  onProgress?: (fraction: number) => void;
  /** Called as each file ends. */
  onFile?: (outcome: FileResult | FileFailure) => void;
  /** Called with a warning when noise could only be guessed, an output cannot hold something, or a GPU or server is lost. */
  onWarning?: (message: string) => void;
  /** Stops the job and rejects with the signal's reason. Finished files stay, and no other is left in part. */
  signal?: AbortSignal;
}

/** One file that could not be done, with the cause. */
export interface FileFailure {
  readonly input: string;
  readonly error: string;
}

/** How each file of a job ended. */
export interface FilesResult {
  readonly files: FileResult[];
  readonly failed: FileFailure[];
  /** The files that a detached job left on the queue. */
  readonly pending: number;
}

/** Is told how each task advances and ends. A task is given by its index in the list. */
export interface Listener {
  advance(task: number, fraction: number): void;
  end(task: number, outcome: FileResult | FileFailure): void;
}

export function failureOf({ input }: Pick<FileTask, "input">, cause: string): FileFailure {
  return { input, error: cause.includes(input) ? cause : `${input}: ${cause}` };
}
