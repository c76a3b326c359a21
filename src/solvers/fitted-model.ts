import type { LossName } from "../losses/catalogue.js";
import type { Label } from "../losses/loss.js";

/** A column of a table that became one indicator feature for each of its levels. */
export interface Category {
  readonly name: string;
  /** The position of its first indicator among the features. The others follow it. */
  readonly first: number;
  readonly levels: readonly string[];
}

/** How the columns of a table became features, where they were not taken as they are. */
export interface FeatureCoding {
  readonly categories?: readonly Category[];
  /** For each feature, the value that stands in for a missing one. */
  readonly fills?: readonly number[];
}

/** A linear model as plain data, in the units of the data that it was fitted on. */
export interface FittedModel extends FeatureCoding {
  readonly loss: LossName;
  readonly penalty: string;
  readonly lambda: number;
  /** One row a response, or a class under the multinomial loss, and one column a feature. */
  readonly coefficients: readonly (readonly number[])[];
  readonly intercepts: readonly number[];
  /** A classifier's labels. With one row of coefficients, a positive score means the second. */
  readonly classes?: readonly Label[];
  /** Whether it was fitted with an offset, so that `predict` needs one. */
  readonly hasOffset?: boolean;
  readonly featureNames?: readonly string[];
  readonly responseNames?: readonly string[];
}
