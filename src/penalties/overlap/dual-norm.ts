/**
 * Algorithm 2 of Mairal et al. 2011: the least τ at which supplies τη can meet the demands κ. Each round
 * takes the ratio of demand to weight, and keeps only the side of the minimum cut that is still short.
 */
import { maxAbs } from "../../core/numbers.js";
import type { Groups } from "../../structure/groups.js";
import { type GroupNetwork, ROUNDING } from "./group-network.js";

export function overlapDualNorm(
  { size, weights }: Groups,
  { network, cover }: GroupNetwork,
  kappa: Float64Array,
): number {
  const { nodes, excess, sides } = network;
  // No variable can get more than its own groups have, which is a head start when one entry stands out.
  let tau = 0;
  for (let j = 0; j < size; j++) if (kappa[j] > 0) tau = Math.max(tau, kappa[j] / cover[j]);
  if (tau === 0 || tau === Infinity) return tau;
  network.rejoin();
  network.flow.fill(0);
  excess.fill(0);
  sides.fill(1);
  for (let j = 0; j < size; j++) {
    excess[j] = -kappa[j];
    sides[j] = Number(kappa[j] > 0);
  }
  const tolerance = ROUNDING * maxAbs(kappa);
  for (let end = network.keepSide(0, nodes.length), supplied = 0; ; end = network.keepSide(0, end)) {
    let [demand, weight] = [0, 0];
    for (let i = 0; i < end; i++) {
      if (nodes[i] < size) demand += kappa[nodes[i]];
      else weight += weights[nodes[i] - size];
    }
    if (weight > 0) tau = Math.max(tau, demand / weight);
    for (let i = 0; i < end; i++)
      if (nodes[i] >= size) excess[nodes[i]] += (tau - supplied) * weights[nodes[i] - size];
    supplied = tau;
    const short = network.maximiseFlow(0, end, tolerance);
    if (short === 0 || short === end) return tau;
  }
}
