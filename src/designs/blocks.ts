/** A design whose rows are read a block at a time, so that it need not fit in memory. */
import { checkInteger, checkLength, checkMembers, findNonFinite } from "../core/checks.js";
import { InputError } from "../core/errors.js";
import type { Blocks, Design } from "./design.js";

/** A matrix that gives some of its rows on demand. */
export interface RowBlocks {
  readonly rows: number;
  readonly columns: number;
  /** The most rows that are asked for at once. The default is as many as take 32 MB. */
  readonly blockRows?: number;
  /** Returns `count` rows from `first` on, row after row. The array may be used again by the next call. */
  read(first: number, count: number): ArrayLike<number>;
}

const USUAL_NUMBERS = 2 ** 22;

export function rowProduct(
  data: Float64Array,
  first: number,
  w: Float64Array,
  from: number,
  length: number,
): number {
  let even = 0;
  let odd = length & 1 ? data[first + length - 1] * w[from + length - 1] : 0;
  for (let j = 0; j < length - 1; j += 2) {
    even += data[first + j] * w[from + j];
    odd += data[first + j + 1] * w[from + j + 1];
  }
  return even + odd;
}

export function addRow(
  data: Float64Array,
  first: number,
  factor: number,
  out: Float64Array,
  to: number,
  length: number,
): void {
  for (let j = 0; j < length; j++) out[to + j] += factor * data[first + j];
}

function checkedBlocks(source: RowBlocks): Blocks {
  checkMembers("The blocks", source, "{ rows, columns, read }", { read: "function" });
  const [rows, columns] = [checkInteger("rows", source.rows, 1), checkInteger("columns", source.columns, 1)];
  const blockRows = checkInteger("blockRows", source.blockRows ?? Math.ceil(USUAL_NUMBERS / columns), 1);
  const count = Math.ceil(rows / blockRows);
  const isChecked = new Uint8Array(count);
  let held: { block: number; data: Float64Array } | undefined;
  let widened: Float64Array | undefined;
  const read = (block: number): Float64Array => {
    if (held?.block === block) return held.data;
    const first = block * blockRows;
    const given = source.read(first, Math.min(blockRows, rows - first));
    checkLength(`The block at row ${first}`, given, Math.min(blockRows, rows - first) * columns);
    const bad = isChecked[block] ? -1 : findNonFinite(given);
    if (bad >= 0)
      throw new InputError(
        `Row ${first + Math.floor(bad / columns)}, column ${bad % columns} of the design (counting from 0) is ${given[bad]}; it must be a finite number.`,
      );
    isChecked[block] = 1;
    if (given instanceof Float64Array) {
      held = { block, data: given };
    } else {
      widened ??= new Float64Array(Math.min(rows, blockRows) * columns);
      widened.set(given);
      held = { block, data: widened.subarray(0, given.length) };
    }
    return held.data;
  };
  return { count, blockRows, read };
}

/**
 * Makes a design that holds one block of rows at a time. Each product reads them all once. Any solver takes it, and
 * `incrementalProx` and `stochasticProx` are made for it.
 */
export function blockDesign(source: RowBlocks): Design {
  const blocks = checkedBlocks(source);
  const { rows, columns } = source;
  const forEachRow = (visit: (row: number, data: Float64Array, at: number) => void): void => {
    for (let block = 0, row = 0; block < blocks.count; block++) {
      const data = blocks.read(block);
      for (let at = 0; at < data.length; at += columns) visit(row++, data, at);
    }
  };
  return {
    rows,
    columns,
    blocks,
    multiply: (w, out) =>
      forEachRow((row, data, at) => {
        out[row] = rowProduct(data, at, w, 0, columns);
      }),
    multiplyTransposed(r, out) {
      out.fill(0);
      forEachRow((row, data, at) => addRow(data, at, r[row], out, 0, columns));
    },
  };
}
