/** Sorts overlapping groups into colours, so that a GPU can sweep over all the groups of one colour at once. */
import { listAt, packLists, positionsByKey } from "../core/adjacency.js";
import type { ColouredGroups, WeightedGroups } from "./operands.js";

/** One thread takes a group, and the colours come one after another, so neither may be large. */
const [MOST_MEMBERS, MOST_COLOURS] = [64, 128];
const WORDS = MOST_COLOURS / 32;

/** Each group takes the first colour that none of its variables has. Undefined if the groups do not suit sweeps. */
export function colourGroups(groups: WeightedGroups, size: number): ColouredGroups | undefined {
  const { starts, items, weights, norm } = groups;
  const used = new Int32Array(WORDS * size);
  const colourOf = new Int32Array(weights.length);
  let count = 0;
  for (let group = 0; group < weights.length; group++) {
    const [first, end] = [starts[group], starts[group + 1]];
    if (end - first > MOST_MEMBERS) return undefined;
    let [word, free] = [-1, 0];
    while (free === 0) {
      if (++word === WORDS) return undefined;
      free = -1;
      for (let at = first; at < end; at++) free &= ~used[WORDS * items[at] + word];
    }
    const bit = free & -free;
    for (let at = first; at < end; at++) used[WORDS * items[at] + word] |= bit;
    colourOf[group] = 32 * word + 31 - Math.clz32(bit);
    count = Math.max(count, colourOf[group] + 1);
  }
  const { starts: colours, items: order } = positionsByKey(colourOf, count);
  return {
    ...packLists(Array.from(order, (group) => listAt(groups, group))),
    weights: new Float32Array(order.length).map((_, i) => weights[order[i]]),
    norm,
    colours,
  };
}
