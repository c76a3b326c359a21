/**
 * Makes a filter for white noise serve photon noise. The generalised Anscombe transform gives every brightness the
 * same variance, and the result goes back through the transform's own mean, which is the exact unbiased inverse of
 * Mäkitalo and Foi 2013. At low counts it runs again on a blend of the counts and that result: Azzari and Foi 2016.
 */
import type { Extent } from "../../src/backend/engine.js";
import { maxAbs, mean, roundUp } from "../../src/core/numbers.js";
import { boxBlur } from "../../src/transforms/box-blur.js";
import { type ColourSpace, mixPlanes, sourceChannels } from "../../src/transforms/colour.js";
import { dctBasis } from "../../src/transforms/dct.js";
import { ownChannels } from "./noise/blocks.js";
import { expectations, type Sensor } from "./noise/photon-law.js";
import type { TileFilter } from "./stream.js";

const ENTRIES = 128;
/** Below this mean count, the filter runs again, with this share of the counts in its blend. */
const [FEW_PHOTONS, BLEND] = [5, 0.6];
/** The light is kept within about twice this many pixels. */
const LIGHT_REACH = 12;
/** The darkest pixels take a correction of the light as if they had this many photons. */
const LEAST_LIGHT = 0.02;

/** The channels themselves as planes, in photons. */
export function photonSpace(space: ColourSpace, { gain, offset }: Sensor): ColourSpace {
  const own = ownChannels(space);
  return {
    forward: own.map((channel) => space.centres.map((_, c) => Number(c === channel) / gain)),
    inverse: sourceChannels(space).map((source) =>
      source === undefined ? undefined : own.map((channel) => gain * Number(channel === source)),
    ),
    centres: space.centres.map((centre, c) => (space.inverse[c] ? offset : centre)),
  };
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

/**
 * The filter takes the planes of `photonSpace`. `strengths` are those of the brightness and the colour planes, and
 * `photons` is the mean count of the image.
 */
export function forPhotons(
  filter: TileFilter,
  sensor: Sensor,
  strengths: readonly number[],
  photons: number,
): TileFilter {
  const read = (sensor.readNoise / sensor.gain) ** 2;

  const kinds = strengths.length;
  const basis = dctBasis(kinds);
  const rotation = strengths.map((strength, i) => strengths.map((_, j) => basis[i * kinds + j] / strength));
  const back = strengths.map((_, i) => strengths.map((strength, j) => basis[j * kinds + i] * strength));
  return {
    ...filter,
    halo: filter.halo + roundUp(LIGHT_REACH, filter.align),
    async run(planes) {
      const most = 2 + 1.5 * Math.max(...planes.data.map(maxAbs));
      // The result is the mean of the samples as they are clipped, so that it has the light that the image has.
      const { means } = expectations(sensor, most, ENTRIES, (count) => count);
      let estimates = planes.data;
      for (const share of photons + read < FEW_PHOTONS ? [1, BLEND] : [1]) {
        const stabilise = (count: number, known: number): number =>
          2 * Math.sqrt(Math.max(0, (share * count + (1 - share) * known + read) / share ** 2 + 3 / 8));
        const known = estimates;
        const stable = planes.data.map((counts, c) =>
          counts.map((count, i) => stabilise(count, known[c][i])),
        );
        estimates = mixPlanes(await filter.run({ ...planes, data: mixPlanes(stable, rotation) }), back);
        const expected = expectations(sensor, most, ENTRIES, (count, entry) =>
          stabilise(count, means[entry]),
        );
        for (const estimate of estimates) remap(estimate, expected.means, means);
      }
      for (const [c, estimate] of estimates.entries())
        keepLight(estimate, planes.data[c], planes, LEAST_LIGHT + read);
      return [...estimates];
    },
  };
}

/** Rounding may change a tile's light by this share before its errors are passed on. */
const MOST_DRIFT = 0.003;

/** Rounds to whole samples. Where that would change the light, as on a ground of 0.1, each error goes to the next pixels. */
function roundKeepingLight(plane: Float32Array, width: number, { gain, offset, limits }: Sensor): void {
  const least = Math.max(0, limits[0]);
  const rounded = (photons: number): number =>
    (Math.max(least, Math.round(offset + gain * photons)) - offset) / gain;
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

/** For an image of integers. */
export function roundingPhotons(filter: TileFilter, sensor: Sensor): TileFilter {
  return {
    ...filter,
    async run(planes) {
      const results = await filter.run(planes);
      for (const plane of results) roundKeepingLight(plane, planes.width, sensor);
      return results;
    },
  };
}
