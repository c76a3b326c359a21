import type { Backend } from "../../src/index.js";

export interface Context {
  /** The folder of data sets. */
  readonly data: string;
  /** An empty folder, which is removed at the end. */
  readonly scratch: string;
  readonly backend: Backend;
}

export interface Row {
  readonly workload: string;
  readonly measured: string;
  readonly target?: string;
  readonly met?: boolean;
}

export type Suite = (context: Context) => AsyncIterable<Row>;
