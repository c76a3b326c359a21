/** Seeded random structures and vectors, with the awkward cases mixed in. */
import { Dag, Groups, Tree } from "../../src/index.js";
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

/** Groups that overlap, nest, repeat, and leave variables out. Some are empty. */
export function randomGroups(random, size) {
  const lists = [];
  for (let count = 1 + random.integer(2 * size); count > 0; count--) {
    const earlier = () => lists[random.integer(lists.length)] ?? [];
    const fresh = range(random.integer(5)).map(() => random.integer(size));
    lists.push([fresh, fresh, earlier(), [...earlier(), ...earlier(), ...fresh]][random.integer(4)]);
  }
  return Groups.fromLists(lists, { size, weights: randomWeights(random, lists.length) });
}

/** A shuffled DAG with repeated arcs, and costs that include zeros and ties. */
export function randomDag(random, size) {
  const names = random.permutation(size);
  const pairs = range(random.integer(3 * size)).map(() => [random.integer(size), random.integer(size)]);
  const costs = randomWeights(random, pairs.length);
  const arcs = pairs
    .map(([a, b], i) => [names[Math.min(a, b)], names[Math.max(a, b)], costs[i]])
    .filter(([a, b]) => a !== b);
  return Dag.fromArcs(size, arcs, {
    start: randomWeights(random, size).map((cost) => 3 * cost),
    stop: randomWeights(random, size),
  });
}

export function allPaths({ size, tails, heads, costs, start, stop }) {
  const extend = (vertices, cost) => [
    { vertices, cost: cost + stop[vertices.at(-1)] },
    ...range(tails.length).flatMap((arc) =>
      tails[arc] === vertices.at(-1) ? extend([...vertices, heads[arc]], cost + costs[arc]) : [],
    ),
  ];
  return range(size).flatMap((vertex) => extend([vertex], start[vertex]));
}

/** The structure of a reference case. */
export function structureOf(json, size) {
  if (!json) return undefined;
  if (json.parents) return Tree.fromParents(json.parents, json);
  return json.groups ? Groups.fromLists(json.groups, { ...json, size }) : Dag.fromArcs(size, json.arcs, json);
}
