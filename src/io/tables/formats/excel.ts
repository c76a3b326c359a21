/** The sheets of an .xlsx workbook. A formula gives the value that was saved with it. */
import { InputError, messageOf } from "../../../core/errors.js";
import { alignedCopy } from "../../files.js";
import { unpackNpz } from "../../npz.js";
import type { Grid } from "../grid.js";
import { tableOfGrid } from "../layout.js";
import type { Part } from "./parts.js";
import { numberOfValue, textOfValue } from "./values.js";

const [MOST_XML, MOST_SHEET_CELLS] = [2 ** 28, 2 ** 25];

/** The reader fills in every cell up to the farthest, so one stray cell could take all the memory. */
function checkExtent(bytes: Buffer): void {
  let cells = 0;
  for (const xml of unpackNpz(bytes, (name) => /\.(xml|rels)$/.test(name), MOST_XML).values()) {
    let [rows, last] = [0, "A"];
    for (const [, letters, row] of xml?.toString("latin1").matchAll(/[<:]c [^<>]*?\br="([A-Z]+)(\d+)"/g) ??
      []) {
      rows = Math.max(rows, Number(row));
      if (letters.length > last.length || (letters.length === last.length && letters > last)) last = letters;
    }
    cells += rows * [...last].reduce((column, letter) => 26 * column + letter.charCodeAt(0) - 64, 0);
    if (cells > MOST_SHEET_CELLS)
      throw new InputError(
        `a sheet reaches to ${last}${rows}, past the limit of ${MOST_SHEET_CELLS} cells. Save the table as CSV`,
      );
  }
}

function gridOfSheet(rows: readonly (readonly unknown[])[]): Grid {
  const cells = rows.flat();
  const texts = cells.map(textOfValue);
  const firsts = [0];
  for (const row of rows) firsts.push(firsts[firsts.length - 1] + row.length);
  const values = Float64Array.from(cells, (value, cell) => numberOfValue(value, texts[cell]));
  return { firsts, values, hashed: [], mark: ".", textAt: (cell) => texts[cell] ?? String(values[cell]) };
}

export async function partsOfExcel(bytes: Buffer): Promise<Part[]> {
  checkExtent(bytes);
  const { default: readWorkbook } = await import("read-excel-file/universal");
  const sheets = await readWorkbook(alignedCopy(bytes).buffer).catch((error) => {
    throw new InputError(
      `it is a workbook that cannot be read (${messageOf(error)}). Save it again, or as CSV`,
    );
  });
  return sheets
    .filter(({ data }) => data.length > 0)
    .map(({ sheet, data }) => ({
      name: sheet,
      isNarrow: data.every((row) => row.filter((value) => value !== null).length < 2),
      read: (path, options) => tableOfGrid(path, gridOfSheet(data), options),
    }));
}
