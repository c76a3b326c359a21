/** The generic methods that the papers compare with, for the square loss. */
import { GrowingCholesky } from "../../src/core/cholesky.js";
import { addScaled, dot } from "../../src/core/numbers.js";
import { readColumn } from "../../src/designs/design.js";
import type { Design, Penalty } from "../../src/index.js";
import type { Method } from "./traces.js";

export interface Regression {
  readonly design: Design;
  readonly y: Float64Array;
  readonly penalty: Penalty;
  readonly lambda: number;
  /** The penalty's groups, all of weight 1. */
  readonly groups: readonly Int32Array[];
}

function residualOf({ design, y }: Regression, w: Float64Array): Float64Array {
  const residual = new Float64Array(y.length);
  design.multiply(w, residual);
  return addScaled(residual, -1, y, residual);
}

export function objectiveOf(problem: Regression, w: Float64Array): number {
  const residual = residualOf(problem, w);
  return dot(residual, residual) / 2 + problem.lambda * problem.penalty.value(w);
}

function lengthOf(members: Int32Array, w: Float64Array): number {
  let squares = 0;
  for (let i = 0; i < members.length; i++) squares += w[members[i]] ** 2;
  return Math.sqrt(squares);
}

function descend(
  problem: Regression,
  a: number,
  b: number,
  iterations: number,
  report?: Parameters<Method>[0],
): Float64Array {
  const { design, groups, lambda, penalty } = problem;
  const [w, slope] = [new Float64Array(design.columns), new Float64Array(design.columns)];
  for (let k = 0; k < iterations && Number.isFinite(dot(w, w)); k++) {
    if (k % 10 === 0) report?.({ objective: objectiveOf(problem, w) });
    design.multiplyTransposed(residualOf(problem, w), slope);
    for (const members of groups) {
      if (penalty.name.endsWith("linf")) {
        let top = members[0];
        for (let i = 1; i < members.length; i++)
          if (Math.abs(w[members[i]]) > Math.abs(w[top])) top = members[i];
        slope[top] += lambda * Math.sign(w[top]);
      } else {
        const length = lengthOf(members, w) || 1;
        for (let i = 0; i < members.length; i++) slope[members[i]] += (lambda * w[members[i]]) / length;
      }
    }
    addScaled(w, -a / (k + b), slope, w);
  }
  return w;
}

/** Steps of a / (k + b), with the pair that does best in a trial, whose time is not counted. */
export function subgradient(problem: Regression, trialIterations: number): Method {
  const trials = [0.1, 1, 10, 100].flatMap((a) =>
    [1e2, 1e3, 1e4].map((b) => ({ a, b, w: descend(problem, a, b, trialIterations) })),
  );
  const [{ a, b }] = trials
    .filter(({ w }) => Number.isFinite(dot(w, w)))
    .map((trial) => ({ ...trial, objective: objectiveOf(problem, trial.w) }))
    .sort((first, second) => first.objective - second.objective);
  return (report) => descend(problem, a, b, Infinity, report);
}

/** Bounds each ‖w_g‖₂ by a parabola that touches it, and solves the ridge problem that results. */
export function reweighted(problem: Regression): Method {
  const { design, y, groups, lambda } = problem;
  const size = design.columns;
  const correlate = (vector: Float64Array): Float64Array => {
    const out = new Float64Array(size);
    design.multiplyTransposed(vector, out);
    return out;
  };
  const gram = Array.from({ length: size }, (_, j) =>
    correlate(readColumn(design, j, new Float64Array(y.length))),
  );
  return (report) => {
    for (
      let w: Float64Array = new Float64Array(size).fill(0.1);
      ;
      report({ objective: objectiveOf(problem, w) })
    ) {
      const ridge = new Float64Array(size);
      for (const members of groups) {
        const weight = lambda / (lengthOf(members, w) + 1e-12);
        for (const j of members) ridge[j] += weight;
      }
      const cholesky = new GrowingCholesky(size);
      for (const [j, column] of gram.entries()) {
        const solved = column.slice(0, j);
        cholesky.append(solved, column[j] + ridge[j] - cholesky.forward(solved));
      }
      w = correlate(y);
      cholesky.forward(w);
      cholesky.backward(w);
    }
  };
}
