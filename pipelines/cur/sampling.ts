/** Draws rows and columns by their leverage on the leading singular vectors: Mahoney and Drineas 2009. */
import type { Matrix } from "../../src/core/matrix.js";
import { topOf } from "../../src/core/numbers.js";
import { Random } from "../../src/core/random.js";
import { rowSpaceOf } from "./algebra.js";
import type { Side } from "./convex.js";
import type { Selection } from "./selection.js";

/** The numbers are exact, since it draws without replacement: each candidate runs an exponential race. */
export function sampleByLeverage(
  x: Matrix,
  wanted: Record<Side, number>,
  rank: number,
  seed: number,
): Selection {
  const { root, basis, inverse } = rowSpaceOf(x);
  const random = new Random(seed);
  const draw = (count: number, size: number, squareAt: (vector: number, k: number) => number): number[] => {
    const speeds = new Float64Array(size).map((_, k) => {
      let leverage = 0;
      for (let vector = 0; vector < Math.min(rank, basis.rows); vector++) leverage += squareAt(vector, k);
      return leverage / -Math.log(1 - random.uniform());
    });
    return topOf(speeds, count);
  };
  return {
    rows: draw(
      wanted.rows,
      x.rows,
      (vector, k) => root.data[k * root.columns + vector] * inverse.data[vector * x.rows + k],
    ),
    columns: draw(wanted.columns, x.columns, (vector, k) => basis.data[vector * x.columns + k] ** 2),
  };
}
