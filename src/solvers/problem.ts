/** The problem loss(X·w + b) + λ·Ω(w), and what every solver takes and returns. */

import { checkFinite, checkInteger, checkLength, checkNonNegative } from "../core/checks.js";
import { InputError } from "../core/errors.js";
import { checkOptions } from "../core/options.js";
import { type DesignLike, toDesign } from "../designs/sparse.js";
import { checkLossMembers, type Loss } from "../losses/loss.js";
import { checkPenaltyMembers, type Penalty } from "../penalties/penalty.js";
import { repeatPenalty } from "../penalties/repeat.js";
import { Model } from "./model.js";

/** The parts of the problem loss(X·w + b) + λ·Ω(w), except for λ. */
export interface ProblemOptions {
  /** The matrix X, with one row for each sample, or a design that multiplies by it. */
  design: DesignLike;
  loss: Loss;
  /**
   * The penalty Ω. With several responses, it is applied to each response's coefficients and summed. A penalty
   * whose size is that of all the coefficients is applied to them laid end to end.
   */
  penalty: Penalty;
  /** Whether to fit an unpenalised intercept for each response. The default is not to. */
  intercept?: boolean;
}

/** The w and b of the predictions X·w + b. */
export interface Estimate {
  /** The coefficients of the first response, then those of the second, and so on. */
  readonly coefficients: Float64Array;
  /** One intercept for each response. */
  readonly intercepts: Float64Array;
}

/** When a solver stops, and how it reports its progress. */
export interface StoppingOptions {
  /** The value of `gap` at which to stop. The default is 1e-6. */
  tolerance?: number;
  /** The solver stops after this many iterations. The default is 20,000. */
  maxIterations?: number;
  /** Called each time that the solver checks for convergence. */
  onProgress?: (progress: Progress) => void;
  /** Called with a warning if the solver runs out of iterations. The default is `console.warn`. */
  onWarning?: (message: string) => void;
  /** Once it is aborted, the solver throws its reason at the next check of convergence. */
  signal?: AbortSignal;
}

/** The options of every iterative solver. */
export interface SolveOptions extends ProblemOptions, StoppingOptions {
  lambda: number;
  /** An earlier result to start from. */
  start?: Pick<Estimate, "coefficients"> & Partial<Estimate>;
}

/** How far a solver has got. */
export interface Progress {
  readonly iterations: number;
  readonly objective: number;
  /**
   * Under the measure "duality-gap", a proven bound on (objective − optimum) / objective. Under "step", where
   * no such proof exists, how far the last iteration moved, relative to the size of the solution.
   */
  readonly gap: number;
  readonly measure: "duality-gap" | "step";
}

/** What a solver returns. It has `converged` if its `gap` is within the tolerance. */
export interface Solution extends Estimate, Progress {
  readonly lambda: number;
  readonly converged: boolean;
}

/** A solver's own variables, and how far it got. */
export interface Outcome extends Progress {
  /** The solver's next run on the same problem may overwrite it. Pass it on unchanged, or copy it. */
  readonly x: Float64Array;
}

export type Stopping = Required<Pick<StoppingOptions, "tolerance" | "maxIterations">> & StoppingOptions;
export type SolverRun = (
  problem: Problem,
  lambda: number,
  start: Float64Array,
  stopping: Stopping,
) => Outcome;

export const PROBLEM_OPTIONS = ["design", "loss", "penalty", "intercept"] as const;
export const STOPPING_OPTIONS = ["tolerance", "maxIterations", "onProgress", "onWarning", "signal"] as const;

export function stoppingOf({
  tolerance = 1e-6,
  maxIterations = 20_000,
  onProgress,
  onWarning = console.warn,
  signal,
}: StoppingOptions): Stopping {
  return {
    tolerance: checkNonNegative("tolerance", tolerance),
    maxIterations: checkInteger("maxIterations", maxIterations, 1),
    onProgress(progress) {
      onProgress?.(progress);
      signal?.throwIfAborted();
    },
    onWarning,
  };
}

function overResponses(penalty: Penalty, columns: number, responses: number): Penalty {
  const size = penalty.size ?? (penalty.separable === false ? columns : columns * responses);
  if (size === columns * responses) return penalty;
  if (size === columns) return repeatPenalty(penalty, columns, responses);
  throw new InputError(
    `The penalty is over ${penalty.size} variables, but the design has ${columns} columns.`,
  );
}

/** A coefficient that moves the predictions by less than this share of their error is rounding, and counts as 0. */
const DUST = 1e-13;

function withoutDust(values: Float64Array, dust: number): Float64Array {
  const kept = new Float64Array(values.length);
  for (let j = 0; j < values.length; j++)
    if (values[j] !== 0 && !(Math.abs(values[j]) < dust)) kept[j] = values[j];
  return kept;
}

export class Problem {
  readonly model: Model;
  readonly loss: Loss;
  /** Over all the responses' coefficients, end to end. */
  readonly wholePenalty: Penalty;
  /** Over the model's penalised variables. */
  readonly penalty: Penalty;
  /** What solvers learn of the problem's scale, and keep from one λ to the next. */
  lipschitz: number;
  dual?: { readonly theta: Float64Array; readonly nu: Float64Array; readonly balance: number };

  constructor({ design: source, loss, penalty, intercept = false }: ProblemOptions) {
    const design = toDesign(source);
    checkLossMembers(loss);
    checkPenaltyMembers(penalty);
    if (design.rows !== loss.samples)
      throw new InputError(
        `The design has ${design.rows} rows, but there are ${loss.samples} responses or labels.`,
      );
    const whole = overResponses(penalty, design.columns, loss.responses);
    this.model = new Model(design, loss, intercept, whole.latent?.copies);
    this.loss = loss;
    this.wholePenalty = whole;
    this.penalty = whole.latent?.norm ?? whole;
    this.lipschitz = loss.curvature * this.model.columnPower;
  }

  penalisedPart(x: Float64Array): Float64Array {
    return x.subarray(0, this.model.penalised);
  }

  /** In place. */
  shrink(x: Float64Array, lambda: number): Float64Array {
    this.penalty.prox(this.penalisedPart(x), lambda, this.penalisedPart(x));
    return x;
  }

  objective(x: Float64Array, predictions: Float64Array, lambda: number): number {
    return this.loss.value(predictions) + lambda * this.penalty.value(this.penalisedPart(x));
  }

  startFrom(start: SolveOptions["start"]): Float64Array {
    const { design, responses, size } = this.model;
    if (!start) return new Float64Array(size);
    const intercepts = start.intercepts ?? new Float64Array(responses);
    checkLength("The start's coefficients", start.coefficients, design.columns * responses);
    checkLength("The start's intercepts", intercepts, responses);
    checkFinite("The start's coefficients", start.coefficients);
    return this.shrink(this.model.variablesOf(Float64Array.from(start.coefficients), intercepts), 0);
  }

  solutionOf(
    { x, iterations, objective, gap, measure }: Outcome,
    lambda: number,
    { tolerance, onWarning }: Stopping,
  ): Solution {
    const converged = gap <= tolerance;
    if (!converged) {
      const reached = `${measure === "step" ? "relative step" : "relative duality gap"} of ${gap.toPrecision(2)}`;
      onWarning?.(
        `The solver stopped at λ = ${Number(lambda.toPrecision(4))} after ${iterations} iterations with a ${reached}, short of ${tolerance}. Allow more iterations, or standardise the features.`,
      );
    }
    const intercepts = this.model.interceptsOf(x);
    const curvature = this.loss.curvature < Infinity ? this.loss.curvature : 1 / this.loss.samples;
    const dust = DUST * Math.sqrt(objective / (curvature * this.model.columnPower));
    const coefficients = withoutDust(this.model.coefficientsOf(x), dust);
    return { coefficients, intercepts, lambda, objective, converged, iterations, gap, measure };
  }
}

/** The public form of a solver. */
export function solveWith(solver: SolverRun, options: SolveOptions): Solution {
  checkOptions("a solver", options, [...PROBLEM_OPTIONS, ...STOPPING_OPTIONS, "lambda", "start"]);
  const lambda = checkNonNegative("lambda", options.lambda);
  const [problem, stopping] = [new Problem(options), stoppingOf(options)];
  return problem.solutionOf(
    solver(problem, lambda, problem.startFrom(options.start), stopping),
    lambda,
    stopping,
  );
}
