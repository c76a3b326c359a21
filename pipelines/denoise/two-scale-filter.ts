/**
 * Filters correlated noise at full size and at half size, where its coarse blotches are small enough for a patch
 * to see. The low frequencies of the result are those of the half. Colour with no fine noise is filtered at half
 * size alone.
 */

import type { Engine, Extent } from "../../src/backend/engine.js";
import { ramp } from "../../src/core/numbers.js";
import { boxBlur } from "../../src/transforms/box-blur.js";
import { double, halfOf, halve } from "../../src/transforms/halving.js";
import { withPlanAround } from "./plans.js";
import type { TileFilter } from "./stream.js";
import { subtract, type Variances, whitened } from "./whitening-filter.js";

/** With fewer pixels on a side, the half has too few patches to choose from. */
export const SMALLEST_FOR_TWO_SCALES = 64;
/**
 * Colour is filtered at full size too if its noise, just past what the half holds, is above this share of its
 * coarse noise.
 */
const FINE_COLOUR = 0.1;
/** It passes the lower half of the frequencies of the half. */
const CROSSOVER = Float32Array.of(1, 2, 1, 2, 4, 2, 1, 2, 1).map((tap) => tap / 16);

/** Adds the fine detail of a colour plane where it is well above its noise, as at the edge of coloured print. */
function addEdges(plane: Float32Array, detail: Float32Array, extent: Extent, least: number): Float32Array {
  const energy = new Float32Array(detail.length);
  for (let i = 0; i < energy.length; i++) energy[i] = detail[i] * detail[i];
  boxBlur(energy, extent, 2);
  for (let i = 0; i < plane.length; i++)
    if (energy[i] > least) plane[i] += detail[i] * (1 - least / energy[i]);
  return plane;
}

/** `filter` takes one tile at a time, of any size. */
export function atTwoScales(engine: Engine, filter: TileFilter, spectra: readonly Variances[]): TileFilter {
  const hasFineColour = spectra.slice(1).some((varianceAt) => varianceAt(4.5) > FINE_COLOUR * varianceAt(0));
  const fineSpectra = hasFineColour ? spectra : spectra.slice(0, 1);
  const fine = whitened(engine, filter, fineSpectra);
  // Halving leaves a quarter of the variance, and less where its filter rolls off.
  const halved = spectra.map(
    (varianceAt): Variances =>
      (radius) =>
        (varianceAt(radius / 2) * (1 - 0.55 * ramp(radius, 4, 8))) / 4,
  );
  const coarse = whitened(engine, filter, halved);
  const edgeEnergies = spectra.slice(fineSpectra.length).map((varianceAt) => 3 * varianceAt(4.5));
  const outer: TileFilter = {
    ...fine,
    align: 2,
    margin: fine.margin + (fine.margin % 2),
    halo: fine.halo + 8,
    async run(planes) {
      const half = halfOf(planes);
      const small = planes.data.map((plane) => halve(plane, planes));
      const details = planes.data
        .slice(fineSpectra.length)
        .map((plane, i) => subtract([plane], [double(small[fineSpectra.length + i], planes)])[0]);
      const [fromHalf, fromFull] = await Promise.all([
        coarse.run({ ...half, data: small }),
        fine.run({ ...planes, data: planes.data.slice(0, fineSpectra.length) }),
      ]);
      const excess = subtract(
        fromFull.map((plane) => halve(plane, planes)),
        fromHalf,
      );
      const lows = await engine.convolve({ ...half, data: excess }, CROSSOVER);
      const colours = details.map((detail, i) => {
        const kind = fromFull.length + i;
        return addEdges(double(fromHalf[kind], planes), detail, planes, edgeEnergies[i]);
      });
      return [
        ...subtract(
          fromFull,
          lows.map((plane) => double(plane, planes)),
        ),
        ...colours,
      ];
    },
  };
  return withPlanAround(outer, [fine, coarse], (full, half) => ({
    kind: "two-scales",
    fine: full,
    coarse: half,
    crossover: CROSSOVER,
    edgeEnergies,
  }));
}
