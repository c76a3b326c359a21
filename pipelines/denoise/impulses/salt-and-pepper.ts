/**
 * Finds salt and pepper: samples that were set to black or white at random. The tail of clipped noise has near misses
 * beside it, the dots of a screen keep apart, and ink runs in strokes. Salt and pepper do none of these.
 */
import type { Image, Samples } from "../../../src/core/image.js";
import { AREA, SIDE } from "../noise/blocks.js";
import { type Survey, TALLIED } from "../noise/survey.js";
import { neighboursOf } from "./neighbours.js";

/** Samples of one extreme value, among the places where it would stand out. */
interface Tally {
  /** Places with no neighbour of that value, and those of them that have it, or come near it. */
  lonePlaces: number;
  lone: number;
  nearMisses: number;
  /** Places with exactly one such neighbour or two, and those of them that have it too. */
  pairedPlaces: number;
  paired: number;
}

const STEPS = [-SIDE - 1, -SIDE, -SIDE + 1, -1, 1, SIDE - 1, SIDE, SIDE + 1];

function tallyPlace(samples: Samples, at: number, value: number, opposite: number, tally: Tally): void {
  let alike = 0;
  let unlike = 0;
  let nearest = Infinity;
  let farthest = 0;
  for (let k = 0; k < 8; k++) {
    const other = samples[at + STEPS[k]];
    if (other === value) alike++;
    else if (other === opposite) unlike++;
    else {
      nearest = Math.min(nearest, Math.abs(other - value));
      farthest = Math.max(farthest, Math.abs(other - value));
    }
  }
  // A ground of the opposite value is paper, and a few such neighbours are impulses themselves.
  if (unlike >= 6) farthest = Math.abs(opposite - value);
  else if (alike + unlike > 5) return;
  nearest = Math.min(nearest, farthest);
  if (alike > 2 || nearest < 0.7 * farthest) return;
  const distance = Math.abs(samples[at] - value);
  if (alike > 0) {
    tally.pairedPlaces++;
    tally.paired += Number(distance === 0);
    return;
  }
  tally.lonePlaces++;
  if (distance === 0) tally.lone++;
  else if (distance < 0.5 * nearest) tally.nearMisses++;
}

export interface Sprinkling {
  readonly value: number;
  /** The share of the samples that were hit. */
  readonly density: number;
  /** Whether the picture has strokes of this value too. */
  readonly isInk: boolean;
  /** Other noise is taken to reach the value from no farther than this. */
  readonly reach: number;
}

/** Ink leaves this share of lone dots at most, as on an i or after a sentence. */
const MOST_PRINTED = 0.004;
/** As a share of the range of the image. */
const NOISE_REACH = 0.2;

/** `side` is 0 for the lower limit and 1 for the upper. */
function tallyOf({ blocks, tallies }: Survey, side: number): Tally {
  const counts = tallies?.[side];
  const [lonePlaces = 0, lone = 0, nearMisses = 0, pairedPlaces = 0, paired = 0] = counts ?? [];
  const tally = { lonePlaces, lone, nearMisses, pairedPlaces, paired };
  const [value, opposite] = [blocks.limits[side], blocks.limits[1 - side]];
  for (const samples of counts ? [] : blocks.channels)
    for (let first = 0; first < samples.length; first += AREA)
      for (const place of TALLIED) tallyPlace(samples, first + place, value, opposite, tally);
  return tally;
}

function sprinklingOf(survey: Survey, side: number, isSure: boolean): Sprinkling | undefined {
  const { blocks } = survey;
  const [value, tally] = [blocks.limits[side], tallyOf(survey, side)];
  const density = tally.lone / tally.lonePlaces;
  const expected = density * tally.pairedPlaces;
  const scatter = 4 * Math.sqrt(expected + 1);
  const isInk = tally.paired > 1.5 * expected + scatter;
  let reach = 0;
  for (let at = 0, [samples] = blocks.channels; at < samples.length; at += SIDE + 1)
    reach = Math.max(reach, NOISE_REACH * Math.abs(samples[at] - value));
  if (isSure) return tally.lone > tally.nearMisses ? { value, density, isInk, reach } : undefined;
  const keepApart = tally.paired < 0.7 * expected - scatter / 2;
  if (tally.lone < Math.max(8, 2 * tally.nearMisses) || keepApart) return undefined;
  return isInk && density < MOST_PRINTED ? undefined : { value, density, isInk, reach };
}

/** `isSure` says that the image is known to have impulses. */
export function findSprinklings(survey: Survey, isSure: boolean): Sprinkling[] {
  return survey.blocks.limits.flatMap((value, side) =>
    Number.isFinite(value) ? (sprinklingOf(survey, side, isSure) ?? []) : [],
  );
}

/** The most of its eight neighbours that chance gives an impulse the same value, but for this share of the time. */
function mostAlike(density: number, rarity: number): number {
  let [count, chance, total] = [0, (1 - density) ** 8, 0];
  for (total = chance; total < 1 - rarity && count < 7; total += chance) {
    chance *= ((8 - count) / (count + 1)) * (density / (1 - density));
    count++;
  }
  return count;
}

/** Marks the samples of that value, but for those in a stroke or an area of it, or in noise that reaches it. */
export function markSprinkling(
  image: Image,
  channel: number,
  sprinkling: Sprinkling,
  marks: Uint8Array,
): void {
  const { data, channels } = image;
  const { value, density, isInk, reach } = sprinkling;
  const most = isInk ? Math.max(1, mostAlike(density, 0.03)) : Math.max(3, mostAlike(density, 1e-5));
  const around = new Int32Array(8);
  for (let at = channel; at < data.length; at += channels) {
    if (data[at] !== value) continue;
    neighboursOf(image, at, 1, around);
    let [alike, near, nearest, farthest] = [0, 0, Infinity, 0];
    for (let k = 0; k < 8; k++) {
      const distance = Math.abs(data[around[k]] - value);
      if (distance === 0) alike++;
      if (distance === 0 || distance > reach) continue;
      near++;
      nearest = Math.min(nearest, distance);
      farthest = Math.max(farthest, distance);
    }
    const isClippedNoise = alike + near >= 6 && nearest < 0.4 * farthest;
    if (alike <= most && !isClippedNoise) marks[at] = 1;
  }
}
