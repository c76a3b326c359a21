/**
 * Rewrites groups so that one which contains another refers to it, and does not list its variables again:
 * the smaller equivalent graph of Mairal et al. 2011, section 3.3.
 */
import { identity, type Lists, listAt, packLists, positionsByKey } from "../core/adjacency.js";
import { Groups, isNested } from "./groups.js";

/** Plain groups get a better start for their flow, which is worth a few more arcs. */
const WORTHWHILE = 0.5;

/** Files each group under its rarest variable, which any group that contains it must have too. */
function byAnchor({ size, parts, weights }: Groups): Lists {
  const uses = new Int32Array(size + 1);
  for (const j of parts.items) uses[j]++;
  uses[size] = 2 ** 31 - 1;
  const anchors = identity(weights.length).map((group) =>
    listAt(parts, group).reduce((best, j) => (uses[j] < uses[best] ? j : best), size),
  );
  return positionsByKey(anchors, size + 1);
}

export function nestGroups(groups: Groups): Groups {
  const { size, parts, weights } = groups;
  const lengths = parts.starts.subarray(1).map((end, group) => end - parts.starts[group]);
  if (isNested(groups) || lengths.every((length) => length === lengths[0])) return groups;
  const order = identity(lengths.length).sort((a, b) => lengths[a] - lengths[b] || a - b);
  const rank = positionsByKey(order, order.length).items;
  const anchored = byAnchor(groups);
  // A variable is marked with the group in hand while no subgroup of it has claimed the variable.
  const unclaimed = new Int32Array(size).fill(-1);
  const lists = Array.from(order, (group) => {
    const members = listAt(parts, group);
    const candidates: number[] = [];
    for (const j of members) {
      unclaimed[j] = group;
      for (const other of listAt(anchored, j))
        if (rank[other] < rank[group] && lengths[other] > 1) candidates.push(other);
    }
    const subgroups = candidates
      .sort((a, b) => rank[b] - rank[a])
      .filter((other) => {
        const fits = listAt(parts, other).every((j) => unclaimed[j] === group);
        if (fits) for (const j of listAt(parts, other)) unclaimed[j] = -1;
        return fits;
      });
    return [
      ...members.filter((j) => unclaimed[j] === group),
      ...subgroups.map((other) => size + rank[other]),
    ];
  });
  const nested = packLists(lists);
  if (nested.items.length > WORTHWHILE * parts.items.length) return groups;
  return new Groups(
    size,
    nested,
    Float64Array.from(order, (group) => weights[group]),
  );
}
