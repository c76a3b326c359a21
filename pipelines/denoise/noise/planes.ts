/** Sampled blocks in the planes of a colour space, and their DCT. */
import type { Floats } from "../../../src/backend/noise-survey.js";
import type { Samples } from "../../../src/core/image.js";
import { indices } from "../../../src/core/ranks.js";
import type { ColourSpace } from "../../../src/transforms/colour.js";
import type { ToneCurve } from "../../../src/transforms/tone-curve.js";
import { AREA, ownChannels, SIDE } from "./blocks.js";

/** The DCT of one block after another. Those from a GPU are in float32. */
export type Spectra = Floats;

function throughToneCurve(samples: Samples, curve: ToneCurve): Float64Array {
  const result = new Float64Array(samples.length);
  for (let at = 0; at < result.length; at++) result[at] = curve.apply(samples[at]);
  return result;
}

/** The channels after the space's tone curve, if it has one. */
export function channelsIn(channels: readonly Samples[], { curve }: ColourSpace): readonly Samples[] {
  return curve ? channels.map((samples) => throughToneCurve(samples, curve)) : channels;
}

/** The channels come from `channelsIn`. */
export function planeOf(
  [a, b = a, c = a]: readonly Samples[],
  space: ColourSpace,
  plane: number,
): Float64Array {
  const own = ownChannels(space);
  const [weightA, weightB = 0, weightC = 0] = own.map((channel) => space.forward[plane][channel]);
  const [centreA, centreB = centreA, centreC = centreA] = own.map((channel) => space.centres[channel]);
  const values = new Float64Array(a.length);
  for (let at = 0; at < values.length; at++)
    values[at] = weightA * (a[at] - centreA) + weightB * (b[at] - centreB) + weightC * (c[at] - centreC);
  return values;
}

/** The DCT of eight numbers, by its even and odd halves. */
function transformLine(values: Float64Array, at: number, step: number): void {
  const x0 = values[at];
  const x1 = values[at + step];
  const x2 = values[at + 2 * step];
  const x3 = values[at + 3 * step];
  const x4 = values[at + 4 * step];
  const x5 = values[at + 5 * step];
  const x6 = values[at + 6 * step];
  const x7 = values[at + 7 * step];
  const outer = x0 + x7 - x3 - x4;
  const inner = x1 + x6 - x2 - x5;
  const a = x0 - x7;
  const b = x1 - x6;
  const c = x2 - x5;
  const d = x3 - x4;
  values[at] = C4 * (x0 + x1 + x2 + x3 + x4 + x5 + x6 + x7);
  values[at + step] = C1 * a + C3 * b + C5 * c + C7 * d;
  values[at + 2 * step] = C2 * outer + C6 * inner;
  values[at + 3 * step] = C3 * a - C7 * b - C1 * c - C5 * d;
  values[at + 4 * step] = C4 * (x0 - x1 - x2 + x3 + x4 - x5 - x6 + x7);
  values[at + 5 * step] = C5 * a - C1 * b + C7 * c + C3 * d;
  values[at + 6 * step] = C6 * outer - C2 * inner;
  values[at + 7 * step] = C7 * a - C5 * b + C3 * c - C1 * d;
}

const [C1, C2, C3, C4, C5, C6, C7] = [1, 2, 3, 4, 5, 6, 7].map((k) => Math.cos((k * Math.PI) / 16) / 2);

/** Replaces each block of a plane by its orthonormal DCT. */
export function toSpectra(plane: Float64Array): Float64Array {
  for (let first = 0; first < plane.length; first += AREA) {
    for (let y = 0; y < SIDE; y++) transformLine(plane, first + y * SIDE, 1);
    for (let x = 0; x < SIDE; x++) transformLine(plane, first + x, SIDE);
  }
  return plane;
}

/** The places in a block's DCT whose frequencies, across and down, pass the test. */
export function placesWhere(test: (u: number, v: number) => boolean): Int32Array {
  return indices(AREA).filter((j) => test(j % SIDE, Math.floor(j / SIDE)));
}

/** The mean square of some frequencies of a block. */
export function energyOf(spectra: Spectra, block: number, places: Int32Array): number {
  let sum = 0;
  for (let k = 0; k < places.length; k++) sum += spectra[block * AREA + places[k]] ** 2;
  return sum / places.length;
}
