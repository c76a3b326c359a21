/**
 * The constraint Ω(w) ≤ radius, as a penalty that is 0 where it holds. Its prox is the projection, which is the
 * prox of Ω at the multiplier that meets the bound, and its conjugate is the support function of the set.
 */
import { checkNonNegative } from "../core/checks.js";
import { InputError } from "../core/errors.js";
import { maxAbs } from "../core/numbers.js";
import { findCrossing } from "../core/roots.js";
import { checkedVector, checkPenaltyMembers, ENDLESS, freeSetsOf, isNorm, type Penalty } from "./penalty.js";
import { projectInPlace } from "./projection.js";

function projectorOf(penalty: Penalty, radius: number): (w: Float64Array) => void {
  const { coordinates, nonNegative } = penalty;
  if (coordinates && !coordinates.weights) {
    const { l1Ratio } = coordinates;
    return (w) => projectInPlace(w, { l1: l1Ratio, squares: (1 - l1Ratio) / 2, radius, nonNegative });
  }
  return (w) => {
    const u = w.slice();
    const slackAt = (t: number): number => radius - penalty.value(penalty.prox(u, t, w));
    if (slackAt(0) < 0) slackAt(radius > 0 ? findCrossing(slackAt, maxAbs(u), 1e-13 * radius) : ENDLESS);
  };
}

/** The least of t·radius + (tΩ)*(κ), which is convex in t. Any t gives an upper bound, so the gap stays a proof. */
function supportOf(penalty: Penalty, radius: number, kappa: Float64Array): number {
  if (isNorm(penalty)) return radius && radius * penalty.dualNorm(kappa);
  const boundAt = (t: number): number => t * radius + (penalty.conjugate?.(kappa, t) as number);
  const scale = maxAbs(kappa);
  if (scale === 0 || radius === 0) return 0;
  let [low, high] = [-60, 60];
  while (high - low > 1e-7) {
    const middle = (low + high) / 2;
    if (boundAt(scale * 2 ** (middle - 1e-6)) < boundAt(scale * 2 ** (middle + 1e-6))) high = middle;
    else low = middle;
  }
  return boundAt(scale * 2 ** low);
}

/**
 * Turns a convex penalty into the constraint Ω(w) ≤ radius. The prox is then the nearest allowed point whatever λ is,
 * and a solver minimises the loss alone among those points. Give it any λ above 0.
 */
export function bounded(penalty: Penalty, radius: number): Penalty {
  checkPenaltyMembers(penalty);
  checkNonNegative("radius", radius);
  const { name, size, convex, nonNegative } = penalty;
  if (!convex) throw new InputError(`A radius goes with a convex penalty, not with ${name}.`);
  const project = projectorOf(penalty, radius);
  return {
    name: `bounded ${name}`,
    size,
    convex,
    nonNegative,
    separable: false,
    freeSets: (count) => freeSetsOf(penalty, count),
    value: () => 0,
    prox(u, _, out = new Float64Array(u?.length ?? 0)) {
      out.set(checkedVector("u", u, size));
      project(out);
      return out;
    },
    ...((isNorm(penalty) || penalty.conjugate) && {
      conjugate: (kappa: Float64Array) => supportOf(penalty, radius, kappa),
    }),
  };
}
