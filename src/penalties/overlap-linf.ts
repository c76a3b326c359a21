/**
 * Ω(w) = Σ_g η_g ‖w_g‖∞ over any groups. The prox and the dual norm are exact, by a few rounds of max-flow:
 * Mairal et al. 2011, section 3.
 */

import { type Groups, isNested } from "../structure/groups.js";
import { checkStructure } from "../structure/kinds.js";
import { nestGroups } from "../structure/nesting.js";
import { restrictGroups } from "../structure/restrict.js";
import type { PenaltyDeclaration } from "./declaration.js";
import { groupLinf } from "./group.js";
import { liftOverlap } from "./lift.js";
import { defineNorm } from "./norm.js";
import { overlapDualNorm } from "./overlap/dual-norm.js";
import { GroupNetwork } from "./overlap/group-network.js";
import { PlateauFinder } from "./overlap/plateaus.js";
import { OverlapProx } from "./overlap/prox.js";
import type { Lifted, Norm, NormOptions, Plateau } from "./penalty.js";

/** The options of {@link overlapLinf}. */
export interface OverlapOptions extends NormOptions {
  /**
   * Whether each prox starts from the flow of the one before, which is faster on similar inputs. It is on by
   * default. Turn it off if the last digits must not depend on earlier calls.
   */
  warmStart?: boolean;
}

function sumMaxima({ size, parts, weights }: Groups, w: Float64Array): number {
  const largest = new Float64Array(weights.length);
  let sum = 0;
  for (let group = 0; group < weights.length; group++) {
    for (let at = parts.starts[group]; at < parts.starts[group + 1]; at++) {
      const item = parts.items[at];
      largest[group] = Math.max(largest[group], item < size ? Math.abs(w[item]) : largest[item - size]);
    }
    sum += weights[group] * largest[group];
  }
  return sum;
}

/** The sum of the ℓ∞ norms of groups that may overlap: the zeros form a union of groups. */
export function overlapLinf(groups: Groups, { warmStart = true, ...options }: OverlapOptions = {}): Norm {
  checkStructure("overlap-linf", "groups", groups);
  const nested = nestGroups(groups);
  // The dual norm has a network of its own, so that it leaves the prox's flow warm.
  let prox: OverlapProx | undefined;
  let dualNetwork: GroupNetwork | undefined;
  let lifted: Lifted | undefined;
  let estimate: ArrayLike<number> | undefined;
  const split = (): Lifted => (lifted ??= liftOverlap(groups, groupLinf, options));
  const norm = defineNorm(
    {
      ...OVERLAP_LINF,
      options: ["warmStart"],
      size: groups.size,
      restrict: (picks) => overlapLinf(restrictGroups(nested, picks), { warmStart, ...options }),
      value: (w) => sumMaxima(nested, w),
      shrink(w, lambda) {
        prox ??= new OverlapProx(nested);
        prox.shrink(w, lambda, warmStart, estimate);
        estimate = undefined;
      },
      dualNorm(magnitudes) {
        dualNetwork ??= new GroupNetwork(nested);
        return overlapDualNorm(nested, dualNetwork, magnitudes);
      },
    },
    options,
  );
  let finder: PlateauFinder | undefined;
  const plateaus = (w: Float64Array): Plateau[] => {
    finder ??= new PlateauFinder(nested);
    return finder.find(w, options.l1 ?? 0);
  };
  const suggest = (w: ArrayLike<number>): void => {
    estimate = w;
  };
  return { ...norm, split, plateaus, ...(!isNested(nested) && { suggest }) };
}

export const OVERLAP_LINF = {
  name: "overlap-linf",
  summary: "as overlap-l2, with the largest magnitude of each group",
  structure: "groups",
  convex: true,
  separable: false,
  takesL1: true,
  groupKernel: "tree-linf",
  stiffness: 24,
  build: overlapLinf,
} as const satisfies PenaltyDeclaration;
