/**
 * ψ(w) = the least cost of a flow along paths with at least |w_j| through each vertex: Mairal and Yu 2013,
 * Propositions 2 and 4. The prox is a flow with quadratic costs. An active set finds it while it uses few
 * paths, and capacity scaling takes over beyond that.
 */

import { unitScale } from "../core/numbers.js";
import type { Dag } from "../structure/dag.js";
import { checkStructure } from "../structure/kinds.js";
import type { PenaltyDeclaration } from "./declaration.js";
import { defineNorm } from "./norm.js";
import type { PathSelection } from "./path-l0.js";
import { ActivePaths } from "./paths/active-paths.js";
import { pathDualNorm } from "./paths/dual-norm.js";
import { PathNetwork } from "./paths/path-network.js";
import { checkedVector, type Norm, type NormOptions } from "./penalty.js";

/** The convex relaxation of `pathL0`. It favours non-zeros that lie along a few paths of a graph, and shrinks them. */
export function pathL1(dag: Dag, options: NormOptions = {}): Norm & PathSelection {
  checkStructure("path-l1", "dag", dag);
  const network = new PathNetwork(dag);
  const { paths } = network;
  const active = new ActivePaths(paths);
  const [magnitudes, through] = [new Float64Array(dag.size), new Float64Array(dag.size)];
  // A vertex on a path that costs nothing is not penalised, and keeps its value to the last bit.
  paths.search(magnitudes, 1);
  const isFree = Uint8Array.from(paths.entering, (length, j) => Number(length + paths.finishing[j] === 0));

  const shrink = (w: Float64Array, lambda: number): void => {
    const scale = unitScale(w);
    const scaled = Math.min(lambda * scale, 1e150);
    for (let j = 0; j < w.length; j++) magnitudes[j] = isFree[j] ? 0 : Math.abs(w[j]) * scale;
    if (!active.solve(magnitudes, scaled, through)) {
      network.shrink(magnitudes, scaled);
      for (let j = 0; j < w.length; j++) through[j] = network.through(j);
    }
    for (let j = 0; j < w.length; j++)
      if (!isFree[j]) w[j] = (Math.sign(w[j]) * Math.min(magnitudes[j], through[j])) / scale + 0;
  };
  const value = (w: Float64Array): number => network.cover(w.map(Math.abs));
  return {
    ...defineNorm(
      { ...PATH_L1, size: dag.size, value, shrink, dualNorm: (kappa) => pathDualNorm(paths, kappa) },
      options,
    ),
    dag: options.l1 ? undefined : dag,
    paths: (w) => network.decompose(checkedVector("w", w, dag.size).map(Math.abs)),
  };
}

export const PATH_L1 = {
  name: "path-l1",
  summary: "the non-zeros form a few paths",
  structure: "dag",
  convex: true,
  separable: false,
  takesL1: true,
  build: pathL1,
} as const satisfies PenaltyDeclaration;
