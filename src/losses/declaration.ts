/** What a built-in loss says of itself, so that no other code has to know it by name. */
import type { Matrix } from "../core/matrix.js";
import type { Label, Loss } from "./loss.js";

interface Facts {
  readonly name: string;
  /** Its line in the help. */
  readonly summary: string;
  /** Whether it is a sum over the samples, so that λ must grow with their number, and not a mean. */
  readonly isSum?: boolean;
}

interface Regression extends Facts {
  readonly task: "regression";
  readonly build: (y: Matrix, options: { mask?: Matrix }) => Loss;
}

interface Classification extends Facts {
  readonly task: "classification";
  /** Whether each class has a score of its own. If not, there are two classes and one score. */
  readonly scoresEachClass?: boolean;
  readonly build: (labels: readonly Label[]) => Loss;
  /** The probability of one class for one sample, from scores in the order of `Loss`. */
  readonly probability?: (scores: Float64Array, samples: number, sample: number, code: number) => number;
}

export type LossDeclaration = Regression | Classification;
