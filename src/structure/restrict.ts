/** A structure on some of its variables, the others being held at 0. Variable `picks[k]` becomes variable k. */
import { Groups } from "./groups.js";
import { Tree } from "./tree.js";

/** Keeps the nodes that have a picked variable below them. One that only passes on a child joins that child. */
export function restrictTree({ parents, weights, owners, order }: Tree, picks: Int32Array): Tree {
  // A node's own variables count as two branches, so that it never joins a child.
  const branches = new Int32Array(parents.length);
  for (const j of picks) if (owners[j] >= 0) branches[owners[j]] = 2;
  for (let k = order.length - 1; k >= 0; k--)
    if (branches[order[k]] > 0 && parents[order[k]] >= 0) branches[parents[order[k]]]++;
  const place = new Int32Array(parents.length);
  const [keptParents, keptWeights]: number[][] = [[], []];
  for (let k = 0; k < order.length; k++) {
    const [node, parent] = [order[k], parents[order[k]]];
    if (branches[node] === 0) continue;
    if (parent >= 0 && branches[parent] === 1) {
      place[node] = place[parent];
      keptWeights[place[node]] += weights[node];
    } else {
      place[node] = keptParents.push(parent < 0 ? -1 : place[parent]) - 1;
      keptWeights.push(weights[node]);
    }
  }
  return Tree.fromParents(keptParents, {
    weights: keptWeights,
    owners: picks.map((j) => (owners[j] < 0 ? -1 : place[owners[j]])),
  });
}

/** Keeps what each group has of the picked variables, and drops the groups that have none. */
export function restrictGroups({ size, parts, weights }: Groups, picks: Int32Array): Groups {
  const place = new Int32Array(size + weights.length).fill(-1);
  for (let k = 0; k < picks.length; k++) place[picks[k]] = k;
  const items = new Int32Array(parts.items.length);
  const [starts, keptWeights]: number[][] = [[0], []];
  let count = 0;
  for (let group = 0; group < weights.length; group++) {
    const first = count;
    for (let at = parts.starts[group]; at < parts.starts[group + 1]; at++)
      if (place[parts.items[at]] >= 0) items[count++] = place[parts.items[at]];
    if (count === first) continue;
    place[size + group] = picks.length + keptWeights.length;
    starts.push(count);
    keptWeights.push(weights[group]);
  }
  return new Groups(
    picks.length,
    { starts: Int32Array.from(starts), items: items.slice(0, count) },
    Float64Array.from(keptWeights),
  );
}
