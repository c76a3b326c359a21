/** Penalties that weigh each variable on its own, or leave some variables out. */
import { InputError } from "../core/errors.js";
import { positivePart } from "../core/numbers.js";
import { type Coordinates, checkedVector, isNorm, type Lifted, type Norm, type Penalty } from "./penalty.js";

/** Σ_j weight_j · (α|w_j| + ½(1 − α)w_j²) */
function weighCoordinates(penalty: Penalty, { l1Ratio }: Coordinates, weights: Float64Array): Penalty {
  const size = weights.length;
  const magnitude = penalty.nonNegative ? positivePart : Math.abs;
  const ridge = 1 - l1Ratio;
  const dual = {
    dualNorm: (kappa: ArrayLike<number>) =>
      checkedVector("kappa", kappa, size).reduce(
        (top, pull, j) => Math.max(top, magnitude(pull) / weights[j] || 0),
        0,
      ),
    conjugate: (kappa: Float64Array, lambda: number) =>
      kappa.reduce((sum, pull, j) => {
        const excess = magnitude(pull) - lambda * l1Ratio * weights[j];
        return excess > 0 ? sum + (excess * excess) / (2 * lambda * ridge * weights[j]) : sum;
      }, 0),
  };
  return {
    ...penalty,
    size,
    greedy: undefined,
    coordinates: { l1Ratio, weights },
    value: (w) =>
      checkedVector("w", w, size).reduce(
        (sum, x, j) => sum + weights[j] * (l1Ratio * Math.abs(x) + 0.5 * ridge * x * x),
        0,
      ),
    prox(u, lambda, out) {
      const w = penalty.prox(checkedVector("u", u, size), 0, out);
      for (let j = 0; j < size; j++) {
        const strength = lambda * weights[j];
        w[j] =
          (Math.sign(w[j]) * Math.max(0, Math.abs(w[j]) - strength * l1Ratio)) / (1 + strength * ridge) + 0;
      }
      return w;
    },
    ...(ridge > 0 ? { conjugate: dual.conjugate } : { dualNorm: dual.dualNorm }),
  };
}

function exemptCopies({ copies, norm }: Lifted, isFree: Uint8Array): Lifted {
  return {
    copies,
    norm: exempt(
      norm,
      Uint8Array.from(copies.index, (j) => isFree[j]),
    ) as Norm,
  };
}

/** Ω of w with the free variables taken as 0. For groups, that is the same as removing them from every group. */
export function exempt(penalty: Penalty, isFree: Uint8Array): Penalty {
  if (!isFree.includes(1)) return penalty;
  const { split, latent, restrict, nonNegative } = penalty;
  const masked = (name: string, values: ArrayLike<number>): Float64Array =>
    checkedVector(name, values, isFree.length).map((value, j) => (isFree[j] ? 0 : value));
  const magnitude = nonNegative ? positivePart : Math.abs;
  let lifted: Lifted | undefined;
  return {
    ...penalty,
    size: isFree.length,
    greedy: undefined,
    dag: undefined,
    plateaus: undefined,
    restrict:
      restrict &&
      ((picks) =>
        exempt(
          restrict(picks),
          Uint8Array.from(picks, (j) => isFree[j]),
        ) as Norm),
    split: split && (() => (lifted ??= exemptCopies(split(), isFree))),
    latent: latent && exemptCopies(latent, isFree),
    value: (w) => penalty.value(masked("w", w)),
    prox(u, lambda, out = new Float64Array(isFree.length)) {
      const shrunk = penalty.prox(masked("u", u), lambda);
      for (let j = 0; j < out.length; j++)
        out[j] = !isFree[j] ? shrunk[j] : nonNegative ? positivePart(u[j]) : u[j];
      return out;
    },
    ...(isNorm(penalty) && {
      dualNorm: (kappa: ArrayLike<number>) =>
        isFree.some((free, j) => free && magnitude(kappa[j]) > 0)
          ? Infinity
          : penalty.dualNorm(masked("kappa", kappa)),
    }),
  };
}

/**
 * The penalty of a fit with these weights. A structured norm weighs a variable as Ω(weight ∘ w), which is the plain
 * norm on a column that is divided by the weight. So it only learns which weights are 0, and `columnWeights` does the rest.
 */
export function weighFeatures(penalty: Penalty, weights: Float64Array): Penalty {
  if (penalty.coordinates) return weighCoordinates(penalty, penalty.coordinates, weights);
  if (!penalty.convex && weights.some((weight) => weight !== 0 && weight !== 1))
    throw new InputError(
      `The penalty ${penalty.name} counts features, so each feature's weight must be 0 or 1.`,
    );
  return exempt(
    penalty,
    Uint8Array.from(weights, (weight) => Number(weight === 0)),
  );
}

/** What each column must be divided by, beside `weighFeatures`. */
export function columnWeights(penalty: Penalty, weights: Float64Array): Float64Array {
  return weights.map((weight) => (penalty.coordinates ? 1 : weight || 1));
}
