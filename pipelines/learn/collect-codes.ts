/** Gathers the codes of consecutive parts of a batch, as one dense matrix or as their non-zeros alone. */
import { joinArrays } from "../../src/backend/coding.js";
import type { FloatMatrix, FloatSparseMatrix } from "../../src/core/matrix.js";

export interface Collector {
  /** Parts may come in any order. */
  add(firstRow: number, codes: Float32Array): void;
  finish(): FloatMatrix | FloatSparseMatrix;
}

export function denseCollector(rows: number, columns: number): Collector {
  const data = new Float32Array(rows * columns);
  return {
    add: (firstRow, codes) => data.set(codes, firstRow * columns),
    finish: () => ({ rows, columns, data }),
  };
}

export function sparseCollector(rows: number, columns: number): Collector {
  const parts: { firstRow: number; places: Int32Array; values: Float32Array }[] = [];
  return {
    add(firstRow, codes) {
      const places = new Int32Array(codes.length + 1);
      let count = 0;
      for (let at = 0; at < codes.length; at++) {
        places[count] = at;
        count += Number(codes[at] !== 0);
      }
      const values = new Float32Array(count).map((_, i) => codes[places[i]]);
      parts.push({ firstRow, places: places.slice(0, count), values });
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
