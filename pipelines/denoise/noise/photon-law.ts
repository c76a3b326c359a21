/** The distribution of a sensor's samples: offset + gain × a Poisson count + normal read noise, and then clipped. */
import type { Limits } from "./blocks.js";

export interface Sensor {
  /** What one photon adds to a sample. */
  readonly gain: number;
  /** The mean sample with no light. */
  readonly offset: number;
  /** The standard deviation with no light. */
  readonly readNoise: number;
  readonly limits: Limits;
}

/** From this many photons, counts are as good as normal. */
export const MANY = 40;
/** The points of the quadrature over a standard normal, and their weights. */
const POINTS = Array.from({ length: 17 }, (_, i) => (i - 8) / 2);
const WEIGHTS = POINTS.map((point) => Math.exp(-(point ** 2) / 2)).map(
  (weight, _, all) => weight / all.reduce((a, b) => a + b),
);

export interface Expectations {
  /** The mean count of photons at each entry. */
  readonly rates: number[];
  /** The mean of the function at each rate. */
  readonly means: number[];
}

/**
 * The mean of a function of the sample, in photons above the offset, at `count` rates from 0 to `most`. The rates are
 * evenly spaced in their roots.
 */
export function expectations(
  { gain, offset, readNoise, limits }: Sensor,
  most: number,
  count: number,
  of: (photons: number, entry: number) => number,
): Expectations {
  const [black, white] = limits.map((limit) => (limit - offset) / gain);
  const read = readNoise / gain;
  const around = (centre: number, spread: number, entry: number): number => {
    if (spread === 0) return of(Math.min(white, Math.max(black, centre)), entry);
    let sum = 0;
    for (let k = 0; k < POINTS.length; k++)
      sum += WEIGHTS[k] * of(Math.min(white, Math.max(black, centre + spread * POINTS[k])), entry);
    return sum;
  };
  const rates = Array.from({ length: count }, (_, i) => most * (i / (count - 1)) ** 2);
  const means = rates.map((rate, entry) => {
    if (rate >= MANY || read > 4) return around(rate, Math.sqrt(rate + read ** 2), entry);
    let sum = 0;
    for (
      let photons = 0, chance = Math.exp(-rate);
      photons <= rate || chance > 1e-7;
      chance *= rate / ++photons
    )
      if (chance > 1e-7) sum += chance * around(photons, read, entry);
    return sum;
  });
  return { rates, means };
}
