/** What a built-in loss says of itself, so that no other code has to know it by name. */
import type { Matrix } from "../core/matrix.js";
import type { Label, Loss } from "./loss.js";
import type { LossOptions } from "./sample-weights.js";

interface Facts {
  readonly name: string;
  /** Its line in the help. */
  readonly summary: string;
  /** Whether it is a sum over the samples, so that λ must grow with their number, and not a mean. */
  readonly isSum?: boolean;
}

interface Regression extends Facts {
  readonly task: "regression";
  /** What twice its mean is called. */
  readonly measure: string;
  readonly takesMask?: boolean;
  readonly build: (y: Matrix, options: LossOptions & { mask?: Matrix }) => Loss;
  /** The expected response for a prediction, and the inverse of that, if it is not the prediction itself. */
  readonly mean?: (score: number) => number;
  readonly link?: (mean: number) => number;
}

interface Survival extends Facts {
  readonly task: "survival";
  readonly measure: string;
  /** The two columns of y are the time and the status. */
  readonly build: (y: Matrix, options: LossOptions) => Loss;
}

interface Classification extends Facts {
  readonly task: "classification";
  /** Whether each class has a score of its own. If not, there are two classes and one score. */
  readonly scoresEachClass?: boolean;
  readonly build: (labels: readonly Label[], options: LossOptions) => Loss;
  /** The probability of one class for one sample, from scores in the order of `Loss`. */
  readonly probability?: (scores: Float64Array, samples: number, sample: number, code: number) => number;
}

export type LossDeclaration = Regression | Classification | Survival;
