/** Tells the format of a file by its content, and names the formats that are known but not read. */
import { InputError } from "../../../core/errors.js";
import { isMatrixMarket, parseMatrixMarket } from "../../matrices/matrix-market.js";
import { isNpy } from "../../npy.js";
import { unpackNpz } from "../../npz.js";
import { decodeText, type Listener, quoteSome, toUtf8 } from "../../text.js";
import { tableOfGrid } from "../layout.js";
import { tableOfSparse } from "../table.js";
import { gridOfText } from "../text/dialect.js";
import { partsOfExcel } from "./excel.js";
import { isLibsvm, tableOfLibsvm } from "./libsvm.js";
import { partsOfMatlab } from "./matlab.js";
import { partsOfNpz, tableOfNpy } from "./numpy.js";
import { partsOfParquet } from "./parquet.js";
import type { Part } from "./parts.js";
import { checkedSparse } from "./sparse.js";

const AS_CSV = "Save it as CSV or Parquet";
/** How each file starts, what it is, and the remedy. */
const UNREAD: readonly (readonly [starts: readonly string[], kind: string, remedy: string])[] = [
  [["MATLAB 7.3"], "a MAT-file of version 7.3", "In MATLAB, save it again with save(name, '-v7')"],
  [["# Created by Octave"], "in Octave's text format", "In Octave, save it again with save -v7"],
  [
    ["\xd0\xcf\x11\xe0"],
    "an .xls spreadsheet, or one with a password",
    "Save it as .xlsx with no password, or as CSV",
  ],
  [["\x89HDF"], "an HDF5 file", AS_CSV],
  [["RDX2", "RDX3", "X\n\0\0"], "in R's own format", "In R, save it with write.csv"],
  [["ARROW1", "FEA1"], "a Feather or Arrow file", AS_CSV],
  [["\x80\x02", "\x80\x03", "\x80\x04", "\x80\x05"], "a Python pickle", AS_CSV],
  [["$FL2", "$FL3", "<stata_dta>"], "an SPSS or Stata file", AS_CSV],
  [
    ["BZh91AY", "\xfd7zXZ", "\x28\xb5\x2f\xfd", "7z\xbc\xaf"],
    "compressed, but not by gzip",
    "Unpack it first, or through a pipe",
  ],
];

function only(read: Part["read"]): Part[] {
  return [{ name: "", read }];
}

/** The table of a GEO series matrix, below empty lines that keep the numbers of its rows. */
function tableOfSeries(text: Buffer): Buffer {
  const [begin, end] = ["begin", "end"].map((mark) => text.indexOf(`!series_matrix_table_${mark}`));
  if (begin < 0 || end < begin) throw new InputError("it is a GEO series matrix that is cut short");
  const above = text.toString("latin1", 0, begin).replace(/[^\n]+/g, "");
  return Buffer.concat([Buffer.from(above), text.subarray(text.indexOf("\n", begin), end)]);
}

function partsOfText(bytes: Buffer, listener: Listener): Part[] {
  const text = toUtf8(bytes, listener);
  const head = text.toString("utf8", 0, 2 ** 16);
  if (/^\s*(\{\s*"|\[\s*[[{])/.test(head)) throw new InputError(`it is JSON, not a table. ${AS_CSV}`);
  if (isMatrixMarket(head))
    return only((path) => tableOfSparse(path, checkedSparse(parseMatrixMarket(decodeText(text, {})))));
  if (isLibsvm(head)) return only((path) => tableOfLibsvm(path, decodeText(text, {})));
  const table = head.startsWith("!Series_") ? tableOfSeries(text) : text;
  return only((path, options) => tableOfGrid(path, gridOfText(table, options), options));
}

async function partsOfZip(bytes: Buffer, listener: Listener): Promise<Part[]> {
  if (!bytes.includes("PK\x05\x06", -(2 ** 16 + 22)))
    throw new InputError("it is a spreadsheet or a zip archive that is cut short");
  const arrays = unpackNpz(bytes, (name) => name.endsWith(".npy"));
  const names = [...arrays.keys()].filter((name) => !/^__MACOSX|\/$/.test(name));
  if (names.some((name) => name.endsWith(".npy"))) return partsOfNpz(arrays);
  if (names.includes("xl/workbook.xml")) return partsOfExcel(bytes);
  if (names.includes("content.xml") || names.includes("xl/workbook.bin"))
    throw new InputError("it is an .ods or .xlsb spreadsheet. Save it as .xlsx or CSV");
  if (names.length !== 1)
    throw new InputError(`it is a zip archive of ${quoteSome(names) || "nothing"}. Unpack the table first`);
  return partsOfText(unpackNpz(bytes, (name) => name === names[0]).get(names[0]) as Buffer, listener);
}

export async function partsOf(bytes: Buffer, listener: Listener): Promise<Part[]> {
  const head = bytes.toString("latin1", 0, 32);
  const [, kind, remedy] = UNREAD.find(([starts]) => starts.some((start) => head.startsWith(start))) ?? [];
  if (kind) throw new InputError(`it is ${kind}, which sparseflow does not read. ${remedy}`);
  if (isNpy(bytes)) return only((path) => tableOfNpy(path, bytes));
  if (head.startsWith("PK\x03\x04")) return partsOfZip(bytes, listener);
  if (head.startsWith("MATLAB 5.0")) return partsOfMatlab(bytes);
  // PAR1 is also a gene, whose name may start a header. Parquet goes on with a control character.
  if (head.startsWith("PAR1\x15") || (head.startsWith("PAR1") && bytes.includes(0)))
    return partsOfParquet(bytes);
  return partsOfText(bytes, listener);
}
