/** The forms of `encode` that only the float64 coder has: bounds, weights, groups of signals and the simplex. */
import type { Pool } from "../../src/backend/pool.js";
import { exactCodesOn } from "../../src/backend/pool-exact-coding.js";
import { identity } from "../../src/core/adjacency.js";
import { InputError } from "../../src/core/errors.js";
import type { FloatMatrix, FloatSparseMatrix, MatrixLike } from "../../src/core/matrix.js";
import type { PenaltySpec } from "../../src/penalties/catalogue.js";
import {
  type CodingProblem,
  codingProblemOf,
  type ExactCodingOptions,
} from "../../src/solvers/coding/options.js";
import type { SparseCodes } from "../../src/solvers/coding/session.js";
import type { Watch } from "../watch.js";
import type { CodingSolver } from "./coder.js";

export interface ExactChoices extends Pick<ExactCodingOptions, "maxNorm" | "weights"> {
  /** In place of λ, find the sparsest code whose squared residual is at most this. */
  maxError?: number;
  /** Each run of this many signals must use the same atoms. A list gives the length of each run. */
  together?: number | ArrayLike<number>;
  /** Find the nearest convex combination of the atoms, with no penalty. */
  simplex?: boolean;
}

export const EXACT_CHOICES = ["maxError", "maxNorm", "weights", "together", "simplex"] as const;

type Options = ExactChoices &
  Watch &
  Pick<ExactCodingOptions, "mask" | "nonZeros" | "tolerance" | "maxIterations"> & {
    solver?: CodingSolver;
    sparse?: boolean;
  };

export function needsExactCoder(options: Options): boolean {
  return (
    options.solver === "coordinate-descent" ||
    EXACT_CHOICES.some((name) => (options[name] ?? false) !== false)
  );
}

function sizesOf(together: Options["together"], signals: number): ArrayLike<number> | undefined {
  if (typeof together !== "number") return together;
  if (!(Number.isInteger(together) && together > 0))
    throw new InputError(`together must be a whole number above 0, but is ${together}.`);
  return Array.from({ length: Math.ceil(signals / together) }, (_, i) =>
    Math.min(together, signals - i * together),
  );
}

/** Σ over the groups and atoms of the count, or of the weighted ℓ2 norm, of an atom's weights in a group. */
function penaltyOf(
  { method, groupSizes, weights }: CodingProblem,
  { rows, columns, rowOf, columnOf, values }: SparseCodes,
): number {
  let total = 0;
  for (let group = 0, end = 0, at = 0; end < rows; group++) {
    const squares = new Map<number, number>();
    for (end += groupSizes?.[group] ?? 1; rowOf[at] < end; at++) {
      const weight = weights?.data[(rowOf[at] % weights.rows) * columns + columnOf[at]] ?? 1;
      squares.set(columnOf[at], (squares.get(columnOf[at]) ?? 0) + (weight * values[at]) ** 2);
    }
    for (const square of squares.values()) total += method === "omp" ? 1 : Math.sqrt(square);
  }
  return total;
}

function toDense({ rows, columns, rowOf, columnOf, values }: SparseCodes): FloatMatrix {
  const data = new Float32Array(rows * columns);
  for (let at = 0; at < values.length; at++) data[rowOf[at] * columns + columnOf[at]] = values[at];
  return { rows, columns, data };
}

function inOrder({ rows, columns, rowOf, columnOf, values }: SparseCodes): FloatSparseMatrix {
  const order = identity(values.length).sort((a, b) => rowOf[a] - rowOf[b] || columnOf[a] - columnOf[b]);
  return {
    rows,
    columns,
    rowOf: order.map((at) => rowOf[at]),
    columnOf: order.map((at) => columnOf[at]),
    values: new Float32Array(order.length).map((_, i) => values[order[i]]),
  };
}

export async function encodeExactly(
  pool: Pool,
  signals: MatrixLike & { rows: number },
  atoms: FloatMatrix,
  { name, nonNegative }: PenaltySpec,
  lambda: number,
  options: Options,
) {
  const { simplex, together, solver, maxError, maxNorm, nonZeros } = options;
  if (name !== "l1" && name !== "l0")
    throw new InputError(
      `Bounds, weights, runs of signals and coordinate descent go with l1 or l0, not with ${name}.`,
    );
  const usual = name === "l0" ? "omp" : together ? "coordinate-descent" : "lars";
  if (solver && (simplex || (solver !== usual && !(solver === "coordinate-descent" && name === "l1"))))
    throw new InputError(`The solver ${solver} cannot do this coding. Leave the solver out.`);
  const isBounded = simplex || (maxError ?? maxNorm ?? nonZeros) !== undefined;
  const problem = codingProblemOf(signals, atoms, {
    ...options,
    method: simplex ? "simplex" : solver === "coordinate-descent" ? solver : usual,
    lambda: isBounded && lambda === 0 ? undefined : lambda,
    nonNegative: nonNegative && !simplex,
    groupSizes: sizesOf(together, signals.rows),
  });
  const { codes, squaredResidual, iterations, unconverged } = await exactCodesOn(pool, problem, options);
  const { rows, values } = codes;
  return {
    codes: options.sparse ? inOrder(codes) : toDense(codes),
    penalty: name,
    lambda,
    solver: problem.method,
    objective: (squaredResidual / 2 + (lambda && lambda * penaltyOf(problem, codes))) / rows,
    squaredResidual: squaredResidual / rows,
    nonZeros: values.length / rows,
    iterations: iterations / rows,
    converged: unconverged === 0,
    unconverged,
  };
}
