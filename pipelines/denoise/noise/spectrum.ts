/**
 * The spectrum of correlated noise, as a variance for each ring of DCT frequencies. Each ring is measured on
 * the blocks that are flattest in all the others, so that the choice does not bias it: Colom et al. 2014.
 */
import { interpolate } from "../../../src/core/numbers.js";
import { listUpTo, quantile } from "../../../src/core/ranks.js";
import { AREA, FEWEST_CHOSEN } from "./blocks.js";
import { energyOf, placesWhere, type Spectra } from "./planes.js";

/** The outer radius of each ring. Ring 0, the gradients, is mostly image, and serves only to judge flatness. */
const EDGES = [1.2, 2.5, 3.7, 5.2, 6.8, Infinity];
/** The middles of the other rings, in cycles per 16 pixels. */
export const RADII = [2, 3.2, 4.5, 6, 7.8];
const CHOSEN_SHARE = 0.1;

/** The frequencies of each ring. */
export const RINGS = EDGES.map((edge, ring) =>
  placesWhere((u, v) => Math.hypot(u, v) < edge && Math.hypot(u, v) >= (EDGES[ring - 1] ?? 1)),
);

/** For each ring, the mean square of each block that is listed. */
function ringEnergies(spectra: Spectra, blocks: Int32Array): Float64Array[] {
  const energies = RINGS.map(() => new Float64Array(blocks.length));
  for (let i = 0; i < blocks.length; i++)
    for (let ring = 0; ring < RINGS.length; ring++)
      energies[ring][i] = energyOf(spectra, blocks[i], RINGS[ring]);
  return energies;
}

/** The mean is unbiased once the blocks of fine texture that passed for flat are set aside. */
function robustMean(energies: Float64Array, chosen: Int32Array): number {
  const values = new Float64Array(chosen.length).map((_, i) => energies[chosen[i]]);
  const usual = listUpTo(values, 4 * quantile(values, 0.5));
  return usual.reduce((sum, i) => sum + values[i], 0) / usual.length;
}

export interface Rings {
  /** For each plane, the variance at each of RADII. */
  readonly variances: number[][];
  /** The blocks that are flattest in all rings and planes. */
  readonly calmest: Int32Array;
}

export function measureRings(planes: readonly Spectra[], blocks: Int32Array): Rings {
  const energies = planes.map((spectra) => ringEnergies(spectra, blocks));
  // Low rings show image best, so every ring weighs the same, however many frequencies it has.
  const usual = energies.map((rings) => rings.map((ring) => quantile(ring, 0.2) || 1));
  const [total, others] = [0, 1].map(() => new Float64Array(blocks.length));
  for (const [plane, rings] of energies.entries())
    for (const [k, ring] of rings.entries())
      for (let i = 0; i < total.length; i++) total[i] += ring[i] / usual[plane][k];
  const share = Math.min(0.5, Math.max(CHOSEN_SHARE, FEWEST_CHOSEN / blocks.length));
  const variances = energies.map((rings, plane) =>
    rings.slice(1).map((ring, k) => {
      for (let i = 0; i < total.length; i++) others[i] = total[i] - ring[i] / usual[plane][k + 1];
      return robustMean(ring, listUpTo(others, quantile(others, share)));
    }),
  );
  return { variances, calmest: listUpTo(total, quantile(total, 2 * share), blocks) };
}

/** Where a spectrum is given: the lowest two frequencies come from the image at half its size. */
export const FREQUENCIES = [0, 1, ...RADII];

/** A variance at each of FREQUENCIES. */
export type Spectrum = readonly number[];

/** The variance at a frequency, in cycles per 16 pixels. */
export function varianceAt(spectrum: Spectrum, radius: number): number {
  return interpolate(FREQUENCIES, spectrum.map(Math.sqrt), radius) ** 2;
}

/** The standard deviation of a pixel. */
export function totalOf(spectrum: Spectrum): number {
  const variances = Array.from({ length: AREA }, (_, j) => varianceAt(spectrum, Math.hypot(j >> 3, j & 7)));
  return Math.sqrt(variances.reduce((a, b) => a + b) / AREA);
}
