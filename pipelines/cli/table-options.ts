/** The flags that say how to read a table. */
import { type Command, Option } from "commander";
import { InputError } from "../../src/core/errors.js";
import type { TableOptions } from "../../src/io/tables/arrange.js";
import { MISSING_POLICIES } from "../../src/io/tables/missing.js";
import { fileOf } from "../../src/io/tables/open.js";
import type { DatasetOptions } from "../files/datasets/options.js";
import { splitColumn } from "../files/datasets/roles.js";
import { choice } from "./options.js";
import type { Reporter } from "./reporter.js";

export type TableFlags = Omit<TableOptions, "onSummary" | "onWarning">;
export type SampleFlags = TableFlags &
  Partial<Pick<DatasetOptions, "x" | "y" | "target" | "weights" | "offset" | "byPosition">> & {
    data?: string;
  };

export const TABLE_FORMATS = "CSV, TSV, .xlsx, Parquet, .npy, .npz, .mat, Matrix Market or LIBSVM";

export function collect(value: string, earlier: readonly string[] = []): string[] {
  return [...earlier, value];
}

export function withTableOptions(command: Command, usualMissing = "error"): Command {
  return command
    .optionsGroup("Tables:")
    .option("--header", "the first row of a table holds names (default: guessed from its content)")
    .option("--no-header", "the first row of a table is data")
    .option("--id <column>", "the column that identifies the rows (default: guessed from names and values)")
    .option("--no-id", "do not guess that a named column is an identifier")
    .option("--drop <columns>", "leave out these columns, separated by commas", collect)
    .option("--transpose", "the table has a column for each sample, as when genes are in rows")
    .addOption(
      choice(
        "--missing <policy>",
        `refuse a missing value, drop its row, or fill in a mean (default: ${usualMissing})`,
        MISSING_POLICIES,
      ),
    );
}

/** The files and columns that hold samples. */
export function withSampleOptions(command: Command, responses: string): Command {
  return command
    .optionsGroup("Files:")
    .addOption(
      new Option("--data <file>", `one table of the features and ${responses}: ${TABLE_FORMATS}`).conflicts(
        "x",
      ),
    )
    .option("--x <file>", "the features, with a row for each sample")
    .option("--y <file>", `${responses}, if they are in a file of their own`)
    .option(
      "--target <columns>",
      `the column of ${responses}, or several separated by commas; for cox, the time and the status`,
      collect,
    )
    .option("--weights <column|file>", "a weight for each sample; a weight of 2 counts the sample twice")
    .option("--offset <column|file>", "a term that is added to each sample's score, such as a log exposure")
    .option("--by-position", "match the rows of the files in order, even if they have identifiers");
}

export function tableOptionsOf(
  { header, id, drop, transpose, missing }: TableFlags,
  reporter: Reporter,
): TableOptions {
  return {
    header,
    id,
    drop,
    transpose,
    missing,
    onWarning: reporter.warn,
    onSummary: (line) => reporter.note(line),
  };
}

export function sampleOptionsOf(flags: SampleFlags, reporter: Reporter): DatasetOptions {
  const { data, x = data, y, target, weights, offset, byPosition } = flags;
  if (x === undefined) throw new InputError("Name the table of samples with --data or --x.");
  return { ...tableOptionsOf(flags, reporter), x, y, target, weights, offset, byPosition };
}

/** The files behind some flags, without the names of any sheets, arrays or columns in them. */
export function filesOf(...paths: readonly (string | undefined)[]): string[] {
  return paths.flatMap((path) => (path === undefined ? [] : fileOf(splitColumn(path)[0])));
}
