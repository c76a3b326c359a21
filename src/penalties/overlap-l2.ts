/**
 * Ω(w) = Σ_g η_g ‖w_g‖₂ over any groups. No finite algorithm is known for its prox, so that is iterated on
 * the dual to rounding error. Solvers avoid it: ADMM shrinks each group's own copy.
 */

import { checkNonNegative } from "../core/checks.js";
import { maxAbs } from "../core/numbers.js";
import type { Groups } from "../structure/groups.js";
import { checkStructure } from "../structure/kinds.js";
import { fitCopies } from "./copies.js";
import type { PenaltyDeclaration } from "./declaration.js";
import { groupL2 } from "./group.js";
import { type IteratedOptions, warnAtCap } from "./iterated.js";
import { liftOverlap } from "./lift.js";
import { definePenalty, type NormOptions, type Penalty } from "./penalty.js";

/** What is left of a zero after the iteration, as a share of the largest entry. */
const ZERO = 1e-11;
/** Takes all but the faintest groups of a result past their dual balls. */
const OUTWARD = 1e5;

/** The sum of the ℓ2 norms of groups that may overlap: the zeros form a union of groups. */
export function overlapL2(groups: Groups, options: NormOptions & IteratedOptions = {}): Penalty {
  checkStructure("overlap-l2", "groups", groups);
  checkNonNegative("l1", options.l1 ?? 0);
  const lifted = liftOverlap(groups, groupL2, options);
  const { copies, norm } = options.nonNegative ? liftOverlap(groups, groupL2, { l1: options.l1 }) : lifted;
  const shrunk = new Float64Array(copies.index.length);
  const onCap = warnAtCap("The prox of overlap-l2", options);
  const project = (v: Float64Array, lambda: number): void => {
    norm.prox(v, lambda, shrunk);
    for (let at = 0; at < v.length; at++) v[at] -= shrunk[at];
  };
  let estimate: ArrayLike<number> | undefined;
  /** Each group takes from its variables along the result, as much as it may. */
  const dualOf = (result: ArrayLike<number>, lambda: number): Float64Array => {
    const dual = copies.spread(Float64Array.from(result, (x) => (Number.isFinite(x) ? OUTWARD * x : 0)));
    project(dual, lambda);
    return dual;
  };
  const shrink = (w: Float64Array, lambda: number): void => {
    const floor = ZERO * maxAbs(w);
    const dual = fitCopies(copies, w, (v) => project(v, lambda), onCap, estimate && dualOf(estimate, lambda));
    estimate = undefined;
    for (const [j, removed] of copies.sum(dual).entries())
      if (removed !== 0) w[j] = Math.abs(w[j] - removed) > floor ? w[j] - removed : 0;
  };
  const value = (w: Float64Array): number => norm.value(copies.spread(w));
  return {
    ...definePenalty({ ...OVERLAP_L2, options: ["onWarning"], size: groups.size, value, shrink }, options),
    split: () => lifted,
    suggest(w) {
      estimate = w;
    },
  };
}

export const OVERLAP_L2 = {
  name: "overlap-l2",
  summary: "the zeros form a union of groups",
  structure: "groups",
  convex: true,
  separable: false,
  takesL1: true,
  codesOnCopies: true,
  groupKernel: "tree-l2",
  stiffness: 24,
  build: overlapL2,
} as const satisfies PenaltyDeclaration;
