/**
 * Makes a filter for white noise serve photon noise. The generalised Anscombe transform gives every brightness the
 * same variance, and the result goes back through the transform's own mean, which is the exact unbiased inverse of
 * Mäkitalo and Foi 2013. At low counts it runs again on a blend of the counts and that result: Azzari and Foi 2016.
 */
import type { Extent, Planes } from "../../src/backend/engine.js";
import type { PhotonPlane } from "../../src/backend/filter-plan.js";
import { maxAbs, mean, roundUp } from "../../src/core/numbers.js";
import { boxBlur } from "../../src/transforms/box-blur.js";
import { type ColourSpace, mixPlanes, sourceChannels } from "../../src/transforms/colour.js";
import { dctBasis } from "../../src/transforms/dct.js";
import { ownChannels } from "./noise/blocks.js";
import { expectations, MANY, type Sensor } from "./noise/photon-law.js";
import { withPlanAround } from "./plans.js";
import type { TileFilter } from "./stream.js";

const ENTRIES = 128;
/** Below this mean count, the filter runs again, with this share of the counts in its blend. */
const [FEW_PHOTONS, BLEND] = [5, 0.6];
/** The light is kept within about twice this many pixels. */
const LIGHT_REACH = 12;
/** The darkest pixels take a correction of the light as if they had this many photons. */
const LEAST_LIGHT = 0.02;

/** The channels themselves as planes, in photons. There is a sensor for each channel that has noise of its own. */
export function photonSpace(space: ColourSpace, sensors: readonly Sensor[]): ColourSpace {
  const own = ownChannels(space);
  const planes = sourceChannels(space).map((source) => own.indexOf(source ?? -1));
  return {
    forward: own.map((channel, i) => planes.map((_, c) => Number(c === channel) / sensors[i].gain)),
    inverse: planes.map((plane) =>
      plane < 0 ? undefined : sensors.map(({ gain }, i) => gain * Number(i === plane)),
    ),
    centres: planes.map((plane, c) => (plane < 0 ? space.centres[c] : sensors[plane].offset)),
  };
}

/** No noise reaches below the floor. What lies there is a mask or a border, which is filtered as dark and then put back. */
function inPhotons({ gain, offset, readNoise, limits }: Sensor): PhotonPlane {
  const [black, white] = limits.map((limit) => (limit - offset) / gain);
  return { gain, offset, read: readNoise / gain, black, white, floor: -2 - (6 * readNoise) / gain };
}

/** Maps each value through points that do not fall, and is level outside them. */
function remap(plane: Float32Array, from: readonly number[], to: readonly number[]): void {
  for (let i = 0; i < plane.length; i++) {
    const value = plane[i];
    let [low, high] = [0, from.length - 1];
    while (high - low > 1) {
      const middle = (low + high) >> 1;
      if (value < from[middle]) high = middle;
      else low = middle;
    }
    const share =
      value <= from[low] ? 0 : value >= from[high] ? 1 : (value - from[low]) / (from[high] - from[low]);
    plane[i] = to[low] + share * (to[high] - to[low]);
  }
}

/** Averaging under a square root dims every edge and spot. So each neighbourhood is scaled to the light that it had. */
function keepLight(estimate: Float32Array, counts: Float32Array, extent: Extent, floor: number): void {
  const spread = (plane: Float32Array): Float32Array =>
    boxBlur(boxBlur(plane, extent, LIGHT_REACH), extent, LIGHT_REACH);
  const weights = estimate.map((value) => Math.max(0, value) + floor);
  const around = spread(weights.slice());
  const owed = spread(counts.map((count, i) => (count - estimate[i]) / around[i]));
  for (let i = 0; i < estimate.length; i++) estimate[i] += owed[i] * weights[i];
}

/** One channel of one tile, on its way through the transform and back. */
class Channel {
  /** The mean of the samples as they are clipped, so that it has the light that the image has. */
  estimate: Float32Array;
  readonly #samples: Float32Array;
  readonly #counts: Float32Array;
  readonly #sensor: Sensor;
  /** The variance of the read noise, in photons. */
  readonly #read: number;
  readonly #floor: number;
  readonly #most: number;

  constructor(samples: Float32Array, sensor: Sensor) {
    this.#samples = samples;
    this.#sensor = sensor;
    this.#read = (sensor.readNoise / sensor.gain) ** 2;
    this.#floor = inPhotons(sensor).floor;
    this.#counts = samples.map((count) => (count < this.#floor ? 0 : count));
    this.#most = 2 + 1.5 * maxAbs(this.#counts);
    this.estimate = this.#counts;
  }

  #stabilise(share: number, count: number, known: number): number {
    return (
      2 * Math.sqrt(Math.max(0, (share * count + (1 - share) * known + this.#read) / share ** 2 + 3 / 8))
    );
  }

  /** `share` is that of the counts, in their blend with the estimate. */
  forward(share: number): Float32Array {
    return this.#counts.map((count, i) => this.#stabilise(share, count, this.estimate[i]));
  }

  back(share: number, filtered: Float32Array): void {
    const meanOf = (of: (count: number, entry: number) => number): number[] =>
      expectations(this.#sensor, this.#most, ENTRIES, of).means;
    const means = meanOf((count) => count);
    remap(
      filtered,
      meanOf((count, entry) => this.#stabilise(share, count, means[entry])),
      means,
    );
    this.estimate = filtered;
  }

  finish(extent: Extent): Float32Array {
    const { estimate } = this;
    keepLight(estimate, this.#counts, extent, LEAST_LIGHT + this.#read);
    for (let i = 0; i < estimate.length; i++)
      if (this.#samples[i] < this.#floor) estimate[i] = this.#samples[i];
    return estimate;
  }
}

/**
 * The filter takes the planes of `photonSpace`. `strengths` are those of the brightness and the colour planes, and
 * `variance` is the mean variance of the image, in photons.
 */
export function forPhotons(
  filter: TileFilter,
  sensors: readonly Sensor[],
  strengths: readonly number[],
  variance: number,
): TileFilter {
  const kinds = strengths.length;
  const basis = dctBasis(kinds);
  const rotation = strengths.map((strength, i) => strengths.map((_, j) => basis[i * kinds + j] / strength));
  const back = strengths.map((_, i) => strengths.map((strength, j) => basis[j * kinds + i] * strength));
  const shares = variance < FEW_PHOTONS ? [1, BLEND] : [1];
  const outer: TileFilter = {
    ...filter,
    halo: filter.halo + roundUp(2 * LIGHT_REACH, filter.align),
    // The result depends a little on the cut, so that must be the same at any thread count.
    tilesWanted: 1,
    async run(planes) {
      const channels = planes.data.map((plane, i) => new Channel(plane, sensorAt(sensors, planes, i)));
      for (const share of shares) {
        const stable = mixPlanes(
          channels.map((channel) => channel.forward(share)),
          rotation,
        );
        const filtered = mixPlanes(await filter.run({ ...planes, data: stable }), back);
        for (const [i, channel] of channels.entries()) channel.back(share, filtered[i]);
      }
      return channels.map((channel) => channel.finish(planes));
    },
  };
  const rules = { entries: ENTRIES, many: MANY, reach: LIGHT_REACH, leastLight: LEAST_LIGHT };
  const plan = {
    kind: "photons",
    planes: sensors.map(inPhotons),
    rotations: [rotation, back],
    shares,
    rules,
  } as const;
  return withPlanAround(outer, [filter], (inner) => ({ ...plan, inner }));
}

function sensorAt(sensors: readonly Sensor[], { data }: Planes, plane: number): Sensor {
  return sensors[Math.floor((plane * sensors.length) / data.length)];
}

/** Rounding may change a tile's light by this share before its errors are passed on. */
const MOST_DRIFT = 0.003;

/**
 * Rounds to whole samples. Where that would change the light, as on a ground of 0.1, each error goes to the next
 * pixels.
 */
function roundKeepingLight(plane: Float32Array, width: number, { gain, offset }: Sensor): void {
  const rounded = (photons: number): number =>
    (Math.max(0, Math.round(offset + gain * photons)) - offset) / gain;
  const light = mean(plane);
  if (Math.abs(mean(plane.map(rounded)) - light) <= MOST_DRIFT * Math.abs(light)) return;
  for (let at = 0; at < plane.length; at++) {
    const error = plane[at] - rounded(plane[at]);
    plane[at] -= error;
    if (at + width + 1 >= plane.length) continue;
    plane[at + 1] += error / 2;
    plane[at + width - 1] += error / 4;
    plane[at + width] += error / 4;
  }
}

/** For an image of integers. A GPU passes the errors down the columns, so its dots fall elsewhere. */
export function roundingPhotons(filter: TileFilter, sensors: readonly Sensor[]): TileFilter {
  const outer: TileFilter = {
    ...filter,
    async run(planes) {
      const results = await filter.run(planes);
      for (const [i, plane] of results.entries())
        roundKeepingLight(plane, planes.width, sensorAt(sensors, planes, i));
      return results;
    },
  };
  const plan = { kind: "rounded", planes: sensors.map(inPhotons), mostDrift: MOST_DRIFT } as const;
  return withPlanAround(outer, [filter], (inner) => ({ ...plan, inner }));
}
