/** X ≈ C·U·R, where C is some of X's own columns and R some of its rows. */

import { checkChoice, checkInteger } from "../../src/core/checks.js";
import { InputError } from "../../src/core/errors.js";
import { checkFiniteMatrix, type Matrix, type MatrixLike, toMatrix } from "../../src/core/matrix.js";
import { dot, unitScale } from "../../src/core/numbers.js";
import { checkOptions } from "../../src/core/options.js";
import { type Chart, drawCharts } from "../charts/line-chart.js";
import type { Watch } from "../watch.js";
import { times, transposed } from "./algebra.js";
import { SIDES } from "./convex.js";
import { sampleByLeverage } from "./sampling.js";
import { searchConvex } from "./search.js";
import { project, type Selection } from "./selection.js";

export const CUR_METHODS = ["convex", "sampling"] as const;

/** The options of {@link cur}. */
export interface CurOptions extends Watch {
  /** The number of rows to choose. `columns` is the number of columns. */
  rows: number;
  columns: number;
  /** "convex", the default, solves a penalised regression and is not random. "sampling" draws by leverage scores. */
  method?: (typeof CUR_METHODS)[number];
  /** Whether to subtract each column's mean first. The default is true. */
  center?: boolean;
  /** The number of singular vectors that sampling uses. The default is the smaller of `rows` and `columns`. */
  rank?: number;
  seed?: number;
}

/**
 * The result of {@link cur}. The chosen rows and columns are listed from the strongest down, and the factors
 * approximate the centred matrix.
 */
export interface Cur extends Selection {
  /** With the convex method, the values of λ that selected the rows and the columns. */
  readonly lambdas?: { rows: number; columns: number };
  /** How many rows and columns those λ selected, before some were dropped or added to reach the numbers asked for. */
  readonly counts?: { rows: number; columns: number };
  readonly c: Matrix;
  /** The middle factor C⁺·X·R⁺, where ⁺ is the pseudo-inverse. */
  readonly u: Matrix;
  readonly r: Matrix;
  /** What was subtracted from each column. */
  readonly means: Float64Array;
  /** The share of the variance that is explained, 1 − ‖X − CUR‖² / ‖X‖². */
  readonly explained: number;
}

/** W has as many variables as X has entries, and the flow network takes about 100 bytes for each. */
const MOST_ENTRIES = 2 ** 23;
const MOST_CHOSEN = 1000;

function centred({ rows, columns, data }: Matrix, means: Float64Array): Matrix {
  return { rows, columns, data: data.map((value, at) => value - means[at % columns]) };
}

function scaled(matrix: Matrix, factor: number): Matrix {
  return { ...matrix, data: matrix.data.map((value) => value * factor) };
}

function unit(matrix: Matrix): [x: Matrix, factor: number] {
  const power = unitScale(matrix.data);
  const { data } = scaled(matrix, power);
  const factor = power / Math.sqrt(dot(data, data));
  if (factor === Infinity)
    throw new InputError("The matrix has no variance to explain: its columns are all constant.");
  return [scaled(matrix, factor), factor];
}

/** Approximates a matrix by C·U·R, where C is some of its own columns and R some of its rows. */
export function cur(source: MatrixLike, options: CurOptions): Cur {
  checkOptions("cur", options, [
    "rows",
    "columns",
    "method",
    "center",
    "rank",
    "seed",
    "signal",
    "onProgress",
  ]);
  const given = toMatrix("the matrix", source);
  const { method = "convex", center = true, seed = 0 } = options;
  if (given.data.length > MOST_ENTRIES)
    throw new InputError(`The matrix has ${given.data.length} entries, and the limit is ${MOST_ENTRIES}.`);
  checkFiniteMatrix("the matrix", given);
  for (const side of SIDES)
    if (checkInteger(side, options[side], 1, MOST_CHOSEN) > given[side])
      throw new InputError(
        `${options[side]} ${side} were asked for, but the matrix has only ${given[side]}.`,
      );
  if (checkChoice("method", method, CUR_METHODS) === "convex" && options.rank !== undefined)
    throw new InputError("A rank goes with the sampling method. Choose that, or leave it out.");
  const means = new Float64Array(given.columns);
  // Differences from the first row leave a constant column exactly 0.
  if (center)
    for (const [at, value] of given.data.entries())
      means[at % given.columns] +=
        at < given.columns ? value : (value - given.data[at % given.columns]) / given.rows;
  const [x, factor] = unit(centred(given, means));
  const wanted = { rows: options.rows, columns: options.columns };
  const selection =
    method === "convex"
      ? searchConvex(x, wanted, options)
      : sampleByLeverage(
          x,
          wanted,
          checkInteger("rank", options.rank ?? Math.min(wanted.rows, wanted.columns), 1),
          seed,
        );
  const { c, r, ofColumns, ofRows, core } = project(x, selection);
  const u = times(times(transposed(ofColumns.inverse), core), ofRows.inverse);
  return {
    ...selection,
    c: scaled(c, 1 / factor),
    u: scaled(u, factor),
    r: scaled(r, 1 / factor),
    means,
    explained: Math.min(1, dot(core.data, core.data)),
  };
}

/** An SVG of the variance that the strongest few of the chosen rows or columns explain, with all of the others. */
export function drawCur(source: MatrixLike, result: Cur): string {
  const [x] = unit(centred(toMatrix("the matrix", source), result.means));
  const charts = SIDES.map((side): Chart => {
    const { length } = result[side];
    const counts = new Set(Array.from({ length: 12 }, (_, i) => Math.ceil(((i + 1) * length) / 12)));
    const points = [...counts].map((count) => {
      const { data } = project(x, { ...result, [side]: result[side].slice(0, count) }).core;
      return [count, dot(data, data)];
    });
    return {
      title: `Variance explained by the strongest ${side}`,
      x: { label: side },
      y: { label: "share of the variance" },
      lines: [{ name: "CUR", points: [[0, 0], ...points] }],
    };
  });
  return drawCharts(charts);
}
