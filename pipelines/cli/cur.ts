/** `sparseflow cur` */
import { join } from "node:path";
import type { Command } from "commander";
import { writeChart } from "../../src/io/charts.js";
import { readMatrix } from "../../src/io/matrices/read.js";
import { writeMatrix } from "../../src/io/matrices/write.js";
import type { CurOptions } from "../cur/cur.js";
import { checkOutputs } from "../files/outputs.js";
import { type CommonFlags, choice, parseCount, withCommonOptions } from "./options.js";
import { Reporter } from "./reporter.js";
import {
  filesOf,
  TABLE_FORMATS,
  type TableFlags,
  tableOptionsOf,
  withTableOptions,
} from "./table-options.js";

type Flags = CommonFlags & TableFlags & CurOptions & { output: string; overwrite?: boolean };

const FILES = ["C.csv", "U.csv", "R.csv", "means.csv", "variance.svg"];
const EXAMPLES = `
It writes ${FILES.join(", ")}. The matrix is about C·U·R plus the means.

Examples:
  sparseflow cur genes.csv -o parts/ --rows 20 --columns 40
  sparseflow cur genes.csv -o parts/ --rows 20 --columns 40 --method sampling --seed 2`;

async function run(input: string, flags: Flags): Promise<void> {
  const start = performance.now();
  const reporter = new Reporter(flags);
  const paths = FILES.map((name) => join(flags.output, name));
  checkOutputs(
    paths.map((path) => ({ path, source: input })),
    filesOf(input),
    flags.overwrite ?? false,
  );
  const matrix = await readMatrix(input, tableOptionsOf(flags, reporter));
  const { cur, drawCur } = await import("../cur/cur.js");
  const result = await reporter.withProgress("Selecting", async (onProgress) =>
    cur(matrix, { ...flags, onProgress }),
  );
  const { c, u, r, means, rows, columns, explained, lambdas, counts } = result;
  const [allRows, allColumns] = [
    matrix.rowNames ?? namesFor("row", matrix.rows),
    matrix.columnNames ?? namesFor("column", matrix.columns),
  ];
  const [rowNames, columnNames] = [rows.map((i) => allRows[i]), columns.map((j) => allColumns[j])];
  await writeMatrix(paths[0], { ...c, rowNames: allRows, columnNames });
  await writeMatrix(paths[1], { ...u, rowNames: columnNames, columnNames: rowNames });
  await writeMatrix(paths[2], { ...r, rowNames, columnNames: allColumns });
  await writeMatrix(paths[3], {
    rows: 1,
    columns: means.length,
    data: means,
    rowNames: ["mean"],
    columnNames: allColumns,
  });
  await writeChart(paths[4], drawCur(matrix, result));

  const seconds = (performance.now() - start) / 1000;
  reporter.result(
    { output: flags.output, explained, rows, columns, rowNames, columnNames, lambdas, counts, seconds },
    [
      `${rows.length} rows and ${columns.length} columns explain ${(100 * explained).toFixed(1)}% of the variance, found in ${seconds.toFixed(1)} s.`,
      `Rows: ${rowNames.join(", ")}`,
      `Columns: ${columnNames.join(", ")}`,
      `Wrote ${FILES.join(", ")} to ${flags.output}.`,
    ],
  );
}

function namesFor(kind: string, count: number): string[] {
  return Array.from({ length: count }, (_, i) => `${kind} ${i}`);
}

export function addCur(program: Command): void {
  const command = program
    .command("cur")
    .description("approximate a matrix by some of its own rows and columns")
    .argument("<matrix>", TABLE_FORMATS)
    .requiredOption("-o, --output <folder>", "where to write the factors and a chart")
    .requiredOption("--rows <n>", "how many rows to choose", parseCount)
    .requiredOption("--columns <n>", "how many columns to choose", parseCount)
    .addOption(choice("--method <name>", "(default: convex)", ["convex", "sampling"]))
    .option(
      "--rank <k>",
      "the singular vectors that sampling goes by (default: the smaller number)",
      parseCount,
    )
    .option("--no-center", "leave the columns' means in")
    .option("--overwrite", "replace outputs that exist");
  withCommonOptions(withTableOptions(command)).addHelpText("after", EXAMPLES).action(run);
}
