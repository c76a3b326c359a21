/** NumPy's arrays as tables: a .npy file, the arrays of an .npz, or the .npz that SciPy makes of a sparse matrix. */
import { InputError } from "../../../core/errors.js";
import { decodeNpy, decodeNpyStrings, readNpyHeader } from "../../npy.js";
import { quote } from "../../text.js";
import { type Table, tableOfArray, tableOfSparse } from "../table.js";
import { toNumber } from "../words.js";
import type { Part } from "./parts.js";
import { checkedSparse, expandStarts } from "./sparse.js";

type Entries = ReadonlyMap<string, Buffer | undefined>;

/** One axis is one row. */
export function sidesOf(shape: readonly number[]): readonly number[] {
  if (shape.length === 1 || shape.length === 2) return shape.length === 1 ? [1, shape[0]] : shape;
  throw new InputError(`its shape is (${shape.join(", ")}), but a matrix has one or two axes`);
}

export function tableOfNpy(path: string, bytes: Buffer): Table {
  const words = decodeNpyStrings(bytes);
  const { shape, data } = words
    ? { ...words, data: Float64Array.from(words.strings, toNumber) }
    : decodeNpy(bytes);
  const [rows, columns] = sidesOf(shape);
  const matrix = { rows, columns, data: data instanceof Float64Array ? data : new Float64Array(data) };
  return {
    ...tableOfArray(path, matrix, { textAt: (cell) => words?.strings[cell] }),
    isVector: shape.length === 1,
  };
}

function tableOfScipy(path: string, entries: Entries): Table {
  const arrayOf = (name: string): Float64Array => {
    const bytes = entries.get(`${name}.npy`);
    if (!bytes) throw new InputError(`its sparse matrix has no ${quote(name)}`);
    return new Float64Array(decodeNpy(bytes).data);
  };
  const format = decodeNpyStrings(entries.get("format.npy") as Buffer)?.strings[0] ?? "";
  if (!["csr", "csc", "coo"].includes(format))
    throw new InputError(`its sparse matrix has the format ${quote(format)}. Save it after .tocsr()`);
  const [shape, values] = [arrayOf("shape"), arrayOf("data")];
  if (shape.length !== 2)
    throw new InputError(`its shape is (${shape.join(", ")}), but a sparse matrix has two axes`);
  const placesOf = (): ArrayLike<number>[] => {
    if (format === "coo" && entries.has("row.npy")) return [arrayOf("row"), arrayOf("col")];
    if (format === "coo")
      return [0, 1].map((k) => arrayOf("coords").subarray(k * values.length, (k + 1) * values.length));
    const places = [expandStarts(arrayOf("indptr"), values.length), arrayOf("indices")];
    return format === "csr" ? places : places.reverse();
  };
  const [rowOf, columnOf] = placesOf();
  return tableOfSparse(path, checkedSparse({ rows: shape[0], columns: shape[1], rowOf, columnOf, values }));
}

function shapeOf(bytes: Buffer): number[] | undefined {
  try {
    return readNpyHeader(bytes).shape;
  } catch {
    // An array that is not of numbers matters only if it is chosen, and then reading it says why.
    return undefined;
  }
}

export function partsOfNpz(entries: Entries): Part[] {
  if (["format", "shape", "data"].every((name) => entries.has(`${name}.npy`)))
    return [{ name: "", read: (path) => tableOfScipy(path, entries) }];
  return [...entries].flatMap(([name, bytes]) =>
    bytes
      ? [{ name: name.slice(0, -4), shape: shapeOf(bytes), read: (path: string) => tableOfNpy(path, bytes) }]
      : [],
  );
}
