/** What every penalty offers, and the checks and options that they all share. */

import { identity } from "../core/adjacency.js";
import { checkFinite, checkLength, checkMembers, checkNonNegative, describeValue } from "../core/checks.js";
import { InputError } from "../core/errors.js";
import { positivePart } from "../core/numbers.js";
import { checkOptions } from "../core/options.js";

import type { Dag } from "../structure/dag.js";
import type { Copies } from "./copies.js";

/**
 * A penalty Ω, which is 0 at w = 0 and never negative. An object keeps its scratch memory, so reuse it across
 * calls and values of λ. `checkPenalty` tests an implementation.
 */
export interface Penalty {
  readonly name: string;
  /** The number of variables, or undefined if any number will do. */
  readonly size: number | undefined;
  /** Whether Ω is convex. FISTA and ADMM need that, and ISTA does not. */
  readonly convex: boolean;
  /**
   * Whether Ω is a sum of one term for each variable. If it is false and there is no `size`, each response of a
   * problem is penalised on its own.
   */
  readonly separable?: boolean;
  /** Whether the prox also keeps w ≥ 0. */
  readonly nonNegative: boolean;
  /** Returns Ω(w). It ignores any constraint w ≥ 0. */
  value(w: ArrayLike<number>): number;
  /**
   * The proximal operator, which returns the w that minimises ½‖u − w‖² + λ·Ω(w). The result is written to `out`
   * if that is given, and `out` may be `u` itself.
   */
  prox(u: ArrayLike<number>, lambda: number, out?: Float64Array): Float64Array;
  /** max ⟨κ, w⟩ − λ·Ω(w), the Fenchel conjugate. It gives a duality gap to a convex penalty that is not a norm. */
  conjugate?(kappa: Float64Array, lambda: number): number;
  /** @internal */
  readonly quadratic?: PenaltyTraits["quadratic"];
  /** @internal */
  readonly greedy?: PenaltyTraits["greedy"];
  /** @internal Ω(w) as a norm of copies of w, for ADMM. */
  readonly split?: () => Lifted;
  /** @internal Ω(w) as the least norm of copies that add up to w. */
  readonly latent?: Lifted;
  /** @internal The graph of a plain path-l1, for the active set. */
  readonly dag?: Dag;
  /** @internal The same norm on the listed variables, in increasing order, with the others held at 0. */
  readonly restrict?: (picks: Int32Array) => Norm;
  /** @internal The next prox starts from this estimate of its result. A wrong one costs only time. */
  readonly suggest?: (estimate: ArrayLike<number>) => void;
  /** @internal For a sum of ℓ∞ norms: w as a forest of plateaus, children first. */
  readonly plateaus?: (w: Float64Array) => Plateau[];
  /** @internal The terms of a penalty that coordinate descent takes. */
  readonly coordinates?: Coordinates;
  /** @internal Of this many variables, the sets on each of which adding a constant costs nothing. */
  readonly freeSets?: (count: number) => readonly Int32Array[];
}

/** Ω(w) = Σ_j weight_j · (l1Ratio·|w_j| + ½(1 − l1Ratio)·w_j²). Each response has the same weights. */
export interface Coordinates {
  readonly l1Ratio: number;
  readonly weights?: Float64Array;
}

/** Variables of one magnitude. While none sinks below its parent, Ω is the sum of cost · (level − the parent's level). */
export interface Plateau {
  readonly variables: readonly number[];
  readonly level: number;
  /** The plateau that it stands on, or −1. */
  readonly parent: number;
  readonly cost: number;
}

/** A penalty that is a norm on the variables it penalises. */
export interface Norm extends Penalty {
  /**
   * max ⟨κ, w⟩ subject to Ω(w) ≤ 1 (and w ≥ 0 under `nonNegative`): the least λ whose prox of κ is zero.
   * It is Infinity if κ is not zero on a variable that is not penalised.
   */
  dualNorm(kappa: ArrayLike<number>): number;
}

/** A norm on disjoint groups of copies, through which another penalty is defined. */
export interface Lifted {
  readonly copies: Copies;
  readonly norm: Norm;
}

/** The options of every penalty. */
export interface PenaltyOptions {
  /** Adds the constraint w ≥ 0. */
  nonNegative?: boolean;
}

/** The options of the structured norms. */
export interface NormOptions extends PenaltyOptions {
  /** Adds this multiple of ‖w‖₁ to the norm, as in the sparse group lasso. The default is 0. */
  l1?: number;
}

/** The part of a declaration that the penalty itself carries. */
export interface PenaltyTraits {
  readonly name: string;
  readonly convex: boolean;
  readonly separable?: boolean;
  /** Whether Ω grows with the square of w. */
  readonly quadratic?: boolean;
  /** The method that takes least squares with this penalty one variable at a time. */
  readonly greedy?: "lars" | "omp";
}

/** The mathematics of one penalty, on arguments that are already checked. */
export interface PenaltyCore extends PenaltyTraits {
  readonly size?: number;
  /** These three name its options beside `nonNegative`. The first two come with its declaration. */
  readonly takesL1?: boolean;
  readonly parameters?: object;
  readonly options?: readonly string[];
  value(w: Float64Array): number;
  /** Replaces w by its prox, for λ > 0. */
  shrink(w: Float64Array, lambda: number): void;
}

/** A λ that zeroes every variable that is penalised at all. */
export const ENDLESS = 1e140;

export function checkedVector(
  name: string,
  values: ArrayLike<number>,
  size: number | undefined,
): Float64Array {
  if (values?.length === undefined)
    throw new InputError(`${name} must be a list of numbers, but is ${describeValue(values)}.`);
  if (size !== undefined) checkLength(name, values, size);
  checkFinite(name, values);
  return values instanceof Float64Array ? values : Float64Array.from(values);
}

export function definePenalty(core: PenaltyCore, options: PenaltyOptions): Penalty {
  const own = [
    ...(core.takesL1 ? ["l1"] : []),
    ...Object.keys(core.parameters ?? {}),
    ...(core.options ?? []),
  ];
  checkOptions("this penalty", options, ["nonNegative", ...own]);
  const { nonNegative = false } = options;
  const { name, size, convex, separable, quadratic, greedy } = core;
  return {
    name,
    size,
    convex,
    separable,
    quadratic,
    greedy,
    nonNegative,
    value: (w) => core.value(checkedVector("w", w, size)),
    prox(u, lambda, out = new Float64Array(u?.length ?? 0)) {
      const given = checkedVector("u", u, size);
      checkNonNegative("lambda", lambda);
      checkLength("out", out, u.length);
      out.set(given);
      // Every penalty here grows with each |w_j|, so the constrained prox is the prox of the positive part.
      if (nonNegative) for (let j = 0; j < out.length; j++) out[j] = positivePart(out[j]);
      if (lambda > 0) core.shrink(out, lambda);
      return out;
    },
  };
}

export function isNorm(penalty: Penalty): penalty is Norm {
  return typeof (penalty as Norm).dualNorm === "function";
}

/** The sets of variables that no λ can move. Most penalties leave only single variables free. */
export function freeSetsOf(penalty: Penalty, count: number): readonly Int32Array[] {
  if (penalty.freeSets) return penalty.freeSets(count);
  const lifted = penalty.split?.();
  const ones = new Float64Array(count).fill(1);
  const left = lifted
    ? lifted.copies.agree(lifted.norm.prox(lifted.copies.spread(ones), ENDLESS), ones)
    : penalty.prox(ones, ENDLESS);
  return Array.from(
    identity(count).filter((j) => left[j] === 1),
    (j) => Int32Array.of(j),
  );
}

export function checkPenaltyMembers(penalty: Penalty): void {
  checkMembers("penalty", penalty, "a Penalty such as l1()", {
    value: "function",
    prox: "function",
    convex: "boolean",
  });
}
