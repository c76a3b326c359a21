/**
 * A convex loss f of the predictions z. With several responses or classes, z holds all the samples of one
 * after all those of the one before.
 */
export interface Loss {
  readonly name: string;
  readonly samples: number;
  /** How many predictions a sample has. */
  readonly responses: number;
  /** The labels in sorted order, for a classification loss. Of two, the second is the positive one. */
  readonly classes?: readonly Label[];
  /** f(z) */
  value(z: Float64Array): number;
  /** @internal A bound on the second derivative, or Infinity if f is not smooth. */
  readonly curvature: number;
  /** @internal out = ∇f(z), or a subgradient. */
  gradient(z: Float64Array, out: Float64Array): void;
  /** @internal The Fenchel conjugate f*(θ), which is Infinity outside its domain. */
  conjugate(theta: Float64Array): number;
  /** @internal out = H·v, for a positive semi-definite H that vanishes toward the edge of that domain. */
  metric(theta: Float64Array, v: Float64Array, out: Float64Array): void;
  /** @internal Replaces each θ_i by the prox of steps_i · f* there. A loss that couples responses has none. */
  conjugateProx?(theta: Float64Array, steps: Float64Array): void;
  /** @internal The targets and weights of a loss whose gradient a shader can compute. */
  readonly shaded?: {
    readonly kind: "square" | "logistic" | "softmax";
    readonly targets: Float64Array;
    readonly weights: Float64Array;
  };
}

/** The name of a class. */
export type Label = number | string;
