import type { DagPaths } from "../../flow/dag-paths.js";

/**
 * The largest ‖κ_g‖₁ / η_g over all paths: Mairal and Yu 2013, Algorithm 1. Each round takes the ratio of
 * the path that most exceeds the ratio before.
 */
export function pathDualNorm(paths: DagPaths, magnitudes: Float64Array): number {
  let tau = 0;
  while (tau < Infinity && paths.search(magnitudes, tau) < 0) {
    let sum = 0;
    for (let i = paths.trace() - 1; i >= 0; i--) sum += magnitudes[paths.path[i]];
    if (!(sum / paths.cost > tau)) break;
    tau = sum / paths.cost;
  }
  return tau;
}
