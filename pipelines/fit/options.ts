/** The options of `fit`, and their checks. */
import type { Backend } from "../../src/backend/backend.js";
import { checkChoice, checkCollection, checkObject } from "../../src/core/checks.js";
import { InputError } from "../../src/core/errors.js";
import type { MatrixLike, SparseMatrix } from "../../src/core/matrix.js";
import { checkOptions } from "../../src/core/options.js";
import type { LossName } from "../../src/losses/catalogue.js";
import type { Label } from "../../src/losses/loss.js";
import type { LossOptions } from "../../src/losses/sample-weights.js";
import type { Responses } from "../../src/losses/square.js";
import { PENALTY_PARAMETERS, type PenaltyName, type PenaltySpec } from "../../src/penalties/catalogue.js";
import { GRID_OPTIONS, type GridOptions } from "../../src/solvers/path.js";
import { STOPPING_OPTIONS, type StoppingOptions } from "../../src/solvers/problem.js";
import type { SolverName } from "../../src/solvers/solvers.js";

export const RULES = ["min", "1se"] as const;

/** The options of {@link fit}. */
export interface FitOptions
  extends Omit<PenaltySpec, "name" | "warmStart">,
    GridOptions,
    LossOptions,
    Omit<StoppingOptions, "onProgress"> {
  /** The features, with one row for each sample. */
  x: MatrixLike | SparseMatrix;
  /**
   * Numbers for regression, and labels for classification. For the cox loss, a row of time and status for each
   * sample.
   */
  y: Responses | ArrayLike<Label>;
  /** For the square loss, an array of the shape of y that is 0 where a response is missing. */
  mask?: Responses;
  loss: LossName;
  penalty: PenaltyName;
  /** A factor on the penalty of each feature. A feature of weight 0 is not penalised, and so is always in the model. */
  featureWeights?: ArrayLike<number>;
  /** Whether a feature is selected for all the responses or classes together, and not for each on its own. */
  multiTask?: boolean;
  /** Fit at this λ. Give at most one of `lambda`, `path` and `folds`. With none, five folds choose λ. */
  lambda?: number;
  /** Fit along a path of λ. The model is that of the last one. */
  path?: boolean;
  /** The number of folds for cross-validation, or a label for each sample that names its fold. */
  folds?: number | ArrayLike<Label>;
  /**
   * How cross-validation chooses λ. "min", the default, takes the least held-out loss. "1se" takes the largest λ whose
   * loss is within one standard error of that.
   */
  rule?: (typeof RULES)[number];
  /** Whether to fit an intercept. The default is true. A Cox model never has one. */
  intercept?: boolean;
  /** Whether to fit on columns of unit variance. The model is in the original units either way. */
  standardize?: boolean;
  /** Whether to fit the selected features again with no penalty. */
  refit?: boolean;
  solver?: SolverName;
  /** The seed for dealing the samples into folds. */
  seed?: number;
  featureNames?: readonly string[];
  responseNames?: readonly string[];
  /** The device to run on, from `openBackend`. Without one, a backend is opened for this call and closed after it. */
  backend?: Backend;
  /** Called with the fraction that is done. */
  onProgress?: (fraction: number) => void;
  /**
   * Aborting it stops the fit, which rejects with its reason. The solver then runs on a worker thread, so that it
   * can be stopped.
   */
  signal?: AbortSignal;
}

export function checkFitOptions(options: FitOptions): void {
  checkObject("The argument of fit", options, "{ x, y, loss, penalty }", "x");
  checkOptions("fit", options, [
    "x",
    "y",
    "mask",
    "weights",
    "offset",
    "loss",
    "penalty",
    "structure",
    "l1",
    "nonNegative",
    "radius",
    ...PENALTY_PARAMETERS.map(({ key }) => key),
    "featureWeights",
    "multiTask",
    "lambda",
    "path",
    "folds",
    "rule",
    ...GRID_OPTIONS,
    ...STOPPING_OPTIONS,
    "intercept",
    "standardize",
    "refit",
    "solver",
    "seed",
    "featureNames",
    "responseNames",
    "backend",
  ]);
  checkCollection("y", options.y, "the responses or labels, one for each row of x");
  for (const part of ["loss", "penalty", "solver"] as const) {
    if (["object", "function"].includes(typeof (options[part] ?? "")))
      throw new InputError(
        `fit takes its ${part} by name, since its folds run on other threads. solvePath takes one of your own.`,
      );
  }
  const { lambda, path, folds, rule, radius } = options;
  if ([lambda, path || undefined, folds].filter((choice) => choice !== undefined).length > 1)
    throw new InputError("Give only one of a λ, a path and a number of folds.");
  if (radius !== undefined && [lambda, path || undefined, folds, rule].some((choice) => choice !== undefined))
    throw new InputError(
      "A radius takes the place of λ, so it does not go with a λ, a path or cross-validation.",
    );
  if (rule !== undefined && checkChoice("rule", rule, RULES) && (path || lambda !== undefined))
    throw new InputError("A rule chooses λ by cross-validation, so it does not go with a given λ or a path.");
}
