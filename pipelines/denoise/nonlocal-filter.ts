/** The presets of the non-local denoiser, as schedules of the passes that src/backend/stacks.ts defines. */
import type { Backend } from "../../src/backend/backend.js";
import type { Extent } from "../../src/backend/engine.js";
import { SMALLEST_PLANE, type StackPass } from "../../src/backend/stacks.js";
import { interpolate } from "../../src/core/numbers.js";
import { withPlan } from "./plans.js";
import type { NonlocalSettings } from "./settings.js";
import type { TileFilter } from "./stream.js";
import table from "./tuned-passes.json" with { type: "json" };

/** The noise levels out of 255 that each preset has a schedule for. */
export const PASS_SIGMAS = [5, 15, 25, 50];

type Sizes = Pick<StackPass, "size" | "stride" | "members" | "radius" | "slices" | "thickness" | "step">;

export interface Schedule {
  readonly first: Sizes;
  /** Patches that grow from pass to pass err differently, and so correct each other. */
  readonly later: readonly Sizes[];
  /** The input of each holds this share of the noise that the one before had. */
  readonly decay: number;
  /** The noise power that a pass on 6 × 6 patches assumes, over the one that it was given. The guide has errors too. */
  readonly noiseFactor: number;
  /** How much of that noise the matched plane holds. On the estimate alone, patches match by its errors. */
  readonly match: number;
}

export type PassTable = Record<NonlocalSettings["quality"] | "largeColour", Schedule[]>;

/** From this many pixels on, colour takes smaller stacks by default. Three planes lose less by that than one does. */
const LARGE = 4e6;
/** The same on every device and thread count, since the result depends a little on the cut. */
const [LARGEST_CORE, HALO] = [960, 24];
/** No grid leaves more than this uncovered. */
const MARGIN = 11;

/**
 * The first pass is guided by the noisy planes themselves, and may amplify what is below the noise. So the
 * second takes them whole again, and from then on the ridge equals the noise, which keeps each gain from 0 to 1.
 */
export function passesOf({ first, later, decay, noiseFactor, match }: Schedule): StackPass[] {
  const refinements = later.map((sizes, i) => {
    const input = decay ** i;
    const noise = noiseFactor * Math.sqrt(6 / sizes.size) * input ** 2;
    return {
      ...sizes,
      offset: (i + 1) % sizes.stride,
      match: match * input,
      guide: 0,
      input,
      noise,
      ridge: noise,
    };
  });
  return [{ ...first, offset: 0, match: 1, guide: 1, input: 1, noise: 1, ridge: 0.01 }, ...refinements];
}

/** The place in PASS_SIGMAS of the nearest noise level. */
export function rowFor(sigmaOutOf255: number): number {
  return Math.round(interpolate(PASS_SIGMAS.map(Math.log), [...PASS_SIGMAS.keys()], Math.log(sigmaOutOf255)));
}

export function passesFor(
  { quality }: NonlocalSettings,
  sigmaOutOf255: number,
  colourPixels = 0,
): StackPass[] {
  const name = quality === "balanced" && colourPixels >= LARGE ? "largeColour" : quality;
  return passesOf((table as PassTable)[name][rowFor(sigmaOutOf255)]);
}

/**
 * Where there is less noise than it assumes, the first pass amplifies what there is, and the later ones keep that. A
 * ridge prevents it. `damping` is from 0, for noise that is known and even, to 1.
 */
export function withFirstPassRidge([first, ...later]: readonly StackPass[], damping: number): StackPass[] {
  return [{ ...first, ridge: first.ridge + damping, noise: first.noise + Math.min(damping, 0.5) }, ...later];
}

export function nonlocalFilter(
  { engine }: Backend,
  { width, height }: Extent,
  passes: readonly StackPass[],
): TileFilter {
  const filter: TileFilter = {
    align: 1,
    halo: HALO,
    margin: Math.max(MARGIN, Math.ceil((SMALLEST_PLANE - Math.min(width, height)) / 2)),
    largestCore: LARGEST_CORE,
    tilesWanted: 1,
    tilesPerBatch: 1,
    planesAtOnce: 1,
    run: (planes) => engine.filterStacks(planes, passes),
  };
  return withPlan(filter, engine, { kind: "stacks", passes });
}
