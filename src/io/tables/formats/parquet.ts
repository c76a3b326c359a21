/** A Parquet file of flat columns. The index that pandas stores with it identifies the rows. */
import { InputError, messageOf } from "../../../core/errors.js";
import { alignedCopy } from "../../files.js";
import { quote } from "../../text.js";
import { checkUnpackedSize } from "../../unpack.js";
import { checkCellCount, type Table, tableOfArray, textsOfColumn, withoutColumns } from "../table.js";
import type { Part } from "./parts.js";
import { numberOfValue, textOfValue } from "./values.js";

/** A stored index is the name of a column. A range is described instead. */
type PandasIndex = string | { name: string | null; start: number; step: number };

function withIndex(table: Table, pandas: string | undefined): Table {
  const indices: PandasIndex[] = JSON.parse(pandas ?? "{}").index_columns ?? [];
  const stored = indices.flatMap((index) =>
    typeof index === "string" ? (table.names?.indexOf(index) ?? -1) : -1,
  );
  const keys = indices.flatMap((index, k) => {
    if (typeof index === "string")
      return stored[k] < 0
        ? []
        : [{ name: index.startsWith("__index_level_") ? "" : index, ids: textsOfColumn(table, stored[k]) }];
    if (!index.name && index.start === 0 && index.step === 1) return [];
    return [
      {
        name: index.name ?? "",
        ids: Array.from({ length: table.rows }, (_, i) => String(index.start + i * index.step)),
      },
    ];
  });
  return { ...withoutColumns(table, stored), keys };
}

async function decode(bytes: Buffer): Promise<Part> {
  const [{ parquetMetadata, parquetRead, parquetSchema }, { compressors }] = await Promise.all([
    import("hyparquet"),
    import("hyparquet-compressors"),
  ]);
  const file = alignedCopy(bytes).buffer;
  const metadata = parquetMetadata(file);
  const fields = parquetSchema(metadata).children;
  const nested = fields.find(
    ({ children, element }) => children.length > 0 || element.repetition_type === "REPEATED",
  );
  if (nested)
    throw new InputError(
      `its column ${quote(nested.element.name)} holds lists or records. Save one number a cell`,
    );
  const names = fields.map(({ element }) => element.name);
  const [rows, columns] = [Number(metadata.num_rows), names.length];
  checkCellCount(rows * columns);
  const chunks = metadata.row_groups.flatMap((group) => group.columns);
  checkUnpackedSize(
    chunks.reduce((sum, chunk) => sum + Number(chunk.meta_data?.total_uncompressed_size ?? 0), 0),
  );

  const placeOf = new Map(names.map((name, j) => [name, j * rows]));
  if (placeOf.size < columns) throw new InputError("two of its columns have the same name. Rename one");
  const data = new Float64Array(rows * columns).fill(Number.NaN);
  const words: (string | undefined)[][] = names.map(() => []);
  await parquetRead({
    file,
    metadata,
    compressors,
    onChunk({ columnName, columnData, rowStart }) {
      const start = placeOf.get(columnName) as number;
      for (let i = 0; i < columnData.length; i++) {
        const text = textOfValue(columnData[i]);
        data[start + rowStart + i] = numberOfValue(columnData[i], text);
        if (text !== undefined) words[start / rows][rowStart + i] = text;
      }
    },
  });
  const textAt = (cell: number): string | undefined => words[Math.floor(cell / rows)][cell % rows];
  const pandas = metadata.key_value_metadata?.find(({ key }) => key === "pandas")?.value;
  return {
    name: "",
    read: (path) =>
      withIndex(tableOfArray(path, { rows, columns, data }, { names, textAt, isByColumns: true }), pandas),
  };
}

export async function partsOfParquet(bytes: Buffer): Promise<Part[]> {
  try {
    return [await decode(bytes)];
  } catch (error) {
    if (error instanceof InputError) throw error;
    throw new InputError(`it is a Parquet file that is damaged or cut short (${messageOf(error)})`);
  }
}
