/** What `readDataset` takes and gives. */
import { InputError } from "../../../src/core/errors.js";
import type { Matrix, SparseMatrix } from "../../../src/core/matrix.js";
import { checkOptions } from "../../../src/core/options.js";
import { checkPolicy, TABLE_OPTIONS, type TableOptions } from "../../../src/io/tables/arrange.js";
import type { LossName } from "../../../src/losses/catalogue.js";
import type { Label } from "../../../src/losses/loss.js";
import type { FeatureCoding, FittedModel } from "../../../src/solvers/fitted-model.js";

/** The options of {@link readDataset}. Those that it shares with `readMatrix` describe the table of features. */
export interface DatasetOptions extends TableOptions {
  /** The file of features. It may hold the other columns too. */
  x: string;
  /** The file of responses, if `target` is not in `x`. */
  y?: string;
  /** The column of the responses, or several. For the cox loss, the time and the status. */
  target?: string | readonly string[];
  /** Whether the responses are numbers, labels or survival times. The default is the model's loss, or "square". */
  loss?: LossName;
  /** A column of `x` or `y`, a file of one column, or `file:column`. So are `offset` and `folds`. */
  weights?: string;
  offset?: string;
  folds?: string;
  /** A file of the shape of the responses that is 0 where one is missing. */
  mask?: string;
  /** A file with a weight for each column, by name or in order, or a list such as `age=0,sex=0`. */
  featureWeights?: string;
  /** The names of columns that are categories, even if they hold numbers. */
  categorical?: readonly string[];
  /** Whether to match the rows of the files by position, even if they have identifiers. */
  byPosition?: boolean;
  /** Gives the features of this model, in its order and its coding, for `predict`. */
  model?: FittedModel;
}

/** Samples from files, under the names that `fit` takes them by. */
export interface Dataset {
  /** It is sparse if its file was. */
  readonly x: Matrix | SparseMatrix;
  readonly y?: Matrix | Label[];
  readonly mask?: Matrix;
  readonly weights?: Float64Array;
  readonly offset?: Float64Array;
  readonly folds?: Label[];
  readonly featureWeights?: Float64Array;
  readonly featureNames?: readonly string[];
  readonly responseNames?: readonly string[];
  /** The identifiers of the samples. If there are none and some rows were left out, their numbers, counting from 1. */
  readonly rowNames?: readonly string[];
  /** Spread this into the fitted model, so that new tables are read in the same way. */
  readonly coding: FeatureCoding;
}

export function checkDatasetOptions(options: DatasetOptions): void {
  const files = ["x", "y", "weights", "offset", "folds", "mask", "featureWeights"] as const;
  checkOptions("readDataset", options, [
    ...files,
    ...TABLE_OPTIONS,
    "target",
    "loss",
    "categorical",
    "byPosition",
    "model",
  ]);
  checkPolicy(options);
  const odd = files.find(
    (name) => typeof options[name] !== "string" && (name === "x" || options[name] !== undefined),
  );
  if (odd) throw new InputError(`readDataset takes ${odd} as the name of a file or a column.`);
}
