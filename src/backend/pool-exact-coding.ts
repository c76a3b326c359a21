/** Deals the signals of an exact coding out to the pool. Each is coded alone, so threads change no digit of a code. */
import { runLimited } from "../core/concurrency.js";
import { checkFiniteMatrix, type Matrix, type SparseMatrix } from "../core/matrix.js";
import { concatenate, sum } from "../core/numbers.js";
import { type ExactCodes, solveCoding } from "../solvers/coding/exact-codes.js";
import type { CodingProblem } from "../solvers/coding/options.js";
import type { Pool } from "./pool.js";

/** A part finds its own Gram matrix, which costs as much as this many signals for each atom. */
const SIGNALS_PER_ATOM = 8;
const USUAL_SIGNALS = 1024;
/** With fewer, a part is not worth its messages. */
const FEWEST_SIGNALS = 128;

interface Part {
  readonly first: number;
  readonly end: number;
  readonly groupSizes?: number[];
}

function cut({ signals, groupSizes }: CodingProblem, wanted: number): Part[] {
  const parts: Part[] = [];
  for (let first = 0, group = 0; first < signals.rows; first = parts[parts.length - 1].end) {
    const sizes: number[] = [];
    let end = groupSizes ? first : Math.min(signals.rows, first + wanted);
    for (; groupSizes && end < Math.min(signals.rows, first + wanted); end += groupSizes[group++])
      sizes.push(groupSizes[group]);
    parts.push({ first, end, groupSizes: groupSizes && sizes });
  }
  return parts;
}

function sparseRows({ columns, rowOf, columnOf, values }: SparseMatrix, { first, end }: Part): SparseMatrix {
  const placeOf = (row: number): number => {
    let [low, high] = [0, rowOf.length];
    while (low < high)
      [low, high] =
        rowOf[(low + high) >> 1] < row ? [((low + high) >> 1) + 1, high] : [low, (low + high) >> 1];
    return low;
  };
  const [from, to] = [placeOf(first), placeOf(end)];
  const kept = (list: ArrayLike<number>): number[] => Array.prototype.slice.call(list, from, to);
  return {
    rows: end - first,
    columns,
    rowOf: kept(rowOf).map((row) => row - first),
    columnOf: kept(columnOf),
    values: kept(values),
  };
}

/** A view of the part, or for another thread a copy. */
function problemOf(problem: CodingProblem, part: Part, copies: boolean): CodingProblem {
  const { first, end, groupSizes } = part;
  const { signals, mask, weights, start, lambda, maxError } = problem;
  const rowsOf = ({ columns, data }: Matrix): Matrix => ({
    rows: end - first,
    columns,
    data: data[copies ? "slice" : "subarray"](first * columns, end * columns),
  });
  const own = (limit: CodingProblem["lambda"]): CodingProblem["lambda"] =>
    typeof limit === "object" ? Array.prototype.slice.call(limit, first, end) : limit;
  return {
    ...problem,
    sharing: signals.rows,
    signals: rowsOf(signals),
    mask: mask && rowsOf(mask),
    weights: weights && weights.rows > 1 ? rowsOf(weights) : weights,
    start: start && sparseRows(start, part),
    lambda: own(lambda),
    maxError: own(maxError),
    groupSizes,
  };
}

export interface ExactCodingRun {
  readonly signal?: AbortSignal;
  readonly onProgress?: (fraction: number) => void;
}

export async function exactCodesOn(
  pool: Pool,
  problem: CodingProblem,
  run: ExactCodingRun = {},
): Promise<ExactCodes> {
  const share = Math.max(FEWEST_SIGNALS, Math.ceil(problem.signals.rows / pool.threads));
  const parts = cut(problem, Math.min(share, Math.max(USUAL_SIGNALS, SIGNALS_PER_ATOM * problem.atoms.rows)));
  if (parts.length === 1) return solveCoding(problem);
  const isShared = pool.threads > 1;
  checkFiniteMatrix("the signals", problem.signals);
  const results: ExactCodes[] = [];
  let done = 0;
  await runLimited(parts.length, isShared ? 3 * pool.threads : 1, async (i) => {
    run.signal?.throwIfAborted();
    const { signals, ...settings } = problemOf(problem, parts[i], isShared);
    results[i] = isShared
      ? await pool.run("codeExactly", signals, settings)
      : solveCoding({ ...settings, signals });
    run.onProgress?.(++done / parts.length);
  });
  const values = concatenate(results.map(({ codes }) => codes.values));
  const [rowOf, columnOf] = [new Int32Array(values.length), new Int32Array(values.length)];
  for (let i = 0, at = 0; i < parts.length; i++) {
    const { codes } = results[i];
    columnOf.set(codes.columnOf, at);
    for (let k = 0; k < codes.rowOf.length; k++) rowOf[at++] = codes.rowOf[k] + parts[i].first;
  }
  const total = (key: "squaredResidual" | "iterations" | "unconverged"): number =>
    sum(results.map((one) => one[key]));
  return {
    codes: { rows: problem.signals.rows, columns: problem.atoms.rows, rowOf, columnOf, values },
    squaredResidual: total("squaredResidual"),
    iterations: total("iterations"),
    unconverged: total("unconverged"),
    gap: results.reduce((most, { gap }) => Math.max(most, gap), 0),
  };
}
