/** The optimality certificate of the overlap prox, on a million seeded structures. */
import { dot, maxAbs } from "../../src/core/numbers.js";
import { Random } from "../../src/core/random.js";
import { Groups, overlapLinf } from "../../src/index.js";
import type { Row } from "../support/suite.js";

/** The structures of one batch share no variable, so each is a problem of its own in a shared network. */
const [BATCHES, PER_BATCH] = [10_000, 100];
const TOLERANCE = 1e-9;

const pick = (random: Random, choices: readonly number[]): number => choices[random.integer(choices.length)];

/** Groups that overlap, nest, repeat and leave variables out, on the variables from `first`. */
function randomLists(random: Random, first: number, size: number, nests: boolean): number[][] {
  const lists: number[][] = [];
  for (let count = 1 + random.integer(2 * size); count > 0; count--) {
    const earlier = (): number[] => lists[random.integer(lists.length)] ?? [];
    const fresh = Array.from({ length: random.integer(5) }, () => first + random.integer(size));
    const kind = nests ? 1 + random.integer(3) : Math.max(0, random.integer(8) - 6);
    lists.push([
      ...new Set([fresh, earlier(), [...earlier(), ...fresh], [...earlier(), ...earlier(), ...fresh]][kind]),
    ]);
  }
  return lists;
}

/** Returns how far the worst structure of a batch is from meeting each of the two conditions. */
function checkBatch(seed: number): [feasibility: number, gap: number] {
  const random = new Random(seed);
  const scale = pick(random, [1, 1, 1e-140, 1e140, 1e-9, 1e9]);
  const lambda = scale * pick(random, [1, 0.5, 10 ** (3 * random.uniform() - 2.5)]);
  const problems: { first: number; lists: number[][]; weights: number[]; end: number }[] = [];
  for (let i = 0, first = 0; i < PER_BATCH; i++, first = problems[i - 1].end) {
    const size = 1 + random.integer(pick(random, [4, 8, 32]));
    const lists = randomLists(random, first, size, seed % 3 === 0);
    const weights = lists.map(() => pick(random, [0, 1, 1, 10 ** (4 * random.uniform() - 3)]));
    problems.push({ first, lists, weights, end: first + size });
  }
  const size = problems[PER_BATCH - 1].end;
  const u = new Float64Array(size).map(
    () =>
      scale *
      pick(random, [0, 1, -1, 2, 3 * random.normal(), random.normal() * 10 ** (6 * random.uniform() - 3)]),
  );
  const weights = problems.flatMap((problem) => problem.weights);
  const lists = problems.flatMap((problem) => problem.lists);
  const norm = overlapLinf(Groups.fromLists(lists, { size, weights }));
  // Every other batch starts from the trees of another problem.
  if (seed % 2) norm.prox(u.toReversed(), lambda);
  const w = norm.prox(u, lambda);
  // The subtraction loses this much, which a group of small weight would magnify.
  const removed = u.map((value, j) => Math.max(0, Math.abs(value - w[j]) - 2 ** -44 * Math.abs(value)));
  const gaps = problems.map(({ first, end, lists, weights }) => {
    const [own, kept] = [u, w].map((values) => values.subarray(first, end).map((value) => value / scale));
    const value = lists.reduce(
      (sum, list, g) => sum + weights[g] * maxAbs(list.map((j) => kept[j - first])),
      0,
    );
    return Math.abs(dot(own, kept) - dot(kept, kept) - (lambda / scale) * value) / (dot(own, own) || 1);
  });
  return [norm.dualNorm(removed) / lambda - 1, Math.max(...gaps)];
}

/** w is the prox exactly when Ω*(u − w) ≤ λ and ⟨u − w, w⟩ = λΩ(w). The dual norm is found by another max-flow. */
export async function* certificates(): AsyncIterable<Row> {
  const results = Array.from({ length: BATCHES }, (_, seed) => checkBatch(seed));
  const failed = results.filter((errors) => !errors.every((error) => error <= TOLERANCE)).length;
  const [feasibility, gap] = [0, 1].map((i) =>
    results.reduce((most, errors) => Math.max(most, errors[i]), 0),
  );
  yield {
    workload: `${BATCHES * PER_BATCH} structures`,
    measured: `${failed} batches fail; the dual norm is at most ${feasibility.toExponential(0)} over λ, and the gap at most ${gap.toExponential(0)}`,
    target: `${TOLERANCE}`,
    met: failed === 0,
  };
}
