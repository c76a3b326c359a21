/**
 * φ(w) = the least total cost of paths that cover the non-zeros. The value and the prox are exact, as flows
 * with linear costs: Mairal and Yu 2013, Propositions 1 and 3.
 */

import { maxAbs, unitScale } from "../core/numbers.js";
import type { Dag } from "../structure/dag.js";
import { checkStructure } from "../structure/kinds.js";
import type { PenaltyDeclaration } from "./declaration.js";
import { PathNetwork, type SelectedPath } from "./paths/path-network.js";
import { checkedVector, definePenalty, type Penalty, type PenaltyOptions } from "./penalty.js";

/** What a path-coding penalty offers beyond its prox. */
export interface PathSelection {
  /** The paths that cover w at the least cost, which is `value(w)`. */
  paths(w: ArrayLike<number>): SelectedPath[];
}

/** The cost of the paths that cover the non-zeros: they form a few connected runs of a graph. */
export function pathL0(dag: Dag, options: PenaltyOptions = {}): Penalty & PathSelection {
  checkStructure("path-l0", "dag", dag);
  const network = new PathNetwork(dag);
  const rewards = new Float64Array(dag.size);
  const support = (w: Float64Array): Float64Array => w.map((value) => Number(value !== 0));
  const shrink = (w: Float64Array, lambda: number): void => {
    // Ordinary values are not scaled, so that the network's costs stay the same from call to call.
    const largest = maxAbs(w);
    const scale = largest > 1e-30 && largest < 1e30 ? 1 : unitScale(w);
    for (let j = 0; j < w.length; j++) rewards[j] = 0.5 * (w[j] * scale) * (w[j] * scale);
    if (!network.select(rewards, Math.min(lambda * scale * scale, 1e150))) w.fill(0);
    else for (let j = 0; j < w.length; j++) if (network.through(j) === 0) w[j] = 0;
  };
  return {
    ...definePenalty(
      { ...PATH_L0, size: dag.size, value: (w) => network.cover(support(w)), shrink },
      options,
    ),
    paths: (w) => network.decompose(support(checkedVector("w", w, dag.size))),
  };
}

export const PATH_L0 = {
  name: "path-l0",
  summary: "the non-zeros form a few paths, and do not shrink",
  structure: "dag",
  convex: false,
  separable: false,
  relaxation: "path-l1",
  build: pathL0,
} as const satisfies PenaltyDeclaration;
