/** Reading a CSV file of 100 MB, from the path to the matrix that a fit takes. */
import { closeSync, openSync, rmSync, writeSync } from "node:fs";
import { join } from "node:path";
import { readDataset } from "../../pipelines/node.js";
import { Random } from "../../src/core/random.js";
import type { Context, Row } from "../support/suite.js";
import { formatTime, timeOfAsync } from "../support/timing.js";

const BYTES = 1e8;
const RUNS = 3;
/** Rows are drawn from this many, since formatting numbers takes far longer than reading them. */
const DISTINCT_ROWS = 50;

interface Layout {
  readonly name: string;
  readonly columns: number;
  cell(value: number, column: number): string;
}

const LAYOUTS: readonly Layout[] = [
  { name: "20,000 columns with 4 decimals", columns: 20_000, cell: (value) => value.toFixed(4) },
  { name: "1,000 columns with every digit", columns: 1000, cell: String },
  { name: "50 columns with 6 digits", columns: 50, cell: (value) => value.toPrecision(6) },
  {
    name: "50 columns, two of them categories",
    columns: 50,
    cell: (value, column) =>
      column === 1 || column === 2 ? ["low", "high"][Number(value > 0)] : value.toPrecision(6),
  },
];

/** Returns the size of the file. Each row starts with an identifier, and then the response. */
function writeTable(path: string, { columns, cell }: Layout): number {
  const random = new Random(0);
  const line = (text: (column: number) => string): string =>
    `${Array.from({ length: columns }, (_, j) => text(j)).join()}\n`;
  const rows = Array.from({ length: DISTINCT_ROWS }, () => line((j) => cell(random.normal(), j)));
  const file = openSync(path, "w");
  let size = writeSync(file, `id,${line((j) => `v${j}`)}`);
  for (let i = 0; size < BYTES; i++) size += writeSync(file, `s${i},${rows[i % DISTINCT_ROWS]}`);
  closeSync(file);
  return size;
}

export async function* csv({ scratch }: Context): AsyncIterable<Row> {
  const path = join(scratch, "table.csv");
  for (const layout of LAYOUTS) {
    const megabytes = writeTable(path, layout) / 1e6;
    const before = process.cpuUsage();
    const seconds = await timeOfAsync(() => readDataset({ x: path, target: "v0" }), RUNS, 0);
    const { user, system } = process.cpuUsage(before);
    const cpuSeconds = (user + system) / 1e6 / RUNS;
    yield {
      workload: `${megabytes.toFixed(0)} MB, ${layout.name}`,
      measured: `${formatTime(seconds)}, ${(megabytes / seconds).toFixed(0)} MB/s (${(megabytes / cpuSeconds).toFixed(0)} MB/s of CPU time)`,
      target: "100 MB/s",
      met: megabytes / seconds >= 100,
    };
  }
  rmSync(path);
}
