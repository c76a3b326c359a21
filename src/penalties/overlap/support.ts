/**
 * Where the prox of overlap-linf is not zero: the variables whose magnitudes the groups' supplies λη cannot
 * meet. That is one max-flow, where the values of the prox take one for each of their levels.
 */
import { maxAbs } from "../../core/numbers.js";
import type { Groups } from "../../structure/groups.js";
import { GroupNetwork, ROUNDING } from "./group-network.js";

export function overlapSupport(groups: Groups, magnitudes: Float64Array, lambda: number): Uint8Array {
  const { size, weights } = groups;
  const { network } = new GroupNetwork(groups);
  const { excess, sides } = network;
  for (let node = 0; node < excess.length; node++)
    excess[node] = node < size ? -magnitudes[node] : lambda * weights[node - size];
  network.flow.fill(0);
  network.maximiseFlow(0, excess.length, ROUNDING * maxAbs(magnitudes));
  return sides.slice(0, size);
}
