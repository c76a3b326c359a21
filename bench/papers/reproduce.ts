/**
 * Prints the papers' tables as Markdown.
 * Usage: npm run reproduce -- --data <folder> [--sigma N]... [--column NAME]... [table]...
 */
import { parseArgs } from "node:util";
import { checkChoice } from "../../src/core/checks.js";
import { messageOf } from "../../src/core/errors.js";
import { openBackend } from "../../src/index.js";
import { DATA_OPTION, loadSet } from "../support/data.js";
import { patches, paths } from "./patch-tables.js";
import type { Materials, Table } from "./table.js";
import { db3, grid, haar } from "./wavelet-tables.js";

const TABLES: Record<string, Table> = { haar, db3, grid, patches, paths };

const printRow = (cells: readonly unknown[]): void => console.log(`| ${cells.join(" | ")} |`);

async function printTable(
  { title, sigmas, columns }: Table,
  materials: Materials,
  wanted?: string[],
): Promise<void> {
  console.log(`\n${title}. The paper's figure is in brackets.\n`);
  printRow(["σ", ...columns.map(({ name }) => `\`${name}\``)]);
  printRow(new Array(columns.length + 1).fill("---"));
  for (const [i, sigma] of sigmas.entries()) {
    if (wanted && !wanted.includes(String(sigma))) continue;
    const cells: string[] = [];
    for (const { published, measure } of columns) {
      const { value, choice } = await measure(materials, sigma);
      cells.push(`${value.toFixed(2)} (${published[i].toFixed(2)})${choice ? `, ${choice}` : ""}`);
    }
    printRow([sigma, ...cells]);
  }
}

const backend = await openBackend();
try {
  const { values, positionals } = parseArgs({
    options: {
      ...DATA_OPTION,
      sigma: { type: "string", multiple: true },
      column: { type: "string", multiple: true },
    },
    allowPositionals: true,
  });
  const names = Object.keys(TABLES);
  const tables = (positionals.length > 0 ? positionals : names).map(
    (name) => TABLES[checkChoice("table", name, names)],
  );
  const levels = [...new Set(tables.flatMap(({ sigmas }) => sigmas.map(String)))];
  for (const sigma of values.sigma ?? []) checkChoice("sigma", sigma, levels);
  const materials = { backend, images: await loadSet(values.data, "classic12") };
  const known = tables.flatMap(({ columns }) => columns.map(({ name }) => name));
  for (const column of values.column ?? []) checkChoice("column", column, known);
  for (const table of tables) {
    const columns = table.columns.filter(({ name }) => values.column?.includes(name) ?? true);
    await printTable({ ...table, columns }, materials, values.sigma);
  }
} catch (error) {
  console.error(messageOf(error));
  process.exitCode = 2;
} finally {
  await backend.close();
}
