/** The inner problem of a proximal Newton step: the loss's quadratic model plus the penalty, on a working set. */

export interface Goal {
  /** The loss where the model is taken, and the absolute duality gap at which to stop. */
  readonly loss: number;
  readonly gap: number;
  readonly mostSweeps: number;
}

export interface Quadratic {
  /** Whether the model is the loss itself, so that the slopes after `minimise` need no correction. */
  readonly isExact: boolean;
  /** Takes the Hessian anew, at the point whose gradient in the predictions is θ. */
  renew(theta: Float64Array): void;
  /** Called before each step with the number of steps so far at this λ. Returns whether `renew` would now pay. */
  isStale(steps: number): boolean;
  /** Extends the model to the members from `first` on. */
  extend(first: number): void;
  /** Called before the members close their gaps. */
  keep(places: Int32Array): void;
  /** Moves the members' values, and leaves the model's slopes there. Returns the number of sweeps. */
  minimise(theta: Float64Array, goal: Goal): number;
}

/** A sweep that lowers the objective by less than this share of it has only rounding left to move. */
export const STANDSTILL = 1e-30;
