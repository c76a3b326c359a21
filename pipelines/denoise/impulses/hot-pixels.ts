/**
 * Decides which spikes are hot or dead pixels, of any value. Light passes through optics, so a star raises its
 * neighbours and a hot pixel does not. The clearest spikes must prove together that the image has some, and only then
 * are the less clear ones taken too.
 */
import type { SpikeRules } from "../../../src/backend/noise-survey.js";
import type { Image } from "../../../src/core/image.js";
import { hasInk, isOnGrid, isStippled } from "./print.js";
import type { Spike, Surroundings } from "./spikes.js";

/** The sharpest star, half a pixel in standard deviation, has twice this halo. */
const MOST_HALO = 0.06;
const FEWEST = 3;
/** Above this share of the samples, a spike is more likely an impulse than a detail, and the search is repeated. */
const CROWDED = 0.004;

/** An evident spike is beyond its neighbours by this many noise levels, and this many times their spread. */
const [EVIDENT_LEVELS, EVIDENT_SPREADS] = [5.5, 2.5];

/** Narrows the rules of a search to the spikes that may be evident. */
export function evidentRulesOf(rules: SpikeRules, { leastNoise }: Surroundings): SpikeRules {
  return { ...rules, leastBeyond: EVIDENT_LEVELS * leastNoise, shareOfSpread: EVIDENT_SPREADS };
}

function isSharp({ halo, error }: Spike, errors: number): boolean {
  return halo < MOST_HALO + errors * error;
}

function isEvident(spike: Spike): boolean {
  const { beyond, noise, spread, halo, error } = spike;
  const isFar = beyond > Math.max(EVIDENT_LEVELS * noise, EVIDENT_SPREADS * spread);
  return isFar && isSharp(spike, 2) && halo > -MOST_HALO - 2 * error;
}

/** Faint stars that pass for sharp by chance still have a halo on average. */
function haveHalos(spikes: readonly Spike[]): boolean {
  let [sum, total] = [0, 0];
  for (const { halo, error } of spikes) {
    const weight = 1 / (error ** 2 + 1e-4);
    sum += weight * halo;
    total += weight;
  }
  return sum / total + 1 / Math.sqrt(total) > MOST_HALO;
}

/** The least height from which the spikes of one sign are impulses, or infinity. */
function leastImpulse(image: Image, own: readonly number[], spikes: readonly Spike[]): number {
  const evident = spikes.filter(isEvident);
  if (evident.length < FEWEST || haveHalos(evident)) return Infinity;
  if (isOnGrid(evident, image.channels) || isStippled(image, evident)) return Infinity;
  const heights = Float64Array.from(evident, ({ height }) => Math.abs(height)).sort();
  // On a printed page, only the spikes that outdo the ink are impulses.
  for (const [rank, share] of [
    [0.4, 0.35],
    [0.8, 1],
  ]) {
    const height = 0.8 * heights[Math.floor(rank * heights.length)];
    const count = evident.filter((spike) => Math.abs(spike.height) >= height).length;
    if (!hasInk(image, own, Math.sign(evident[0].height) * height, count)) return share * height;
  }
  return Infinity;
}

export interface HotPixels {
  readonly places: number[];
  /** Whether there are so many that some hide behind others. */
  readonly isCrowded: boolean;
}

function isLikely(spike: Spike, least: number, isCrowded: boolean): boolean {
  const { beyond, noise, spread } = spike;
  const height = Math.abs(spike.height);
  if (isCrowded) return height >= least / 4 && isSharp(spike, 5);
  const isTall = least > 0 && height > 2 * least;
  return height >= least && beyond > Math.max(4 * noise, (isTall ? 0.5 : 1.5) * spread) && isSharp(spike, 3);
}

/** `isSure` says that the image is known to have impulses, and `wasCrowded` that it had very many. */
export function chooseHotPixels(
  image: Image,
  own: readonly number[],
  spikes: readonly Spike[],
  { isSure, wasCrowded }: { isSure: boolean; wasCrowded: boolean },
): HotPixels {
  const sides = [1, -1].map((sign) => {
    const signed = spikes.filter(({ height }) => sign * height > 0);
    return { signed, least: isSure || wasCrowded ? 0 : leastImpulse(image, own, signed) };
  });
  const proven = sides.flatMap(({ signed, least }) => (least < Infinity ? signed.filter(isEvident) : []));
  const isCrowded = wasCrowded || proven.length > CROWDED * image.width * image.height * own.length;
  const likely = sides.flatMap(({ signed, least }) =>
    signed.filter((spike) => isLikely(spike, least, isCrowded)),
  );
  return { places: likely.map(({ at }) => at), isCrowded };
}
