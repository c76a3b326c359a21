/**
 * The spectrum of correlated noise, as a variance for each ring of DCT frequencies. Each ring is measured on
 * the blocks that are flattest in all the others, so that the choice does not bias it: Colom et al. 2014.
 */
import { interpolate } from "../../../src/core/numbers.js";
import { FEWEST_CHOSEN, robustMean, SIDE, type Spectra } from "./blocks.js";

/** The outer radius of each ring. Ring 0, the gradients, is mostly image, and serves only to judge flatness. */
const EDGES = [1.2, 2.5, 3.7, 5.2, 6.8, Infinity];
/** The middles of the other rings, in cycles per 16 pixels. */
export const RADII = [2, 3.2, 4.5, 6, 7.8];
const CHOSEN_SHARE = 0.1;

const RING_OF = Array.from({ length: SIDE * SIDE }, (_, j) =>
  EDGES.findIndex((edge) => Math.hypot(j >> 3, j & 7) < edge),
);
const COUNTS = EDGES.map((_, ring) => RING_OF.filter((other, j) => j > 0 && other === ring).length);

/** For each ring, the mean square of each block. */
function ringEnergies(spectra: Spectra): Float64Array[] {
  const energies = EDGES.map(() => new Float64Array(spectra.length));
  for (const [block, coefficients] of spectra.entries())
    for (let j = 1; j < coefficients.length; j++)
      energies[RING_OF[j]][block] += coefficients[j] ** 2 / COUNTS[RING_OF[j]];
  return energies;
}

function quantile(values: Float64Array, share: number): number {
  return values.toSorted()[Math.floor(share * values.length)];
}

/** For each plane, the variance at each of RADII. */
export function measureRings(planes: readonly Spectra[]): number[][] {
  const energies = planes.map(ringEnergies);
  const count = planes[0].length;
  // Low rings show image best, so every ring weighs the same, however many frequencies it has.
  const busyness = energies.map((rings) =>
    rings.map((ring) => {
      const usual = quantile(ring, 0.2) || 1;
      return ring.map((energy) => energy / usual);
    }),
  );
  const total = new Float64Array(count);
  for (const ring of busyness.flat()) for (let i = 0; i < count; i++) total[i] += ring[i];
  const share = Math.min(0.5, Math.max(CHOSEN_SHARE, FEWEST_CHOSEN / count));
  return energies.map((rings, plane) =>
    RADII.map((_, i) => {
      const others = total.map((sum, block) => sum - busyness[plane][i + 1][block]);
      const limit = quantile(others, share);
      return robustMean(Array.from(rings[i + 1].filter((__, block) => others[block] <= limit)), 4);
    }),
  );
}

/** Below the first ring, the spectrum goes on rising as it does there, up to this factor. */
const MOST_RISE = 8;

/** The variance at a frequency, in cycles per 16 pixels. */
export function varianceAt(rings: readonly number[], radius: number): number {
  const atZero = rings[0] * Math.min(MOST_RISE, Math.max(1, rings[0] / rings[1] || 1));
  return interpolate([0, ...RADII], [atZero, ...rings].map(Math.sqrt), radius) ** 2;
}
