/**
 * Searches λ for the numbers of rows and columns that are wanted. With two weights of like size, a block of W
 * costs its perimeter and gains its area, so the solution leaps from nothing to most of the matrix. So one side
 * is settled at a time, under a slight weight on the other, and there the path takes one at a time.
 */
import type { Matrix } from "../../src/core/matrix.js";
import { topOf } from "../../src/core/numbers.js";
import type { Watch } from "../watch.js";
import { ConvexCur, type Lambdas, type Outcome, type Side } from "./convex.js";
import type { Selection } from "./selection.js";

export interface Search extends Selection {
  /** The λ that settled each side. */
  readonly lambdas: Lambdas;
  /** What each selects. Where that is not what was wanted, the weakest are dropped or the nearest are added. */
  readonly counts: Record<Side, number>;
}

/** The whole cost of the other side, as a share of this one's. */
const SLIGHT = 0.02;
/** Dropping this share of a large selection loses next to nothing, and spares the slowest solves. */
const SPARE = 0.04;
const MOST_SOLVES = 24;
/** λ falls by this factor until it selects enough, and interpolation follows. */
const DESCENT = 0.5;
/** That ends at this ratio, and the descent at this share of the largest λ. */
const [RESOLUTION, LOWEST] = [1.005, 1e-6];

function settle(
  problem: ConvexCur,
  side: Side,
  wanted: number,
  others: number,
  onSolve: (share: number) => void,
): Outcome & { lambda: number } {
  const other = side === "rows" ? "columns" : "rows";
  const largest = problem.largestLambdas()[side];
  let [low, high, tooMany, tooFew, lastGain] = [0, largest, 0, 0, 0];
  let best: (Outcome & { lambda: number }) | undefined;
  for (
    let solves = 1;
    solves <= MOST_SOLVES && high > RESOLUTION * low && high > LOWEST * largest;
    solves++
  ) {
    // The count is about linear in log λ. Until it has been too large, the last step gives its slope.
    const share = ((1 + SPARE / 2) * wanted - tooFew) / (low > 0 ? tooMany - tooFew : lastGain);
    const lambda =
      high * (low > 0 ? low / high : DESCENT) ** Math.min(low > 0 ? 0.85 : 1, Math.max(0.15, share));
    const outcome = problem.solve({
      [side]: lambda,
      [other]: (SLIGHT * lambda * wanted) / others,
    } as Lambdas);
    const excess = outcome.counts[side] - wanted;
    if (excess >= 0 || low === 0) best = { ...outcome, lambda };
    if (excess >= 0 && excess <= SPARE * wanted) break;
    if (excess > 0) [low, tooMany] = [lambda, outcome.counts[side]];
    else
      [high, tooFew, lastGain] = [lambda, outcome.counts[side], Math.max(0, outcome.counts[side] - tooFew)];
    onSolve(solves / MOST_SOLVES);
  }
  return best as Outcome & { lambda: number };
}

export function searchConvex(x: Matrix, wanted: Record<Side, number>, { onProgress, signal }: Watch): Search {
  const problem = new ConvexCur(x);
  const found = {
    rows: [] as number[],
    columns: [] as number[],
    lambdas: { rows: 0, columns: 0 },
    counts: { ...wanted },
  };
  const [long, short] = x.rows > x.columns ? (["rows", "columns"] as const) : (["columns", "rows"] as const);
  for (const [stage, side] of [long, short].entries()) {
    const { scores, counts, lambda } = settle(
      problem,
      side,
      wanted[side],
      stage === 0 ? x[short] : wanted[long],
      (share) => {
        signal?.throwIfAborted();
        onProgress?.((stage + share) / 2);
      },
    );
    [found[side], found.lambdas[side], found.counts[side]] = [
      topOf(scores[side], wanted[side]),
      lambda,
      counts[side],
    ];
    problem.restrict(side, found[side]);
  }
  return found;
}
