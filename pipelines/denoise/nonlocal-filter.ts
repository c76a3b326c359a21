/** The presets of the non-local denoiser, as schedules of the passes that src/backend/groups.ts defines. */
import type { Backend } from "../../src/backend/backend.js";
import type { Extent } from "../../src/backend/engine.js";
import { type GroupPass, SMALLEST_PLANE } from "../../src/backend/groups.js";
import { interpolate } from "../../src/core/numbers.js";
import type { NonlocalSettings } from "./settings.js";
import type { TileFilter } from "./stream.js";
import table from "./tuned-passes.json" with { type: "json" };

/** The noise levels out of 255 that each preset has a schedule for. */
export const PASS_SIGMAS = [5, 15, 25, 50];
export type PassTable = Record<NonlocalSettings["quality"], GroupPass[][]>;

/** The same on every device and thread count, since the result depends a little on the cut. */
const [LARGEST_CORE, HALO] = [960, 24];
/** No grid leaves more than this uncovered. */
const MARGIN = 11;

/** The schedule for the nearest noise level. */
export function passesFor({ quality }: NonlocalSettings, sigmaOutOf255: number): GroupPass[] {
  const nearest = Math.round(
    interpolate(PASS_SIGMAS.map(Math.log), [...PASS_SIGMAS.keys()], Math.log(sigmaOutOf255)),
  );
  return (table as PassTable)[quality][nearest];
}

export function nonlocalFilter(
  { engine }: Backend,
  { width, height }: Extent,
  passes: readonly GroupPass[],
): TileFilter {
  return {
    align: 1,
    halo: HALO,
    margin: Math.max(MARGIN, Math.ceil((SMALLEST_PLANE - Math.min(width, height)) / 2)),
    largestCore: LARGEST_CORE,
    tilesWanted: 1,
    tilesPerBatch: 1,
    planesAtOnce: 1,
    run: (planes) => engine.filterGroups(planes, passes),
  };
}
