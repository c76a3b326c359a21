/**
 * Ω(w) = min Σ_g η_g ‖v_g‖ over the ways to write w as a sum of vectors v_g, each zero outside its group:
 * Jacob, Obozinski and Vert 2009. The dual norm is max_g ‖κ_g‖* / η_g. The value and the prox are iterated.
 * Solvers need neither, since they work on the v_g.
 */

import { InputError } from "../core/errors.js";
import { dot, maxAbs } from "../core/numbers.js";
import type { Groups } from "../structure/groups.js";
import { checkStructure } from "../structure/kinds.js";
import { fitCopies } from "./copies.js";
import type { PenaltyDeclaration } from "./declaration.js";
import { groupL2, groupLinf } from "./group.js";
import { type IteratedOptions, MOST_STEPS, type OnCap, warnAtCap } from "./iterated.js";
import { lift } from "./lift.js";
import { defineNorm } from "./norm.js";
import type { Lifted, Norm, NormOptions, PenaltyOptions, PenaltyTraits } from "./penalty.js";

/** Douglas–Rachford splitting, between the norm and the constraint that the copies add up to w. */
function cheapestSum({ copies, norm }: Lifted, w: Float64Array, onCap: OnCap): number {
  const state = new Float64Array(copies.index.length);
  const even = copies.share(w, state);
  const step = (0.1 * dot(even, even)) / norm.value(even);
  const tolerance = 1e-13 * maxAbs(w);
  let v = even;
  let moved = step < Infinity ? Infinity : 0;
  for (let i = 0; i < MOST_STEPS && moved > tolerance; i++) {
    const shrunk = norm.prox(
      v.map((value, at) => 2 * value - state[at]),
      step,
    );
    moved = maxAbs(shrunk.map((value, at) => value - v[at]));
    for (let at = 0; at < state.length; at++) state[at] += shrunk[at] - v[at];
    v = copies.share(w, state);
  }
  if (moved > tolerance) onCap(moved / maxAbs(w));
  return norm.value(v);
}

function latent(
  traits: PenaltyTraits,
  build: typeof groupL2,
  groups: Groups,
  options: NormOptions & IteratedOptions,
): Norm {
  const { name } = traits;
  checkStructure(name, "groups", groups);
  if (options.l1)
    throw new InputError(`${name} takes no l1 term. Add a group for each single variable instead.`);
  const liftWith = (nonNegative?: boolean): Lifted =>
    lift(groups, build, { nonNegative }, true, (isCovered) => (isCovered ? undefined : 1));
  const lifted = liftWith();
  const { copies, norm } = lifted;
  const [onValueCap, onProxCap] = ["value", "prox"].map((part) =>
    warnAtCap(`The ${part} of ${name}`, options),
  );
  return {
    ...defineNorm(
      {
        ...traits,
        options: ["onWarning"],
        size: groups.size,
        value: (w) => cheapestSum(lifted, w, onValueCap),
        shrink: (w, lambda) =>
          void copies.sum(
            fitCopies(copies, w, (v, step) => norm.prox(v, lambda * step, v), onProxCap),
            w,
          ),
        dualNorm: (kappa) => norm.dualNorm(copies.spread(kappa)),
      },
      options,
    ),
    latent: options.nonNegative ? liftWith(true) : lifted,
  };
}

/** The latent group lasso, which selects whole groups that may overlap. A variable in no group forms one of its own. */
export function latentL2(groups: Groups, options: PenaltyOptions & IteratedOptions = {}): Norm {
  return latent(LATENT_L2, groupL2, groups, options);
}

/** Like `latentL2`, but with the ℓ∞ norm of each group. */
export function latentLinf(groups: Groups, options: PenaltyOptions & IteratedOptions = {}): Norm {
  return latent(LATENT_LINF, groupLinf, groups, options);
}

export const LATENT_L2 = {
  name: "latent-l2",
  summary: "the non-zeros form a union of groups",
  structure: "groups",
  convex: true,
  separable: false,
  selectsWholeGroups: true,
  build: latentL2,
} as const satisfies PenaltyDeclaration;

export const LATENT_LINF = {
  name: "latent-linf",
  summary: "as latent-l2, with the largest magnitude of each group",
  structure: "groups",
  convex: true,
  separable: false,
  selectsWholeGroups: true,
  build: latentLinf,
} as const satisfies PenaltyDeclaration;
