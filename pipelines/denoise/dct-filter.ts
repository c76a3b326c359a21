/** The sliding DCT denoiser of Mairal and Yu 2013, section 4.2, and the preset that is built on it. */

import type { Backend } from "../../src/backend/backend.js";
import type { BatchPenalty, PatchPass } from "../../src/backend/engine.js";
import { roundUp } from "../../src/core/numbers.js";
import { structureKindOf } from "../../src/penalties/catalogue.js";
import { flattenTree } from "../../src/structure/flat-tree.js";
import { frequencyTree } from "../../src/structure/image-trees.js";
import { pathFilter } from "./flow-filters.js";
import { withPlan } from "./plans.js";
import { type DctSettings, isFlowPenalty } from "./settings.js";
import type { TileFilter } from "./stream.js";

/** The noise power that the Wiener pass assumes, in σ². The pilot is too smooth, so less than 1 is best. */
const WIENER_NOISE = 0.8;

/** A CPU tile's strips stay in cache, and a GPU tile is one large dispatch. */
const LARGEST_CORE = { cpu: 384, gpu: 1024 };

function passesFor(
  { quality, patch: size, stride }: DctSettings,
  penalty: BatchPenalty,
  lambda: number,
): PatchPass[] {
  const tree = structureKindOf(penalty) ? flattenTree(frequencyTree(size)) : undefined;
  const first = { size, stride, shrinkage: { penalty, lambda, tree }, weighted: quality !== undefined };
  if (!quality) return [first];
  // On a grid of its own, the second pass does not repeat the first one's block edges.
  const shrinkage = { penalty: "wiener", lambda: WIENER_NOISE } as const;
  return [first, { ...first, stride: Math.max(1, stride - 1), shrinkage }];
}

/** `lambda` is for noise of level 1. */
export function dctFilter(backend: Backend, settings: DctSettings, lambda: number): TileFilter {
  const { penalty } = settings;
  if (isFlowPenalty(penalty)) return pathFilter(backend, settings, penalty, lambda);
  const { kind } = backend.device;
  const { threads, planesPerTask } = backend.pool;
  const passes = passesFor(settings, penalty, lambda);
  const align = passes.reduce((product, { stride }) => product * stride, 1);
  const halo = passes.reduce((sum, { size, stride }) => sum + roundUp(size - stride, align), 0);
  const filter: TileFilter = {
    align,
    halo,
    margin: halo,
    largestCore: LARGEST_CORE[kind],
    tilesWanted: kind === "cpu" ? planesPerTask * threads : 1,
    tilesPerBatch: kind === "cpu" ? planesPerTask : 2,
    planesAtOnce: kind === "cpu" ? 3 * planesPerTask * threads : 6,
    run: (planes) => backend.engine.filterPatches(planes, passes),
  };
  return withPlan(filter, backend.engine, { kind: "patches", passes });
}
