/** Gathers the codes of consecutive parts of a batch, as one dense matrix or as their non-zeros alone. */
import { type CodePiece, joinArrays } from "../../src/backend/coding.js";
import type { FloatMatrix, FloatSparseMatrix } from "../../src/core/matrix.js";

export interface Collector {
  /** Where the codes end up, if they are kept whole. A piece that lies there already is not copied. */
  readonly room?: Float32Array;
  /** Pieces may come in any order. */
  add(piece: CodePiece): void;
  finish(): FloatMatrix | FloatSparseMatrix;
}

export function denseCollector(rows: number, columns: number): Collector {
  const data = new Float32Array(rows * columns);
  return {
    room: data,
    add({ firstRow, values, places }) {
      const first = firstRow * columns;
      if (places) for (let i = 0; i < places.length; i++) data[first + places[i]] = values[i];
      else if (values.buffer !== data.buffer) data.set(values, first);
    },
    finish: () => ({ rows, columns, data }),
  };
}

function nonZerosOf(codes: Float32Array): { places: Int32Array; values: Float32Array } {
  const places = new Int32Array(codes.length + 1);
  let count = 0;
  for (let at = 0; at < codes.length; at++) {
    places[count] = at;
    count += Number(codes[at] !== 0);
  }
  return { places: places.slice(0, count), values: new Float32Array(count).map((_, i) => codes[places[i]]) };
}

export function sparseCollector(rows: number, columns: number): Collector {
  const parts: Required<CodePiece>[] = [];
  return {
    add({ firstRow, values, places }) {
      parts.push({ firstRow, ...(places ? { values, places } : nonZerosOf(values)) });
    },
    finish() {
      parts.sort((a, b) => a.firstRow - b.firstRow);
      const values = joinArrays(parts.map((part) => part.values));
      const [rowOf, columnOf] = [new Int32Array(values.length), new Int32Array(values.length)];
      let at = 0;
      for (const { firstRow, places } of parts) {
        for (let i = 0; i < places.length; i++, at++) {
          rowOf[at] = firstRow + Math.floor(places[i] / columns);
          columnOf[at] = places[i] % columns;
        }
      }
      return { rows, columns, rowOf, columnOf, values };
    },
  };
}
