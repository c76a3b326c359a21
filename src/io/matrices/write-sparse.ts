/** Writes a sparse matrix as SciPy's .npz or as Matrix Market. */
import { positionsByKey } from "../../core/adjacency.js";
import { InputError } from "../../core/errors.js";
import type { FloatSparseMatrix } from "../../core/matrix.js";
import { bytesOf, extensionOf, writeAtomically } from "../files.js";
import { npyHeaderOf } from "../npy.js";
import { writeZip } from "../npz.js";
import { matrixMarketHeader } from "./matrix-market.js";

/** A plain zip archive holds 4 GiB. */
const MOST_NPZ_BYTES = 2 ** 32 - 2 ** 16;
const LINES_AT_ONCE = 4096;

export function isSparseName(path: string): boolean {
  return ["npz", "mtx"].includes(extensionOf(path));
}

/** Compressed rows, as `scipy.sparse.save_npz` stores them. */
function writeScipy(
  path: string,
  { rows, columns, rowOf, columnOf, values }: FloatSparseMatrix,
): Promise<void> {
  if (8 * values.length + 4 * rows > MOST_NPZ_BYTES)
    throw new InputError(
      `${values.length} non-zeros pass the 4 GiB that ${path} can hold. Write an .mtx file.`,
    );
  const { starts } = positionsByKey(rowOf, rows);
  const vector = (type: string, data: Int32Array | Float32Array): Buffer =>
    Buffer.concat([npyHeaderOf(type, [data.length]), bytesOf(data)]);
  return writeZip(path, {
    "format.npy": Buffer.concat([npyHeaderOf("S3", []), Buffer.from("csr")]),
    "shape.npy": vector("i4", Int32Array.of(rows, columns)),
    "indptr.npy": vector("i4", starts),
    "indices.npy": vector("i4", columnOf),
    "data.npy": vector("f4", values),
  });
}

function* formatEntries({ rows, columns, rowOf, columnOf, values }: FloatSparseMatrix): Generator<string> {
  yield matrixMarketHeader(rows, columns, values.length);
  for (let first = 0; first < values.length; first += LINES_AT_ONCE) {
    yield Array.from(
      values.subarray(first, first + LINES_AT_ONCE),
      (value, i) => `${rowOf[first + i] + 1} ${columnOf[first + i] + 1} ${value}\n`,
    ).join("");
  }
}

export function writeSparseMatrix(path: string, matrix: FloatSparseMatrix): Promise<void> {
  return extensionOf(path) === "npz"
    ? writeScipy(path, matrix)
    : writeAtomically(path, formatEntries(matrix));
}
