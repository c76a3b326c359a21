/** The wavelet denoiser of Jenatton et al. 2011, section 5.3, with cycle spinning. */
import type { Backend } from "../../src/backend/backend.js";
import { structureKindOf } from "../../src/penalties/catalogue.js";
import { flattenTree } from "../../src/structure/flat-tree.js";
import { quadTree } from "../../src/structure/image-trees.js";
import { overlapFilter } from "./flow-filters.js";
import { isFlowPenalty, type WaveletSettings } from "./settings.js";
import type { TileFilter } from "./stream.js";

const LEVELS = 5;
/** The pixels under one quad-tree. */
const BLOCK = 2 ** LEVELS;
/** How far outside an aligned core the coefficients that reach into it can see. */
const REACH = { haar: 0, db3: 4 * BLOCK };

/**
 * The shift of number `index`, among all BLOCK². Each run of 4^k shifts is complete for the k finest
 * levels. A digit also moves the higher bits, so that even a few shifts spread over the coarse levels.
 */
function shiftOf(index: number): [x: number, y: number] {
  const ROTATED = [0, 2, 3, 1];
  let [x, y, carried] = [0, 0, 0];
  for (let level = 0; level < LEVELS; level++) {
    carried = ROTATED[carried] ^ ((index >> (2 * level)) & 3);
    x |= (carried & 1) << level;
    y |= (carried >> 1) << level;
  }
  return [x, y];
}

/** `lambda` is for noise of level 1. */
export function waveletFilter(
  backend: Backend,
  { penalty, wavelet, spins }: WaveletSettings,
  lambda: number,
): TileFilter {
  const tree = structureKindOf(penalty) === "tree" ? flattenTree(quadTree(LEVELS)) : undefined;
  const shifts = Array.from({ length: spins }, (_, index) => shiftOf(index));
  const basis = { wavelet, levels: LEVELS, shifts };
  const { threads, planesPerTask } = backend.pool;
  const halo = REACH[wavelet] + (spins > 1 ? BLOCK : 0);
  return {
    align: BLOCK,
    halo,
    margin: Math.min(halo, BLOCK),
    // The margin is shorter than the reach, so the cut must be the same on every device.
    largestCore: 640,
    tilesWanted: 1,
    ...(isFlowPenalty(penalty)
      ? overlapFilter(backend, basis, lambda)
      : {
          tilesPerBatch: planesPerTask,
          planesAtOnce: planesPerTask * threads,
          run: (planes) =>
            backend.engine.filterWavelets(planes, { ...basis, shrinkage: { penalty, lambda, tree } }),
        }),
  };
}
