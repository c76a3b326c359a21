/** A stored matrix, with float64 SIMD products. X·w costs only the columns where w is not zero. */
import binary from "embedded:dense";
import { InputError } from "../core/errors.js";
import { checkFiniteMatrix, type Matrix, type MatrixLike, toMatrix } from "../core/matrix.js";
import { roundUp } from "../core/numbers.js";
import { decodeBase64, growTo } from "../core/webassembly.js";
import { type Design, readColumn } from "./design.js";

/** The kernels use signed 32-bit addresses. */
const MOST_BYTES = 2 ** 31 - 2 ** 20;

type Kernels = Record<"combine" | "correlate" | "heapBase", (...args: number[]) => number> & {
  memory: WebAssembly.Memory;
};

let compiled: WebAssembly.Module | undefined;

/** A design, and views of its own memory. */
interface Stored {
  readonly design: Design;
  columnAt(j: number): Float64Array;
}

/** `fill` writes the columns, which lie `height` apart. */
function storedDesign(
  rows: number,
  columns: number,
  fill: (all: Float64Array, height: number) => void,
): Stored {
  const [height, width] = [roundUp(rows, 2), roundUp(columns, 4)];
  const floats = height * width + height + 2 * width;
  if (8 * floats > MOST_BYTES)
    throw new InputError(
      `A dense design of ${rows} × ${columns} needs more than the limit of 2 GiB. Use a sparse or an implicit one.`,
    );
  compiled ??= new WebAssembly.Module(decodeBase64(binary));
  const kernels = new WebAssembly.Instance(compiled).exports as Kernels;
  const base = roundUp(kernels.heapBase(), 64);
  growTo(kernels.memory, base + 8 * floats);
  const all = new Float64Array(kernels.memory.buffer, base, floats);
  const tall = all.subarray(height * width, height * width + rows);
  const wide = all.subarray(floats - 2 * width, floats - width);
  const list = new Int32Array(all.buffer, base + 8 * (floats - width), width);
  const columnAt = (j: number): Float64Array => all.subarray(j * height, j * height + rows);
  const every = new Int32Array(all.buffer, list.byteOffset + 4 * width, width);
  for (let j = 0; j < width; j++) every[j] = j;
  fill(all, height);
  const combine = (count: number, out: Float64Array): void => {
    wide.fill(0, count, roundUp(count, 4));
    tall.fill(0);
    kernels.combine(base, 8 * height, list.byteOffset, count, wide.byteOffset, tall.byteOffset);
    out.set(tall);
  };
  const design: Design = {
    rows,
    columns,
    column: (j, out) => out.set(columnAt(j)),
    multiply(w, out) {
      let count = 0;
      for (let j = 0; j < columns; j++) {
        list[count] = j;
        wide[count] = w[j];
        count += Number(w[j] !== 0);
      }
      combine(count, out);
    },
    combineSome(picks, weights, out) {
      list.set(picks);
      wide.set(weights);
      combine(picks.length, out);
    },
    multiplyTransposed(r, out) {
      tall.set(r);
      kernels.correlate(base, 8 * height, every.byteOffset, width, tall.byteOffset, wide.byteOffset);
      out.set(wide.subarray(0, columns));
    },
    multiplySome(picks, r, out) {
      tall.set(r);
      list.set(picks);
      kernels.correlate(base, 8 * height, list.byteOffset, picks.length, tall.byteOffset, wide.byteOffset);
      for (let k = 0; k < picks.length; k++) out[picks[k]] = wide[k];
    },
  };
  return { design, columnAt };
}

/** `fill` writes one column. */
export function designOfColumns(
  rows: number,
  columns: number,
  fill: (j: number, column: Float64Array) => void,
): Design {
  return storedDesign(rows, columns, (all, height) => {
    for (let j = 0; j < columns; j++) fill(j, all.subarray(j * height, j * height + rows));
  }).design;
}

/** A band of this many rows is transposed at a time, so that reads and writes both stay in the cache. */
const BAND = 16;

function transposeBand(
  { columns, data }: Matrix,
  first: number,
  end: number,
  out: Float64Array,
  height: number,
): void {
  for (let j = 0; j < columns; j++)
    for (let i = first, from = first * columns + j; i < end; i++, from += columns)
      out[j * height + i] = data[from];
}

/** It does not check that the entries are finite. */
export function storeRows(matrix: Matrix): Stored {
  const { rows, columns } = matrix;
  return storedDesign(rows, columns, (all, height) => {
    for (let first = 0; first < rows; first += BAND)
      transposeBand(matrix, first, Math.min(rows, first + BAND), all, height);
  });
}

/** Makes a design from a copy of a matrix that has one row for each sample. Build it once to share it among calls. */
export function denseDesign(source: MatrixLike): Design {
  const matrix = toMatrix("the design", source);
  checkFiniteMatrix("the design", matrix);
  return storeRows(matrix).design;
}

export function selectColumns(design: Design, picks: ArrayLike<number>): Design {
  return designOfColumns(design.rows, picks.length, (k, column) => readColumn(design, picks[k], column));
}
