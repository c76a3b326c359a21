/** The published form of a solver, and the path of one that a user wrote. */
import { checkFinite, checkLength, checkObject } from "../core/checks.js";
import type { Design } from "../designs/design.js";
import type { Estimate, Problem, Solution, SolveOptions, Stopping } from "./problem.js";

/** What a {@link Solver} is given: the options of `fista`, checked and with their defaults filled in. */
export interface SolverInput extends SolveOptions {
  design: Design;
  intercept: boolean;
  tolerance: number;
  maxIterations: number;
  /** The solution for the previous λ, or zeros. It is a copy, which the solver may change. */
  start: Estimate;
}

/** Minimises loss(X·w + b) + λ·Ω(w) at one λ. `fista`, `ista` and `admm` are solvers, and `solvePath` takes any. */
export type Solver = (input: SolverInput) => Solution;

export function pathWithSolver(
  solver: Solver,
  { model, loss, wholePenalty: penalty }: Problem,
  lambdas: readonly number[],
  stopping: Stopping,
): Solution[] {
  const { design, responses, hasIntercept: intercept } = model;
  const size = design.columns * responses;
  let last: Estimate = { coefficients: new Float64Array(size), intercepts: new Float64Array(responses) };
  return lambdas.map((lambda) => {
    const start = { coefficients: last.coefficients.slice(), intercepts: last.intercepts.slice() };
    const solution = solver({ ...stopping, design, loss, penalty, intercept, lambda, start });
    checkObject("The solver's result", solution, "a Solution", "coefficients");
    checkLength("The solver's coefficients", solution.coefficients, size);
    checkLength("The solver's intercepts", solution.intercepts, responses);
    checkFinite("The solver's coefficients", solution.coefficients);
    last = solution;
    return solution;
  });
}
