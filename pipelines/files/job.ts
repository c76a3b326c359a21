/** What a job on files is asked, and how it ends. The local runner, the queue and the report share these. */
import type { Backend } from "../../src/backend/backend.js";
import type { FileResult } from "./denoise-file.js";
import type { FileTask, Places } from "./plan.js";
import type { Recipe } from "./recipe.js";

/** The options of {@link denoiseFiles}. */
export interface FilesOptions extends Places, Recipe {
  /** The device to run on, from `openBackend`. Without one, a backend is opened for this call and closed after it. */
  backend?: Backend;
  /** Whether to overwrite existing files, even those that sparseflow did not create. */
  overwrite?: boolean;
  /** The memory, in megabytes, that the open images may take together. The default is a quarter of the machine's. */
  memory?: number;
  /** The path of a .csv or .html file to write a report of the job to. */
  report?: string;
  /** The URL of a Redis server, whose workers then do the job. */
  queue?: string;
  /** Whether to return as soon as the files are submitted to the queue. */
  detach?: boolean;
  /** Called with the fraction of the whole job that is done. */
  onProgress?: (fraction: number) => void;
  /** Called when a file is finished or has failed. */
  onFile?: (outcome: FileResult | FileFailure) => void;
  /**
   * Called with a warning when noise could only be guessed, an output cannot hold something, or a GPU or server is
   * lost.
   */
  onWarning?: (message: string) => void;
  /**
   * Aborting it stops the job, which rejects with the signal's reason. Finished files are kept, and no partly
   * written file is left.
   */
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
  /** The number of files that a detached job left on the queue. */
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
