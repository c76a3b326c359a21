/** What norms share beyond other penalties: a dual norm. */
import { positivePart } from "../core/numbers.js";
import { checkedVector, definePenalty, type Norm, type PenaltyCore, type PenaltyOptions } from "./penalty.js";

export interface NormCore extends Omit<PenaltyCore, "convex"> {
  /** The dual norm of a vector with no negative entry. */
  dualNorm(magnitudes: Float64Array): number;
}

export function defineNorm(core: NormCore, options: PenaltyOptions): Norm {
  const magnitude = options.nonNegative ? positivePart : Math.abs;
  return {
    ...definePenalty({ ...core, convex: true }, options),
    dualNorm: (kappa) => core.dualNorm(checkedVector("kappa", kappa, core.size).map(magnitude)),
  };
}
