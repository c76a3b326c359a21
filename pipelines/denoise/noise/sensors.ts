/** Looks for photon noise: as plain counts or by its variance, in all channels together or in each alone. */
import type { ColourSpace } from "../../../src/transforms/colour.js";
import type { Inquiry } from "../inquiry.js";
import { type Band, measureBands } from "./bands.js";
import { type Blocks, keepChannel, withoutDrawn } from "./blocks.js";
import { findCounts } from "./counts.js";
import { isBlue, isPhotonNoise } from "./photon-check.js";
import type { Sensor } from "./photon-law.js";
import { findSensor, type KnownSensor, LEAST_GROWTH } from "./photons.js";
import { SMALL_SHAPES, WHOLE_BLOCK } from "./probes.js";
import { type Survey, surveyOf } from "./survey.js";

export interface PhotonAssumptions {
  /** Without it, the image decides. */
  readonly kind?: "gaussian" | "poisson";
  readonly sensor?: KnownSensor;
}

/** With this share of drawn blocks, the rest must show more proof of noise. */
export const DRAWN = 0.1;

/** What every kind of noise is judged from. */
export interface Sight {
  /** At low counts most blocks are dark throughout and look drawn, so photons are sought in all of them. */
  readonly all: Survey;
  readonly undrawn: Blocks;
  /** The share of the blocks that are drawn. */
  readonly drawn: number;
  /** Whether the noise may depend on brightness. If not, there are no bands. */
  readonly mayVary: boolean;
  readonly bands: readonly Band[];
}

export function lookAt(all: Survey, kind: PhotonAssumptions["kind"]): Sight {
  const undrawn = withoutDrawn(all.blocks);
  const mayVary = kind ? kind === "poisson" : !isBlue(all);
  return {
    all,
    undrawn,
    drawn: 1 - undrawn.count / all.blocks.count,
    mayVary,
    bands: mayVary ? measureBands(all) : [],
  };
}

/** With `isSure`, the best sensor is taken however badly it fits. */
function sensorOf(
  { all, bands, drawn, mayVary }: Sight,
  known: KnownSensor,
  isSure: boolean,
): Sensor | undefined {
  if (!mayVary) return undefined;
  const isOpen = Object.values(known).every((value) => value === undefined);
  const counts = isOpen ? findCounts(all, drawn > DRAWN) : undefined;
  if (counts) return counts;
  const sensor = findSensor(all, bands, isSure ? known : undefined);
  return sensor && (isSure || isPhotonNoise(all, bands, sensor, drawn > DRAWN)) ? sensor : undefined;
}

const GREY: ColourSpace = { forward: [[1]], inverse: [[1]], centres: [0] };

/**
 * A channel with no light has read noise alone, which is like so many faint photons that their number hardly
 * varies.
 */
function sensorInDark({ all, bands }: Sight): Sensor | undefined {
  const [first, last] = [bands[0], bands[bands.length - 1]];
  if (!first || last.level - first.level > Math.sqrt(first.variance)) return undefined;
  const readNoise = Math.sqrt(first.variance);
  return { gain: readNoise / 10, offset: first.level, readNoise, limits: all.blocks.limits };
}

/** Channels from different detectors, or after a white balance, each have a gain of their own. */
function* sensorOfEach(
  { blocks }: Survey,
  { kind, sensor = {} }: PhotonAssumptions,
): Inquiry<Sensor[] | undefined> {
  const sensors: Sensor[] = [];
  let isLit = false;
  for (const c of blocks.channels.keys()) {
    const sight = lookAt(yield* surveyOf(keepChannel(blocks, c), GREY, [WHOLE_BLOCK, SMALL_SHAPES[0]]), kind);
    const lit = sensorOf(sight, sensor, kind !== undefined);
    const found = lit ?? sensorInDark(sight);
    if (!found) return undefined;
    sensors.push(found);
    isLit ||= lit !== undefined;
  }
  return isLit ? sensors : undefined;
}

/** One sensor for each channel. */
export function* findSensors(
  sight: Sight,
  isTinted: boolean,
  assumptions: PhotonAssumptions,
): Inquiry<Sensor[] | undefined> {
  const { kind, sensor = {} } = assumptions;
  const { channels } = sight.all.blocks;
  const shared = isTinted ? undefined : sensorOf(sight, sensor, kind !== undefined);
  const variances = sight.bands.map(({ variance, unclipped }) => variance / unclipped);
  const grows = Math.max(...variances) > LEAST_GROWTH * Math.min(...variances);
  const each =
    channels.length > 1 && (grows || kind === "poisson")
      ? yield* sensorOfEach(sight.all, assumptions)
      : undefined;
  // Channels that agree are measured better together.
  const agree =
    shared && each?.every(({ gain }) => Math.abs(Math.log(gain / shared.gain)) < Math.log(LEAST_GROWTH));
  return (agree ? undefined : each) ?? (shared && channels.map(() => shared));
}
