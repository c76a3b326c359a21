/** How a caller follows and stops a job. The options of every long job include these. */
export interface Watch {
  /** Called with the fraction that is done, up to 1. */
  onProgress?: (fraction: number) => void;
  /** Aborting it stops the job once the work that has started is done. The promise rejects with the signal's reason. */
  signal?: AbortSignal;
}
