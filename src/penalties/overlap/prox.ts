/** The prox of overlap-linf: each group takes λη from the magnitudes of its variables, the largest first. */
import { ABSENT, LevelNetwork } from "../../flow/levels/level-network.js";
import type { Groups } from "../../structure/groups.js";
import { addCover } from "./group-network.js";
import { lowerFrom } from "./guided.js";

/**
 * A plain group whose ℓ1 norm is at most λη is zero at the optimum, and that makes its neighbours smaller.
 * This zeroes such groups and takes them out, until a pass finds few more.
 */
function removeVanishing({ size, parts, weights }: Groups, values: Float64Array): void {
  const { starts, items } = parts;
  for (let removed = Infinity, left = 0; removed > left / 64; ) {
    removed = left = 0;
    for (let group = 0; group < weights.length; group++) {
      const capacity = values[size + group];
      if (capacity === ABSENT) continue;
      const end = starts[group + 1];
      let sum = 0;
      for (let at = starts[group]; at < end; at++) sum += values[items[at]];
      if (sum > capacity) {
        left++;
        continue;
      }
      for (let at = starts[group]; at < end; at++) values[items[at]] = 0;
      values[size + group] = ABSENT;
      removed++;
    }
  }
}

export class OverlapProx {
  readonly #groups: Groups;
  readonly #network: LevelNetwork;
  /** The λ that the network's limits are for. */
  #lambda = Number.NaN;

  constructor(groups: Groups) {
    this.#groups = groups;
    this.#network = new LevelNetwork(groups.size, groups.parts);
  }

  shrink(w: Float64Array, lambda: number, warm: boolean, estimate?: ArrayLike<number>): void {
    const { size, weights } = this.#groups;
    const { values, limits, isPlain } = this.#network;
    if (lambda !== this.#lambda) {
      addCover(this.#groups, values.fill(0));
      for (let j = 0; j < size; j++) limits[j] = lambda * values[j];
      this.#lambda = lambda;
    }
    for (let j = 0; j < size; j++) values[j] = Math.abs(w[j]);
    for (let group = 0; group < weights.length; group++) values[size + group] = lambda * weights[group];
    if (isPlain) removeVanishing(this.#groups, values);
    for (let j = 0; j < size; j++) values[j] += ABSENT * Number(values[j] === 0);
    if (estimate && isPlain) lowerFrom(this.#network, this.#groups, estimate);
    else this.#network.lower(warm);
    for (let j = 0; j < size; j++) w[j] = Math.sign(w[j]) * Math.max(values[j], 0) + 0;
  }
}
