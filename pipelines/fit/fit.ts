/**
 * Fits a sparse linear model: it prepares the problem, searches for its solution, and puts that in the data's
 * units.
 */
import { withBackend } from "../../src/backend/backend.js";
import { InputError } from "../../src/core/errors.js";
import { blockOf } from "../../src/core/numbers.js";
import { StoredColumns } from "../../src/designs/scaled.js";
import { buildLoss } from "../../src/losses/catalogue.js";
import { sampleShares } from "../../src/losses/sample-weights.js";
import { buildPenalty } from "../../src/penalties/catalogue.js";
import { columnWeights, weighFeatures } from "../../src/penalties/feature-weights.js";
import type { FittedModel } from "../../src/solvers/fitted-model.js";
import { type Estimate, Problem, type Solution } from "../../src/solvers/problem.js";
import { refit } from "../../src/solvers/refit.js";
import type { SolverName } from "../../src/solvers/solvers.js";
import type { Validation } from "./cross-validation.js";
import { checkFitOptions, type FitOptions } from "./options.js";
import { penaltyOf } from "./penalty.js";
import { lossSpecOf } from "./responses.js";
import { toSamples } from "./samples.js";
import { type Prepared, search } from "./search.js";

export type { FitOptions };

/**
 * The objective and the gap are those of the penalised problem as it was solved: standardised, and before any
 * refit.
 */
export interface FitResult extends Omit<Solution, keyof Estimate> {
  readonly model: FittedModel;
  readonly solver: SolverName;
  /** The solution at each λ, in the units that were solved in. */
  readonly path?: readonly Solution[];
  /** The coefficients and intercepts at each λ of `path`, in the original units. */
  readonly pathModels?: readonly Estimate[];
  readonly validation?: Validation;
}

function prepare(options: FitOptions): Prepared {
  const { intercept = true, featureNames } = options;
  const x = toSamples(options.x);
  if (featureNames && featureNames.length !== x.columns)
    throw new InputError(`There are ${featureNames.length} feature names for ${x.columns} columns.`);
  const stored = new StoredColumns(x);
  const lossSpec = lossSpecOf(options, x.rows);
  const loss = buildLoss(lossSpec);
  const { penalty: penaltySpec, featureWeights } = penaltyOf(options, x.columns, loss.responses);
  const plain = buildPenalty(penaltySpec, options.onWarning);
  if (featureWeights && plain.size !== undefined && plain.size !== featureWeights.length)
    throw new InputError(
      `The penalty is over ${plain.size} variables, but the design has ${x.columns} columns.`,
    );
  const divisors = featureWeights && columnWeights(plain, featureWeights);
  // A column that does not vary says nothing beside an intercept. As zeros, it can never be selected.
  const factors = stored
    .spreads(sampleShares(lossSpec.weights, x.rows), intercept || loss.ignoresShift === true)
    .map((spread, j) => spread && 1 / ((options.standardize ? spread : 1) * (divisors?.[j] ?? 1)));
  const penalty = featureWeights ? weighFeatures(plain, featureWeights) : plain;
  return {
    x,
    problem: new Problem({ design: stored.scale(factors), loss, penalty, intercept }),
    data: { factors, loss: lossSpec, penalty: penaltySpec, featureWeights, intercept },
  };
}

function inOriginalUnits({ coefficients, intercepts }: Estimate, factors: Float64Array): Estimate {
  const original = new Float64Array(coefficients.length);
  for (let at = 0; at < original.length; at++)
    if (coefficients[at] !== 0) original[at] = coefficients[at] * factors[at % factors.length] + 0;
  return { coefficients: original, intercepts };
}

/** Fits a penalised linear model, at one λ, along a path, or at the λ that cross-validation chooses. */
export async function fit(options: FitOptions): Promise<FitResult> {
  checkFitOptions(options);
  options.signal?.throwIfAborted();
  const prepared = prepare(options);
  const { problem, data } = prepared;
  const { loss } = problem;
  const { chosen, ...found } = await withBackend(options.backend, (backend) =>
    search(prepared, backend, options),
  );
  const { coefficients: selected, intercepts: _, ...outcome } = chosen;
  const refitted =
    options.refit &&
    refit({
      design: problem.model.design,
      loss,
      intercept: data.intercept,
      coefficients: selected,
      nonNegative: options.nonNegative,
    });
  const { coefficients, intercepts } = inOriginalUnits(refitted || chosen, data.factors);
  const lambda = options.radius === undefined ? chosen.lambda : 0;
  const model = {
    loss: options.loss,
    penalty: options.penalty,
    lambda,
    classes: loss.classes,
    featureNames: options.featureNames,
    responseNames: options.responseNames?.length === loss.responses ? options.responseNames : undefined,
    ...(data.loss.offset && { hasOffset: true }),
    intercepts: [...intercepts],
    coefficients: Array.from(intercepts, (_, k) => Array.from(blockOf(coefficients, k, data.factors.length))),
  };
  const pathModels = found.path?.map((solution) => inOriginalUnits(solution, data.factors));
  return { ...outcome, ...found, lambda, ...(pathModels && { pathModels }), model };
}
