/** A structure as plain data. */
import type { Dag } from "./dag.js";
import type { Groups } from "./groups.js";
import { isOneToOne, type Tree } from "./tree.js";

/** The fields of the structure's JSON file. */
export function jsonOfStructure(structure: Tree | Groups | Dag): Record<string, unknown> {
  if ("tails" in structure) {
    const { size, tails, heads, costs, start, stop } = structure;
    return {
      size,
      arcs: Array.from(tails, (tail, arc) => [tail, heads[arc], costs[arc]]),
      start: [...start],
      stop: [...stop],
    };
  }
  const weights = [...structure.weights];
  if (!("parents" in structure))
    return { groups: weights.map((_, group) => [...structure.members(group)]), weights };
  const { parents, owners } = structure;
  const variables = weights.map((): number[] => []);
  for (const [j, node] of owners.entries()) variables[node]?.push(j);
  return { parents: [...parents], weights, ...(!isOneToOne(structure) && { variables }) };
}
