/** The sum of one penalty over several responses, whose coefficients lie end to end. */
import { identity } from "../core/adjacency.js";
import { sum } from "../core/numbers.js";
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

/** The sum of penalties of one kind, each over the next `sizes[k]` variables. */
function endToEnd(parts: readonly Penalty[], sizes: readonly number[]): Penalty {
  const starts = [0];
  for (const size of sizes) starts.push(starts[starts.length - 1] + size);
  const block = (values: ArrayLike<number>, k: number): Float64Array =>
    (values as Float64Array).subarray(starts[k], starts[k + 1]);
  const { name, convex, nonNegative, separable } = parts[0];
  return {
    name,
    convex,
    nonNegative,
    separable,
    size: starts[parts.length],
    value: (w) => sum(parts.map((part, k) => part.value(block(w, k)))),
    prox(u, lambda, out = new Float64Array(u.length)) {
      for (const [k, part] of parts.entries()) part.prox(block(u, k), lambda, block(out, k));
      return out;
    },
    ...(parts.every(isNorm) && {
      dualNorm: (kappa: ArrayLike<number>) =>
        Math.max(...parts.map((part, k) => part.dualNorm(block(kappa, k)))),
    }),
    ...(parts[0].conjugate && {
      conjugate: (kappa: Float64Array, lambda: number) =>
        sum(parts.map((part, k) => part.conjugate?.(block(kappa, k), lambda) as number)),
    }),
  };
}

function restrictEach(
  restrict: (picks: Int32Array) => Norm,
  size: number,
  times: number,
  picks: Int32Array,
): Norm {
  const lists = Array.from({ length: times }, (_, k) =>
    picks.filter((at) => Math.floor(at / size) === k).map((at) => at % size),
  ).filter(({ length }) => length > 0);
  return endToEnd(
    lists.map(restrict),
    lists.map(({ length }) => length),
  ) as Norm;
}

export function repeatPenalty(penalty: Penalty, size: number, times: number): Penalty {
  const { coordinates, split, latent, restrict, freeSets } = penalty;
  return {
    ...endToEnd(Array(times).fill(penalty), Array(times).fill(size)),
    coordinates,
    freeSets:
      freeSets &&
      (() => [...identity(times)].flatMap((k) => freeSets(size).map((set) => set.map((j) => k * size + j)))),
    split: split && (() => repeatLifted(split(), times)),
    latent: latent && repeatLifted(latent, times),
    restrict: restrict && ((picks) => restrictEach(restrict, size, times, picks)),
  };
}
