/** Describes a model's selected features in the terms of its structure. */
import { identity } from "../../src/core/adjacency.js";
import { declarationOf, type PenaltySpec } from "../../src/penalties/catalogue.js";
import { pathL0 } from "../../src/penalties/path-l0.js";
import type { FittedModel } from "../../src/solvers/fitted-model.js";
import { Dag } from "../../src/structure/dag.js";
import { Groups } from "../../src/structure/groups.js";

export interface Selection {
  /** The heaviest first. */
  readonly features: { index: number; name: string; coefficients: number[] }[];
  /** The groups that hold a selected feature, the fullest first. Under a latent penalty, only the full ones. */
  readonly groups?: { index: number; name: string; size: number; selected: number }[];
  /** The cheapest paths that cover the selected features, and their connected components, by name. */
  readonly paths?: string[][];
  readonly components?: string[][];
}

export function describeSelection(
  { coefficients, featureNames }: FittedModel,
  { name, structure }: PenaltySpec,
  groupNames?: readonly string[],
): Selection {
  const nameOf = (j: number): string => featureNames?.[j] ?? String(j);
  const weights = coefficients[0].map((_, j) => Math.max(...coefficients.map((row) => Math.abs(row[j]))));
  const features = [...identity(weights.length)]
    .filter((j) => weights[j] > 0)
    .sort((a, b) => weights[b] - weights[a])
    .map((index) => ({ index, name: nameOf(index), coefficients: coefficients.map((row) => row[index]) }));
  if (structure instanceof Dag && structure.size === weights.length && !declarationOf(name).isUndirected) {
    const paths = pathL0(structure)
      .paths(weights)
      .map(({ vertices }) => vertices)
      .sort((a, b) => b.length - a.length);
    return {
      features,
      paths: paths.map((path) => path.map(nameOf)),
      components: structure.components(weights).map((part) => part.map(nameOf)),
    };
  }
  if (!(structure instanceof Groups && structure.size === weights.length)) return { features };
  const groups = Array.from(structure.weights, (_, index) => {
    const members = structure.members(index);
    return {
      index,
      name: groupNames?.[index] ?? `group ${index}`,
      size: members.length,
      selected: members.filter((j) => weights[j] > 0).length,
    };
  })
    .filter(
      ({ size, selected }) => selected > 0 && (selected === size || !declarationOf(name).selectsWholeGroups),
    )
    .sort((a, b) => b.selected / b.size - a.selected / a.size || b.selected - a.selected);
  return { features, groups };
}
