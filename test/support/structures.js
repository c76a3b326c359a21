/** Seeded random structures and vectors, with the awkward cases mixed in. */
import { Tree } from "../../src/index.js";
import { range } from "./arrays.js";

export function randomWeights(random, count) {
  return range(count).map(() => [0, 1, 1, 0.2 + 2 * random.uniform()][random.integer(4)]);
}

/** A shuffled forest in which a node holds any number of variables, and some variables have no node. */
export function randomTree(random, nodes, size) {
  const names = random.permutation(nodes);
  const parents = new Array(nodes);
  for (let k = 0; k < nodes; k++)
    parents[names[k]] = k === 0 || random.uniform() < 0.1 ? -1 : names[random.integer(k)];
  const owners = range(size).map(() => (random.uniform() < 0.05 ? -1 : random.integer(nodes)));
  return Tree.fromParents(parents, { weights: randomWeights(random, nodes), owners });
}

/** Normal values, among zeros and ties. */
export function awkwardVector(random, size, scale = 1) {
  return new Float64Array(size).map(
    () => scale * [0, 1, -1, 2 * random.normal(), 2 * random.normal()][random.integer(5)],
  );
}

/** The variables of each node's group. */
export function groupsOfTree({ parents, owners }) {
  const groups = range(parents.length).map(() => []);
  owners.forEach((owner, j) => {
    for (let node = owner; node >= 0; node = parents[node]) groups[node].push(j);
  });
  return groups;
}
