/** Fits variance = gain × signal + read noise to the bands of brightness, with an offset and with clipping. */
import { interpolate, mean } from "../../../src/core/numbers.js";
import type { Band } from "./bands.js";
import { AREA } from "./blocks.js";
import { expectations, type Sensor } from "./photon-law.js";
import type { Survey } from "./survey.js";

/** No band is trusted more than this, since some texture is left in all of them. */
const LEAST_ERROR = 0.03;
/** The variance must grow by this factor from the darkest band to the brightest. */
export const LEAST_GROWTH = 1.3;
/** The mean misfit of a band, in squared standard errors, that a model may have. */
const MOST_MISFIT = 3;
/** A sensor must explain the bands better than even noise does, by this misfit in all. */
const LEAST_ADVANTAGE = 12;
/** With more variance than this many photons bring, read noise and offset cannot be told apart, and need not be. */
const DARK = 12;

export interface KnownSensor {
  readonly gain?: number;
  readonly offset?: number;
  readonly readNoise?: number;
}

/** Squared errors that level off, and sooner above the model, where texture puts them. */
function misfitOf(bands: readonly Band[], predict: (band: Band) => number): number {
  return bands.reduce((sum, band) => {
    const off = Math.log(band.variance / Math.max(1e-6 * band.variance, predict(band)));
    const scale = off > 0 ? 4 : 12;
    return sum + scale * Math.log1p((off / Math.hypot(band.error, LEAST_ERROR)) ** 2 / scale);
  }, 0);
}

function misfitOfSensor(bands: readonly Band[], sensor: Sensor): number {
  const { gain, offset, readNoise, limits } = sensor;
  const isClipped = limits[1] < Infinity || limits[0] > offset - 3 * readNoise;
  if (!isClipped) return misfitOf(bands, ({ level }) => gain * Math.max(0, level - offset) + readNoise ** 2);
  const most = (2 * Math.max(gain, bands[bands.length - 1].level - offset)) / gain;
  const [means, squares] = [1, 2].map((power) => expectations(sensor, most, 20, (x) => x ** power).means);
  const variances = squares.map((square, i) => square - means[i] ** 2);
  return misfitOf(bands, ({ level }) => gain ** 2 * interpolate(means, variances, (level - offset) / gain));
}

/** The line through two bands that the others fit best, as its slope and the level at which it is zero. */
function bestLine(bands: readonly Band[], known: KnownSensor): [gain: number, zero: number] | undefined {
  const lines = bands.flatMap((high, i) => {
    const gains =
      known.gain !== undefined
        ? [known.gain]
        : [
            ...bands.slice(0, i).map((low) => (high.variance - low.variance) / (high.level - low.level)),
            ...(known.offset === undefined ? [] : [high.variance / (high.level - known.offset)]),
          ];
    return gains
      .filter((gain) => gain > 0 && gain < Infinity)
      .map((gain) => {
        const zero = high.level - high.variance / gain;
        return { gain, zero, misfit: misfitOf(bands, ({ level }) => gain * (level - zero)) };
      });
  });
  const [best] = lines.sort((a, b) => a.misfit - b.misfit);
  return best && [best.gain, best.zero];
}

/** Read noise is symmetric, so the third moment of the darkest bands counts their photons alone. */
function offsetBySkew({ blocks }: Survey, bands: readonly Band[], gain: number): number {
  const dark = bands.filter(({ variance }) => variance <= Math.max(2 * bands[0].variance, gain ** 2));
  let [sum, count] = [0, 0];
  for (const samples of blocks.channels) {
    for (const block of dark.flatMap((band) => [...band.blocks])) {
      const values = samples.subarray(block * AREA, (block + 1) * AREA);
      const level = mean(values);
      let cubes = 0;
      for (let i = 0; i < AREA; i++) {
        const photons = (values[i] - level) / gain;
        cubes += photons * photons * photons;
      }
      sum += level - (gain * cubes * AREA) / ((AREA - 1) * (AREA - 2));
      count++;
    }
  }
  return sum / count;
}

/** Moves the free numbers, by steps that halve, while the misfit falls. */
function refine(bands: readonly Band[], start: Sensor, free: readonly (keyof KnownSensor)[]): Fitted {
  let best = { sensor: start, misfit: misfitOfSensor(bands, start) };
  const moved = (name: keyof KnownSensor, step: number): Sensor => {
    const { gain, offset, readNoise } = best.sensor;
    const { level, variance } = bands[0];
    if (name === "offset") return { ...best.sensor, offset: offset + (step * variance) / gain };
    if (name === "readNoise")
      return { ...best.sensor, readNoise: Math.sqrt(Math.max(0, readNoise ** 2 + step * variance)) };
    // The line turns about the darkest band, if it may.
    const turned = free.includes("offset") ? level - (level - offset) / (1 + step) : offset;
    return { ...best.sensor, gain: gain * (1 + step), offset: turned };
  };
  for (let step = 0.2, rounds = 0; step > 0.004 && rounds < 25; rounds++) {
    const before = best;
    for (const sensor of free.flatMap((name) => [moved(name, step), moved(name, -step)])) {
      const misfit = misfitOfSensor(bands, sensor);
      if (misfit < best.misfit) best = { sensor, misfit };
    }
    if (best === before) step /= 2;
  }
  return best;
}

interface Fitted {
  readonly sensor: Sensor;
  readonly misfit: number;
}

function fitSensor(survey: Survey, bands: readonly Band[], known: KnownSensor): Fitted | undefined {
  const line = bestLine(bands, known);
  if (!line) return undefined;
  const [gain, zero] = line;
  const { limits } = survey.blocks;
  const from = (offset: number, free: (keyof KnownSensor)[]): Fitted => {
    const readNoise = known.readNoise ?? Math.sqrt(gain * Math.max(0, offset - zero));
    const unknown = free.filter((name) => known[name] === undefined);
    return refine(bands, { gain, offset, readNoise, limits }, unknown);
  };
  if (known.offset !== undefined) return from(known.offset, ["gain", "readNoise"]);
  if (known.readNoise !== undefined) return from(zero + known.readNoise ** 2 / gain, ["gain", "offset"]);
  const isDark = bands[0].variance < DARK * gain ** 2;
  const offset = isDark ? Math.min(bands[0].level, offsetBySkew(survey, bands, gain)) : zero;
  const free = offset > zero ? from(offset, ["gain", "readNoise"]) : from(zero, ["gain", "offset"]);
  if (limits[0] === -Infinity) return free;
  // Many samples at the lowest value are counts of zero, or were clipped after the offset was taken off.
  const anchored = from(limits[0], ["gain", "readNoise"]);
  return anchored.misfit <= free.misfit + 6 ? anchored : free;
}

/**
 * The sensor that explains the bands. Unless the noise is known to be of photons, even noise must explain them
 * worse.
 */
export function findSensor(survey: Survey, bands: readonly Band[], known?: KnownSensor): Sensor | undefined {
  if (known) return fitSensor(survey, bands, known)?.sensor;
  if (bands.length < 3) return undefined;
  const evenMisfit = Math.min(
    ...bands.map((band) => misfitOf(bands, ({ unclipped }) => (band.variance / band.unclipped) * unclipped)),
  );
  const fitted = evenMisfit > LEAST_ADVANTAGE ? fitSensor(survey, bands, {}) : undefined;
  if (!fitted || fitted.misfit > Math.min(MOST_MISFIT * bands.length, evenMisfit - LEAST_ADVANTAGE))
    return undefined;
  const { gain, offset, readNoise } = fitted.sensor;
  const [low, high] = [bands[0], bands[bands.length - 1]].map(
    ({ level }) => gain * (level - offset) + readNoise ** 2,
  );
  return high >= LEAST_GROWTH * low ? fitted.sensor : undefined;
}
