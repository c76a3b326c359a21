/** Carries a structure over the columns of a table to the features that they became. */
import { InputError } from "../../core/errors.js";
import type { Structure } from "../../penalties/catalogue.js";
import { Groups } from "../../structure/groups.js";
import { Tree } from "../../structure/tree.js";
import { featuresOf, type Source } from "../tables/coding.js";
import { quote } from "../text.js";

/** All the indicators of a category take its place. */
export function overFeatures(structure: Structure, sources: readonly Source[], size: number): Structure {
  if (structure instanceof Groups) {
    const lists = Array.from(structure.weights, (_, g) =>
      [...structure.members(g)].flatMap((j) => featuresOf(sources[j])),
    );
    return Groups.fromLists(lists, { size, weights: structure.weights });
  }
  if (structure instanceof Tree) {
    const variables = Array.from(structure.weights, (): number[] => []);
    for (const [j, node] of structure.owners.entries()) variables[node]?.push(...featuresOf(sources[j]));
    return Tree.fromParents(structure.parents, { size, variables, weights: structure.weights });
  }
  const name = quote(sources.find(({ levels }) => levels)?.name ?? "");
  throw new InputError(
    `a vertex of a graph is one number, but ${name} is a category. Leave it out with --drop`,
  );
}
