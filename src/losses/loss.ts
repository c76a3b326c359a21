/** What every loss offers. */
import { checkInteger, checkMembers, describeValue } from "../core/checks.js";
import { InputError } from "../core/errors.js";

/**
 * A convex loss f of the predictions z, which is never negative. With several responses or classes, z holds all
 * the samples of one after all those of the one before. `checkLoss` tests an implementation.
 */
export interface Loss {
  readonly name: string;
  readonly samples: number;
  /** The number of predictions for each sample. */
  readonly responses: number;
  /** The labels in sorted order, for a classification loss. Of two, the second is the positive one. */
  readonly classes?: readonly Label[];
  /** A bound on the second derivative, or Infinity if f is not smooth. */
  readonly curvature: number;
  /** Whether the second derivative has no bound, as for e^z, so that `curvature` is only a typical value. */
  readonly curvatureGrows?: boolean;
  /** Returns the loss f(z). */
  value(z: Float64Array): number;
  /** Writes the gradient ∇f(z) to `out`, or a subgradient if f is not smooth. */
  gradient(z: Float64Array, out: Float64Array): void;
  /**
   * The Fenchel conjugate f*(θ) = max ⟨θ, z⟩ − f(z), which is Infinity outside its domain. With it solvers stop
   * on a duality gap, and without it on the length of their step.
   */
  conjugate?(theta: Float64Array): number;
  /**
   * out = H·v, where H is the Hessian of f at the point whose gradient is θ, or any positive semi-definite matrix
   * that vanishes toward the edge of the conjugate's domain. A duality gap needs it when the problem has an
   * intercept or another variable that is not penalised.
   */
  metric?(theta: Float64Array, v: Float64Array, out: Float64Array): void;
  /** Replaces each θ_i by the prox of steps_i · f* there. ADMM needs it, and so does a loss that is not smooth. */
  conjugateProx?(theta: Float64Array, steps: Float64Array): void;
  /** @internal The formula and the data of a loss whose gradient a shader can compute. */
  readonly kernel?: LossKernel;
  /** @internal It says that `metric` is the Hessian itself, so that Newton's method may use it. */
  readonly hessian?: Hessian;
  /** @internal Whether adding one number to every prediction changes nothing, so that there is no intercept. */
  readonly ignoresShift?: boolean;
}

export interface Hessian {
  readonly isDiagonal: boolean;
  readonly isConstant: boolean;
  /** The diagonal at the point whose gradient is θ, or a little more. */
  diagonal(theta: Float64Array, out: Float64Array): void;
}

export type NewtonLoss = Loss & Required<Pick<Loss, "metric">> & { readonly hessian: Hessian };

export function isNewtonLoss(loss: Loss): loss is NewtonLoss {
  return loss.hessian !== undefined && loss.metric !== undefined && loss.conjugate !== undefined;
}

/** For a sum of one term a prediction, given each term's second derivative. */
export function diagonalHessian(
  entry: (theta: Float64Array, i: number) => number,
  isConstant = false,
): Pick<NewtonLoss, "hessian" | "metric"> {
  return {
    metric(theta, v, out) {
      for (let i = 0; i < v.length; i++) out[i] = entry(theta, i) * v[i];
    },
    hessian: {
      isDiagonal: true,
      isConstant,
      diagonal(theta, out) {
        for (let i = 0; i < out.length; i++) out[i] = entry(theta, i);
      },
    },
  };
}

export const LOSS_KERNELS = ["square", "logistic", "softmax"] as const;

export interface LossKernel {
  readonly kind: (typeof LOSS_KERNELS)[number];
  readonly targets: Float64Array;
  readonly weights: Float64Array;
}

/** The name of a class. */
export type Label = number | string;

/** The targets and weights of a loss that is least squares, which has exact solvers of its own. */
export function leastSquaresOf(loss: Loss): LossKernel | undefined {
  return loss.kernel?.kind === "square" ? loss.kernel : undefined;
}

export function checkLossMembers(loss: Loss): void {
  checkMembers("loss", loss, "a Loss such as square(y)", {
    name: "string",
    value: "function",
    gradient: "function",
    curvature: "number",
  });
  checkInteger("The loss's samples", loss.samples, 1);
  checkInteger("The loss's responses", loss.responses, 1);
  if (!(loss.curvature > 0))
    throw new InputError(
      `The loss's curvature must be above 0, or Infinity if it is not smooth, but is ${describeValue(loss.curvature)}.`,
    );
}
