/**
 * The exact prox of overlap-linf, from an estimate of it. Only a group's largest variables matter, so each group keeps
 * those that are near its top in the estimate, and the network falls into small pieces. The result is the true one if no
 * variable that a group left out ends above all that it kept: the penalty of the smaller groups is then equal to the true
 * one there, and nowhere larger. Otherwise the groups take those variables back, and their pieces are solved again.
 */
import { ABSENT, type LevelNetwork } from "../../flow/levels/level-network.js";
import type { Groups } from "../../structure/groups.js";

/** A group keeps the variables within this share of λη of its top. */
const MARGIN = 0.03;
/** The estimate is given up after this many rounds, or when most of the network must be solved again. */
const MOST_ROUNDS = 8;

/** The estimate's magnitudes, and then the least that each group keeps. */
function keysOf({ size, parts }: Groups, values: Float64Array, estimate: ArrayLike<number>): Float32Array {
  const { starts, items } = parts;
  const keys = new Float32Array(values.length);
  for (let j = 0; j < size; j++) keys[j] = Math.abs(estimate[j]) || 0;
  for (let group = 0; size + group < keys.length; group++) {
    const capacity = values[size + group];
    if (capacity === ABSENT) continue;
    let top = 0;
    for (let at = starts[group]; at < starts[group + 1]; at++)
      if (keys[items[at]] > top) top = keys[items[at]];
    keys[size + group] = top - MARGIN * capacity;
  }
  return keys;
}

function countPresent(values: Float64Array): number {
  let count = 0;
  for (let node = 0; node < values.length; node++) count += Number(values[node] !== ABSENT);
  return count;
}

/** The groups must be plain. Replaces the network's values by the lowered ones, as its `lower` does. */
export function lowerFrom(network: LevelNetwork, groups: Groups, estimate: ArrayLike<number>): void {
  const { size, parts } = groups;
  const { starts, items } = parts;
  const { values } = network;
  const [given, lowered] = [values.slice(), values.slice(0, size)];
  const keys = keysOf(groups, values, estimate);
  const [pieces, isStale] = [new Int32Array(values.length), new Uint8Array(values.length)];
  const widen = (group: number): boolean => {
    const key = keys[size + group];
    let kept = 0;
    let left = 0;
    for (let at = starts[group]; at < starts[group + 1]; at++) {
      const value = lowered[items[at]];
      if (keys[items[at]] >= key) kept = Math.max(kept, value);
      else left = Math.max(left, value);
    }
    if (left <= kept) return false;
    for (let at = starts[group]; at < starts[group + 1]; at++)
      if (lowered[items[at]] > kept) keys[size + group] = Math.min(keys[size + group], keys[items[at]]);
    isStale[pieces[size + group]] = 1;
    for (let at = starts[group]; at < starts[group + 1]; at++)
      if (given[items[at]] !== ABSENT && keys[items[at]] >= keys[size + group])
        isStale[pieces[items[at]]] = 1;
    return true;
  };
  for (let round = 0; round < MOST_ROUNDS; round++) {
    if (round > 0 && 2 * countPresent(values) > countPresent(given)) break;
    network.lowerAmong(keys, round > 0, pieces);
    for (let j = 0; j < size; j++) if (values[j] !== ABSENT) lowered[j] = values[j];
    isStale.fill(0);
    let widened = 0;
    for (let group = 0; size + group < given.length; group++)
      if (given[size + group] !== ABSENT && widen(group)) widened++;
    if (widened === 0) return void values.set(lowered);
    for (let node = 0; node < given.length; node++)
      values[node] = isStale[pieces[node]] ? given[node] : ABSENT;
  }
  values.set(given);
  network.lower(false);
}
