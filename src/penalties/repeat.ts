/** The sum of one penalty over several responses, whose coefficients lie end to end. */
import { identity } from "../core/adjacency.js";
import { blockOf } from "../core/numbers.js";
import { Copies } from "./copies.js";
import { isNorm, type Lifted, type Norm, type Penalty } from "./penalty.js";

function repeatLifted({ copies, norm }: Lifted, times: number): Lifted {
  const { index, counts } = copies;
  const repeated = identity(times * index.length).map(
    (at) => Math.floor(at / index.length) * counts.length + index[at % index.length],
  );
  return {
    copies: new Copies(times * counts.length, repeated),
    norm: repeatPenalty(norm, index.length, times) as Norm,
  };
}

export function repeatPenalty(penalty: Penalty, size: number, times: number): Penalty {
  const blocks = (values: ArrayLike<number>): Float64Array[] =>
    Array.from({ length: times }, (_, k) => blockOf(values as Float64Array, k, size));
  const { name, convex, nonNegative, separable, coordinates, split, latent } = penalty;
  return {
    name,
    convex,
    nonNegative,
    separable,
    coordinates,
    size: size * times,
    split: split && (() => repeatLifted(split(), times)),
    latent: latent && repeatLifted(latent, times),
    value: (w) => blocks(w).reduce((sum, block) => sum + penalty.value(block), 0),
    prox(u, lambda, out = new Float64Array(u.length)) {
      for (const [k, block] of blocks(u).entries()) penalty.prox(block, lambda, blockOf(out, k, size));
      return out;
    },
    ...(isNorm(penalty) && {
      dualNorm: (kappa: ArrayLike<number>) =>
        Math.max(...blocks(kappa).map((block) => penalty.dualNorm(block))),
    }),
    ...(penalty.conjugate && {
      conjugate: (kappa: Float64Array, lambda: number) =>
        blocks(kappa).reduce((sum, block) => sum + (penalty.conjugate?.(block, lambda) as number), 0),
    }),
  };
}
