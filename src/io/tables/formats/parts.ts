/** What a reader of a format gives: the tables in the file, each made when it is asked for. */
import type { LayoutOptions } from "../layout.js";
import type { Table } from "../table.js";
import type { DialectOptions } from "../text/dialect.js";

export type PartOptions = LayoutOptions & DialectOptions;

/** A sheet, a variable or an array. The only table of a plain file has no name. */
export interface Part {
  readonly name: string;
  /** The sides of an array of numbers. */
  readonly shape?: readonly number[];
  /** Whether it is a sheet of a single column, as a cover or a page of notes is. */
  readonly isNarrow?: boolean;
  read(path: string, options: PartOptions): Table;
}
