/**
 * Mairal et al. 2011, section 5.3: min ½‖X − XWX‖² plus one weight times the ℓ∞ norm of each row of W, and another
 * times that of each column. A row of W that is not zero selects a column of X, and a column of W a row.
 * It is solved on a working set, which grows until a proximal step on all of W stays inside it.
 */
import { identity } from "../../src/core/adjacency.js";
import type { Matrix } from "../../src/core/matrix.js";
import { addScaled, topOf } from "../../src/core/numbers.js";
import type { Design } from "../../src/designs/design.js";
import { square } from "../../src/losses/square.js";
import { overlapSupport } from "../../src/penalties/overlap/support.js";
import { overlapLinf } from "../../src/penalties/overlap-linf.js";
import { fista } from "../../src/solvers/solvers.js";
import { rowAndColumnGroups } from "../../src/structure/grid-groups.js";
import { factorOf, pick, times, transposed } from "./algebra.js";
import { project, type Selection } from "./selection.js";

export type Side = keyof Selection;
/** The price of selecting a row of X, and a column. */
export type Lambdas = Record<Side, number>;

export interface Outcome {
  readonly counts: Record<Side, number>;
  /** Above 1 for what is selected, by its weight in W. Below 1 for the rest, by how nearly it is. */
  readonly scores: Record<Side, Float64Array>;
}

export const SIDES = ["rows", "columns"] as const;
const STOPPING = { tolerance: 1e-3, maxIterations: 300, onWarning() {} };
/** The working set grows by at most this share of itself, plus a few, in a round. */
const [GROWTH, FEWEST_ADDED, MOST_ROUNDS] = [0.25, 10, 20];

/** The sums of magnitudes in each column of W, which stands for a row of X, and in each row of it. */
function sumsOf({ rows, columns, data }: Matrix): Record<Side, Float64Array> {
  const sums = { rows: new Float64Array(columns), columns: new Float64Array(rows) };
  for (let i = 0; i < rows; i++) {
    for (let j = 0; j < columns; j++) {
      sums.rows[j] += Math.abs(data[i * columns + j]);
      sums.columns[i] += Math.abs(data[i * columns + j]);
    }
  }
  return sums;
}

function weightsOf({ rows, columns }: Lambdas): { rowWeight: number; columnWeight: number } {
  return { rowWeight: columns, columnWeight: rows };
}

/** W ↦ left·W·right */
function twoSidedDesign(left: Matrix, right: Matrix): Design {
  const [before, after] = [factorOf(transposed(left)), factorOf(right)];
  return {
    rows: left.rows * right.columns,
    columns: left.columns * right.rows,
    multiply: (data, out) =>
      out.set(
        transposed(before.times(transposed(after.times({ rows: left.columns, columns: right.rows, data }))))
          .data,
      ),
    multiplyTransposed: (data, out) =>
      out.set(
        after.timesTransposed(
          transposed(before.timesTransposed(transposed({ rows: left.rows, columns: right.columns, data }))),
        ).data,
      ),
  };
}

export class ConvexCur {
  /** XᵀXXᵀ, which is minus the gradient at 0. */
  readonly #pull: Matrix;
  readonly #x: Matrix;
  readonly #factor: ReturnType<typeof factorOf>;
  readonly #w: Matrix;
  #isBarred = new Uint8Array();

  constructor(x: Matrix) {
    this.#x = x;
    this.#factor = factorOf(x);
    const flipped = transposed(x);
    this.#pull =
      x.rows <= x.columns
        ? times(flipped, this.#factor.timesTransposed(x))
        : times(this.#factor.times(flipped), flipped);
    this.#w = { ...this.#pull, data: new Float64Array(x.data.length) };
  }

  /** Each of these alone would select nothing. */
  largestLambdas(): Lambdas {
    const { rows, columns } = sumsOf(this.#pull);
    return { rows: rows[topOf(rows, 1)[0]], columns: columns[topOf(columns, 1)[0]] };
  }

  /** Starts from the last solution. The set grows before the first solve, which would otherwise be done twice. */
  solve(lambdas: Lambdas): Outcome {
    let set = this.#selected();
    for (let round = 0; ; round++) {
      if (round > 0 && set.rows.length > 0 && set.columns.length > 0) this.#solveOn(set, lambdas);
      const selected = this.#selected();
      const descent = this.#descent(selected);
      const pulls = sumsOf(descent);
      const urges = this.#urges(descent, pulls, selected, lambdas);
      const [rows, columns] = SIDES.map((side) => {
        for (const k of set[side]) urges[side][k] = 0;
        return topOf(urges[side], FEWEST_ADDED + GROWTH * set[side].length).filter((k) => urges[side][k] > 0);
      });
      if ((round > 0 && rows.length + columns.length === 0) || round >= MOST_ROUNDS)
        return this.#outcome(selected, pulls);
      set = { rows: [...set.rows, ...rows], columns: [...set.columns, ...columns] };
    }
  }

  /** The pull on each row and column that a proximal step would select, and 0 for the others. */
  #urges(
    descent: Matrix,
    pulls: Record<Side, Float64Array>,
    selected: Selection,
    lambdas: Lambdas,
  ): Record<Side, Float64Array> {
    const urges = { rows: pulls.rows.map(() => 0), columns: pulls.columns.map(() => 0) };
    // What its own λ outweighs stays 0, and is left out of the flow.
    const [rows, columns] = SIDES.map((side) => {
      const inside = new Set(selected[side]);
      return identity(pulls[side].length).filter((k) => inside.has(k) || pulls[side][k] > lambdas[side]);
    });
    if (rows.length === 0 || columns.length === 0) return urges;
    const [w, step] = [this.#w, descent].map((matrix) => pick(matrix, columns, rows));
    const groups = rowAndColumnGroups(columns.length, rows.length, weightsOf(lambdas));
    const support = overlapSupport(
      groups,
      step.data.map((value, at) => Math.abs(value + w.data[at])),
      1,
    );
    const wanted = sumsOf({ ...w, data: Float64Array.from(support) });
    for (const [side, places] of [
      ["rows", rows],
      ["columns", columns],
    ] as const)
      for (const [i, k] of places.entries()) urges[side][k] = wanted[side][i] > 0 ? pulls[side][k] : 0;
    return urges;
  }

  /** Makes the other rows, or the other columns, unavailable from now on. */
  restrict(side: Side, kept: readonly number[]): void {
    const allowed = new Set(kept);
    const { columns: width, data } = this.#w;
    this.#isBarred = Uint8Array.from(data, (_, at) =>
      Number(!allowed.has(side === "rows" ? at % width : Math.floor(at / width))),
    );
    this.#bar(this.#pull);
    data.fill(0);
  }

  #bar(matrix: Matrix): Matrix {
    for (const [at, flag] of this.#isBarred.entries()) if (flag) matrix.data[at] = 0;
    return matrix;
  }

  #selected(): Selection {
    const sums = sumsOf(this.#w);
    const [rows, columns] = SIDES.map((side) =>
      Array.from(identity(sums[side].length)).filter((k) => sums[side][k] > 0),
    );
    return { rows, columns };
  }

  #solveOn(set: Selection, lambdas: Lambdas): void {
    const { ofColumns, ofRows, core } = project(this.#x, set);
    const { coefficients } = fista({
      ...STOPPING,
      design: twoSidedDesign(transposed(ofColumns.root), ofRows.root),
      loss: square(core.data),
      penalty: overlapLinf(rowAndColumnGroups(set.columns.length, set.rows.length, weightsOf(lambdas))),
      lambda: 1,
      start: { coefficients: pick(this.#w, set.columns, set.rows).data },
    });
    for (const [i, column] of set.columns.entries())
      for (const [j, row] of set.rows.entries())
        this.#w.data[column * this.#w.columns + row] = coefficients[i * set.rows.length + j];
  }

  /** Xᵀ(X − XWX)Xᵀ */
  #descent({ rows, columns }: Selection): Matrix {
    const x = this.#x;
    if (rows.length === 0) return this.#pull;
    const toColumns = this.#factor.times(transposed(pick(x, identity(x.rows), columns)));
    const toRows = this.#factor.timesTransposed(pick(x, rows, identity(x.columns)));
    const explained = times(transposed(toColumns), times(pick(this.#w, columns, rows), toRows));
    addScaled(this.#pull.data, -1, explained.data, explained.data);
    return this.#bar(explained);
  }

  #outcome(selected: Selection, pulls: Record<Side, Float64Array>): Outcome {
    const sums = sumsOf(this.#w);
    const [rows, columns] = SIDES.map((side) =>
      sums[side].map((sum, k) => (sum > 0 ? 2 + sum : pulls[side][k] / (1 + pulls[side][k]))),
    );
    return {
      counts: { rows: selected.rows.length, columns: selected.columns.length },
      scores: { rows, columns },
    };
  }
}
