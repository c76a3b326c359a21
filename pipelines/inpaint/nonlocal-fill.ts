/**
 * The default method. It fills the holes smoothly, and then corrects that with stacks of similar patches: first
 * in shrunken copies of the image, where wide holes are narrow, and last at full size.
 */
import type { Backend } from "../../src/backend/backend.js";
import { runLimited } from "../../src/core/concurrency.js";
import { isFloat } from "../../src/core/image.js";
import type { Rectangle } from "../../src/transforms/windows.js";
import type { Watch } from "../watch.js";
import type { Method } from "./damage.js";
import { enlarge, type Level, type Plane, pyramidOf } from "./pyramid.js";
import { COARSE, FINE, HALO, type Job, type Proposal, refineRegion } from "./refine.js";
import { planRegions } from "./regions.js";
import { clampTo, smoothFill } from "./smooth-fill.js";

/** The share of a level's correction that the next starts from. What the patches there confirm grows back. */
const TRUST = 0.7;

/** A weighted sum of the channels. */
function mix(channels: readonly Plane[], weights: readonly number[]): Plane {
  const bound = (sign: number): number =>
    weights.reduce((sum, weight, c) => sum + weight * channels[c][sign * weight > 0 ? "most" : "least"], 0);
  const at = (pixel: number): number => {
    let sum = 0;
    for (let c = 0; c < weights.length; c++) sum += weights[c] * channels[c].at(pixel);
    return sum;
  };
  return { least: bound(-1), most: bound(1), at };
}

function addProposal(
  { ranks, weights, corrections }: Proposal,
  sums: readonly Float32Array[],
  total: Float32Array,
): void {
  for (let i = 0; i < ranks.length; i++) {
    total[ranks[i]] += weights[i];
    for (let p = 0; p < sums.length; p++) sums[p][ranks[i]] += weights[i] * corrections[p][i];
  }
}

/** Averages the regions' proposals. They are added in a fixed order, so the thread count does not matter. */
async function refineLevel(
  job: Job,
  regions: readonly Rectangle[],
  atOnce: number,
  onDone: (region: Rectangle) => void,
): Promise<Float32Array[]> {
  const [total, ...sums] = [0, ...job.starts].map(() => new Float32Array(job.level.missing.size));
  let added = Promise.resolve();
  await runLimited(regions.length, atOnce, (i) => {
    added = Promise.all([refineRegion(job, regions[i]), added]).then(([proposal]) => {
      addProposal(proposal, sums, total);
      onDone(regions[i]);
    });
    return added;
  });
  for (const sum of sums) for (let i = 0; i < sum.length; i++) sum[i] /= total[i];
  return sums;
}

/** For each plane, what to add to the smooth fill of each missing pixel. */
async function findCorrections(
  { engine, device }: Backend,
  levels: readonly Level[],
  { onProgress, signal }: Watch,
): Promise<Float32Array[]> {
  const plans = levels.map(({ missing }) => planRegions(missing, HALO));
  const total = plans.flat().reduce((sum, { width, height }) => sum + width * height, 0);
  let corrections: Float32Array[] = [];
  for (let depth = levels.length - 1, done = 0; depth >= 0; depth--) {
    const level = levels[depth];
    const starts = level.planes.map((_, p) =>
      depth + 1 < levels.length
        ? enlarge(corrections[p], levels[depth + 1].missing, level.missing, TRUST)
        : new Float32Array(level.missing.size),
    );
    const job = { engine, level, schedule: depth > 0 ? COARSE : FINE, starts, signal };
    corrections = await refineLevel(job, plans[depth], 2 * device.threads, ({ width, height }) => {
      done += width * height;
      onProgress?.(done / total);
    });
  }
  return corrections;
}

export function nonlocalMethod(watch: Watch): Method {
  return async (backend, image, space, missing) => {
    watch.signal?.throwIfAborted();
    const channels = smoothFill(image, space, missing);
    // In units of the widest range, data of any magnitude fit float32.
    const span = Math.max(...channels.map(({ least, most }) => most - least)) || 1;
    const planes = space.forward.map((weights) =>
      mix(
        channels,
        weights.map((weight) => weight / span),
      ),
    );
    const corrections = await findCorrections(backend, pyramidOf({ missing, planes }), watch);
    const round = isFloat(image.data) ? Number : Math.round;
    return (pixel, c) => {
      const weights = space.inverse[c] ?? [];
      let value = channels[c].at(pixel);
      for (let p = 0; p < weights.length; p++)
        value += span * weights[p] * corrections[p][missing.rank(pixel)];
      return round(clampTo(channels[c], value));
    };
  };
}
