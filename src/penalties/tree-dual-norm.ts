/**
 * The dual norm of a tree norm: the least τ at which nothing is left of κ after every group, from the
 * leaves up, takes τη from the ℓq norm of what reaches it.
 *
 * What is left at a root is convex and decreasing in τ, so Newton's method from 0 climbs to the answer,
 * in O(p) a step. For q = 1 these are the steps of Algorithm 2 of Mairal et al. 2011, whose max-flow and
 * minimum cut take a single pass on a tree.
 */
import { unitScale } from "../core/numbers.js";
import type { SortedTree } from "../structure/sorted-tree.js";

/** `left` comes in as each node's own Σ κ^q. Returns the longest Newton step of any root. */
function newtonStep(
  tree: SortedTree,
  q: 1 | 2,
  tau: number,
  left: Float64Array,
  slopes: Float64Array,
): number {
  const { nodes, parents, weights } = tree;
  let step = 0;
  slopes.fill(0);
  for (let k = nodes - 1; k >= 0; k--) {
    const norm = q === 1 ? left[k] : Math.sqrt(left[k]);
    const rest = norm - tau * weights[k];
    if (rest <= 0) continue;
    const slope = (q === 1 ? slopes[k] : slopes[k] / norm) + weights[k];
    if (parents[k] === nodes) step = Math.max(step, rest / slope);
    left[parents[k]] += q === 1 ? rest : rest * rest;
    slopes[parents[k]] += q === 1 ? slope : rest * slope;
  }
  return step;
}

function touchesUnpenalised(
  { nodes, parents, weights, owners }: SortedTree,
  magnitudes: Float64Array,
): boolean {
  const penalised = new Uint8Array(nodes + 1);
  for (let k = 0; k < nodes; k++) penalised[k] = penalised[parents[k]] | Number(weights[k] > 0);
  return magnitudes.some((magnitude, j) => magnitude > 0 && !penalised[owners[j]]);
}

/** `q` is 2 for tree-l2 and 1 for tree-linf. */
export function treeDualNorm(tree: SortedTree, magnitudes: Float64Array, q: 1 | 2): number {
  if (touchesUnpenalised(tree, magnitudes)) return Infinity;
  const scale = unitScale(magnitudes);
  const own = new Float64Array(tree.nodes + 1);
  for (let j = 0; j < magnitudes.length; j++) own[tree.owners[j]] += (magnitudes[j] * scale) ** q;
  const left = new Float64Array(own.length);
  const slopes = new Float64Array(own.length);
  for (let tau = 0; ; ) {
    left.set(own);
    const step = newtonStep(tree, q, tau, left, slopes);
    tau += step;
    if (step <= 1e-15 * tau) return tau / scale;
  }
}
