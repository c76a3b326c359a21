/** Ω(w) = Σ c_e |w_i − w_j| over the edges of a graph. The prox is exact, by a few rounds of max-flow. */
import { findRoot, identity, listAt, positionsByKey } from "../core/adjacency.js";
import type { Dag } from "../structure/dag.js";
import { checkStructure } from "../structure/kinds.js";
import type { PenaltyDeclaration } from "./declaration.js";
import { type Edges, GraphProx } from "./fusion/graph.js";
import { defineFusion } from "./fusion/seminorm.js";
import type { Norm, NormOptions } from "./penalty.js";

function connectedParts({ size, tails, heads }: Edges): Int32Array[] {
  const roots = identity(size);
  for (const [edge, tail] of tails.entries()) roots[findRoot(roots, tail)] = findRoot(roots, heads[edge]);
  const byRoot = positionsByKey(
    roots.map((_, vertex) => findRoot(roots, vertex)),
    size,
  );
  return Array.from(roots, (_, root) => listAt(byRoot, root)).filter(({ length }) => length > 0);
}

/**
 * The sum of the jumps across the edges of a graph, each times its cost, so w is constant on regions. The
 * directions of the arcs, and the costs of starting and ending a path, play no part.
 */
export function totalVariation(graph: Dag, options: NormOptions = {}): Norm {
  checkStructure(TOTAL_VARIATION.name, "dag", graph);
  const binds = (_: number, edge: number): boolean => graph.costs[edge] > 0;
  const [tails, heads, costs] = [
    graph.tails.filter(binds),
    graph.heads.filter(binds),
    graph.costs.filter(binds),
  ];
  const edges = { size: graph.size, tails, heads, costs };
  let prox: GraphProx | undefined;
  let parts: Int32Array[] | undefined;
  return defineFusion(
    {
      ...TOTAL_VARIATION,
      size: graph.size,
      value: (w) =>
        costs.reduce((sum, cost, edge) => sum + cost * Math.abs(w[tails[edge]] - w[heads[edge]]), 0),
      shrink(w, lambda) {
        prox ??= new GraphProx(edges);
        prox.shrink(w, lambda);
      },
      partsOf: () => (parts ??= connectedParts(edges)),
    },
    options,
  );
}

export const TOTAL_VARIATION = {
  name: "total-variation",
  summary: "the jumps across a graph's edges, so regions become equal",
  structure: "dag",
  convex: true,
  separable: false,
  takesL1: true,
  mixesVariables: true,
  isUndirected: true,
  build: totalVariation,
} as const satisfies PenaltyDeclaration;
