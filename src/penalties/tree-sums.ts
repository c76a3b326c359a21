/** The O(p) passes over a sorted tree that the tree penalties share. Arrays over nodes have a spare slot. */
import type { SortedTree } from "../structure/sorted-tree.js";

/** sums[k] = Σ (scale·w_j)² over the variables that node k itself holds. */
export function sumOwnSquares(
  { owners }: SortedTree,
  w: Float64Array,
  scale: number,
  sums: Float64Array,
): void {
  sums.fill(0);
  for (let j = 0; j < w.length; j++) {
    const x = w[j] * scale;
    sums[owners[j]] += x * x;
  }
}

/** Multiplies each variable by the factors of all the nodes above it. `factors` is overwritten. */
export function scaleDownward(
  { nodes, parents, owners }: SortedTree,
  factors: Float64Array,
  w: Float64Array,
): void {
  factors[nodes] = 1;
  for (let k = 0; k < nodes; k++) factors[k] *= factors[parents[k]];
  // Adding 0 turns −0 into 0.
  for (let j = 0; j < w.length; j++) w[j] = w[j] * factors[owners[j]] + 0;
}

/** largest[k] = the largest magnitude in the group of node k. */
export function groupMaxima(
  { nodes, parents, owners }: SortedTree,
  w: Float64Array,
  largest: Float64Array,
): void {
  largest.fill(0);
  for (let j = 0; j < w.length; j++) largest[owners[j]] = Math.max(largest[owners[j]], Math.abs(w[j]));
  for (let k = nodes - 1; k >= 0; k--) largest[parents[k]] = Math.max(largest[parents[k]], largest[k]);
}
