/** Makes any filter for white noise serve correlated noise, by running it on whitened planes. */
import type { Engine } from "../../src/backend/engine.js";
import { roundUp } from "../../src/core/numbers.js";
import { withPlanAround } from "./plans.js";
import type { TileFilter } from "./stream.js";

const REACH = 4;
const SIDE = 2 * REACH + 1;
/** Every frequency is taken to have this share of the strongest one's noise. That keeps the filters short. */
const FLOOR = 0.08;

const PLACES = Array.from({ length: SIDE * SIDE }, (_, i) => ({
  x: Math.floor(i / SIDE) - REACH,
  y: (i % SIDE) - REACH,
}));
const COSINES = Array.from({ length: 2 * REACH ** 2 + 1 }, (_, k) => Math.cos((2 * Math.PI * k) / SIDE));

/** The taps whose gain is as given at each frequency that they can tell apart, by the inverse Fourier transform. */
function tapsFor(gainAt: (radius: number) => number): Float32Array {
  const gains = PLACES.map(({ x, y }) => gainAt((16 * Math.hypot(x, y)) / SIDE));
  return Float32Array.from(
    PLACES,
    (tap) =>
      PLACES.reduce((sum, { x, y }, i) => sum + gains[i] * COSINES[Math.abs(x * tap.x + y * tap.y)], 0) /
      SIDE ** 2,
  );
}

/** The variance of a plane's noise, in its own unit, at a frequency in cycles per 16 pixels. */
export type Variances = (radius: number) => number;

/**
 * Only what the filter removes is coloured again, so the
 * small error of that inverse never touches the image.
 */
export function whitened(engine: Engine, filter: TileFilter, spectra: readonly Variances[]): TileFilter {
  const pairs = spectra.map((varianceAt) => {
    const noiseAt = (radius: number): number => Math.sqrt(varianceAt(radius) + FLOOR * varianceAt(0)) || 1;
    return [tapsFor((radius) => 1 / noiseAt(radius)), tapsFor(noiseAt)];
  });
  const extra = roundUp(2 * REACH, filter.align);
  const outer: TileFilter = {
    ...filter,
    halo: filter.halo + extra,
    margin: filter.margin + extra,
    async run(planes) {
      const each = planes.data.length / spectra.length;
      const convolve = async (data: readonly Float32Array[], which: number): Promise<Float32Array[]> =>
        (
          await Promise.all(
            pairs.map((taps, kind) =>
              engine.convolve({ ...planes, data: data.slice(kind * each, (kind + 1) * each) }, taps[which]),
            ),
          )
        ).flat();
      const copies = (data: readonly Float32Array[]): Float32Array[] => data.map((plane) => plane.slice());
      const white = await convolve(copies(planes.data), 0);
      const clean = await filter.run({ ...planes, data: copies(white) });
      return subtract(planes.data, await convolve(subtract(white, clean), 1));
    },
  };
  return withPlanAround(outer, [filter], (inner) => ({ kind: "whitened", inner, taps: pairs }));
}

export function subtract(planes: readonly Float32Array[], others: readonly Float32Array[]): Float32Array[] {
  return planes.map((plane, c) => {
    const other = others[c];
    for (let i = 0; i < plane.length; i++) plane[i] -= other[i];
    return plane;
  });
}
