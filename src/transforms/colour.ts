/**
 * An orthonormal transform of an image's colour channels into decorrelated planes: their DCT, which for
 * RGB is brightness, red − blue and green − magenta. White noise stays white, at the same level.
 *
 * A constant channel is left out and equal channels count as one. Neither carries noise of its own, and
 * mixing them in would put noise into the one and miscount it in the other.
 */
import { colourChannels, type Image } from "../core/image.js";
import { colourRows } from "./colour-rows.js";
import { dctBasis } from "./dct.js";
import type { ToneCurve } from "./tone-curve.js";

export interface ColourSpace {
  /** For each plane, the weight of each colour channel in it. A constant image has no planes. */
  readonly forward: readonly (readonly number[])[];
  /** For each colour channel, the weight of each plane in it, or undefined for a constant channel. */
  readonly inverse: readonly (readonly number[] | undefined)[];
  /** Near each channel's mean. Subtracting it keeps float32 precise on data far from 0. */
  readonly centres: readonly number[];
  /** What each sample goes through first. The centres are after it. */
  readonly curve?: ToneCurve;
}

const CENTRE_SAMPLES = 4096;

function isConstant({ data, channels }: Image, channel: number): boolean {
  for (let at = channel; at < data.length; at += channels) if (data[at] !== data[channel]) return false;
  return true;
}

function areEqual({ data, channels }: Image, a: number, b: number): boolean {
  for (let at = 0; at < data.length; at += channels) if (data[at + a] !== data[at + b]) return false;
  return true;
}

function centreOf({ data, channels, width, height }: Image, channel: number): number {
  const step = Math.ceil((width * height) / CENTRE_SAMPLES);
  let sum = 0;
  for (let at = channel; at < data.length; at += step * channels) sum += data[at];
  return sum / Math.ceil((width * height) / step);
}

export function colourSpaceOf(image: Image): ColourSpace {
  const channels = Array.from({ length: colourChannels(image) }, (_, c) => c);
  const originals = channels.map((c) =>
    isConstant(image, c) ? undefined : channels.find((b) => b === c || areEqual(image, b, c)),
  );
  const distinct = channels.filter((c) => originals[c] === c);
  const basis = dctBasis(distinct.length);
  const weight = (plane: number, c: number): number =>
    distinct.includes(c) ? basis[plane * distinct.length + distinct.indexOf(c)] : 0;
  return {
    forward: distinct.map((_, plane) => channels.map((c) => weight(plane, c))),
    inverse: originals.map((c) =>
      c === undefined ? undefined : distinct.map((_, plane) => weight(plane, c)),
    ),
    centres: channels.map((c) => (originals[c] === undefined ? image.data[c] : centreOf(image, c))),
  };
}

/** For each colour channel, the first one that it equals, or undefined if it is constant. */
export function sourceChannels({ inverse }: ColourSpace): (number | undefined)[] {
  return inverse.map(
    (weights) => weights && inverse.findIndex((other) => other?.every((weight, i) => weight === weights[i])),
  );
}

/** The same space, with each plane measured in its own unit. */
export function inUnits({ forward, inverse, ...rest }: ColourSpace, units: readonly number[]): ColourSpace {
  return {
    ...rest,
    forward: forward.map((weights, plane) => weights.map((weight) => weight / units[plane])),
    inverse: inverse.map((weights) => weights?.map((weight, plane) => weight * units[plane])),
  };
}

export function withCurve(space: ColourSpace, curve: ToneCurve): ColourSpace {
  return { ...space, curve, centres: space.centres.map((centre) => curve.apply(centre)) };
}

/**
 * Multiplies each pixel by a matrix of up to 3 × 3, in place. The planes of one kind lie together, for any number
 * of tiles.
 */
export function mixPlanes(planes: Float32Array[], matrix: readonly (readonly number[])[]): Float32Array[] {
  const tiles = planes.length / matrix.length;
  const rows = colourRows(Array.from({ length: 12 }, (_, i) => matrix[i >> 2]?.[i & 3] ?? 0));
  for (let tile = 0; tile < tiles; tile++) rows.mix(matrix.map((_, kind) => planes[kind * tiles + tile]));
  return planes;
}
