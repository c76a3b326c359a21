/** Solves one problem for each column of responses on one design, or one for all of them together. */
import { identity } from "../../src/core/adjacency.js";
import { InputError } from "../../src/core/errors.js";
import type { Matrix, SparseMatrix } from "../../src/core/matrix.js";
import { blockOf, concatenate, sum } from "../../src/core/numbers.js";
import { toDesign } from "../../src/designs/sparse.js";
import { buildLoss, isRegression, type LossName } from "../../src/losses/catalogue.js";
import type { Loss } from "../../src/losses/loss.js";
import { repeatPenalty } from "../../src/penalties/repeat.js";
import { Problem, stoppingOf } from "../../src/solvers/problem.js";
import { chooseSolver, solverNamed } from "../../src/solvers/solvers.js";
import { penaltyOfSent, type SentPenalty, withFreeLast } from "./penalties.js";

export interface SolveRequest {
  readonly x: Matrix | SparseMatrix;
  /** A row for each response. Under `skipsMissing`, NaN marks an entry that is missing. */
  readonly y: Matrix;
  /** A row for each response, or for each of its classes. */
  readonly start: Matrix;
  readonly loss: LossName;
  readonly penalty: SentPenalty;
  readonly lambda: number;
  /** Whether the penalty spans all the rows of a problem, and whether one problem holds all the responses. */
  readonly spansRows: boolean;
  readonly isJoint: boolean;
  readonly freesLast: boolean;
  readonly skipsMissing: boolean;
  readonly tolerance: number;
  readonly maxIterations: number;
}

/** The sum of smooth losses, whose predictions lie end to end. */
function sumOf(losses: readonly Loss[]): Loss {
  if (losses.length === 1) return losses[0];
  const { name, samples, responses } = losses[0];
  const part = (values: Float64Array, k: number): Float64Array => blockOf(values, k, samples * responses);
  return {
    name,
    samples,
    responses: responses * losses.length,
    curvature: Math.max(...losses.map(({ curvature }) => curvature)),
    value: (z) => sum(losses.map((loss, k) => loss.value(part(z, k)))),
    conjugate: (theta) => sum(losses.map((loss, k) => loss.conjugate?.(part(theta, k)) as number)),
    gradient(z, out) {
      for (const [k, loss] of losses.entries()) loss.gradient(part(z, k), part(out, k));
    },
    metric(theta, v, out) {
      for (const [k, loss] of losses.entries()) loss.metric?.(part(theta, k), part(v, k), part(out, k));
    },
  };
}

function lossOf({ y, start, loss: name, skipsMissing }: SolveRequest, response: number): Loss {
  const values = blockOf(y.data, response, y.columns);
  const column = (data: Float64Array): Matrix => ({ rows: y.columns, columns: 1, data });
  const mask = skipsMissing ? column(values.map((value) => Number(!Number.isNaN(value)))) : undefined;
  const loss = buildLoss(
    isRegression(name) ? { name, y: column(values), mask } : { name, labels: [...values] },
  );
  if (loss.responses * y.rows === start.rows) return loss;
  throw new InputError(
    `Response ${response} needs ${loss.responses} vectors of coefficients, but the start has ${start.rows / y.rows} for it.`,
  );
}

export function solve(request: SolveRequest, onWarning: (message: string) => void): object {
  const { y, start, lambda, spansRows, isJoint, freesLast } = request;
  const design = toDesign(request.x);
  const count = isJoint ? 1 : y.rows;
  const [size, rows] = [start.data.length / count, start.rows / count];
  const spanned = spansRows ? rows : 1;
  const own = penaltyOfSent(request.penalty, spanned * (design.columns - Number(freesLast)), onWarning);
  const freed = freesLast ? withFreeLast(own, spanned * design.columns, design.columns) : own;
  const penalty = spanned < rows && !freed.separable ? repeatPenalty(freed, design.columns, rows) : freed;
  const stopping = stoppingOf({ ...request, onWarning() {} });
  const solutions = Array.from(identity(count), (k) => {
    const loss = isJoint
      ? sumOf(Array.from(identity(y.rows), (one) => lossOf(request, one)))
      : lossOf(request, k);
    const problem = new Problem({ design, loss, penalty });
    const from = problem.startFrom({ coefficients: blockOf(start.data, k, size) });
    return problem.solutionOf(
      solverNamed(chooseSolver(problem, true))(problem, lambda, from, stopping),
      lambda,
      stopping,
    );
  });
  const short = solutions.filter(({ converged }) => !converged).length;
  if (short > 0)
    onWarning(
      `${short} of ${count} problems stopped after ${stopping.maxIterations} iterations, short of a tolerance of ${stopping.tolerance}.`,
    );
  const each = (key: "objective" | "gap" | "iterations"): Float64Array =>
    Float64Array.from(solutions, (one) => one[key]);
  return {
    coefficients: { ...start, data: concatenate(solutions.map(({ coefficients }) => coefficients)) },
    objectives: each("objective"),
    gaps: each("gap"),
    iterations: each("iterations"),
    isCertified: solutions[0].measure === "duality-gap",
  };
}
