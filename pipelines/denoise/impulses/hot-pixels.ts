/**
 * Decides which spikes are hot or dead pixels, of any value. Light passes through optics, so a star raises its
 * neighbours and a hot pixel does not. The clearest spikes must prove together that the image has some, and only then
 * are the less clear ones taken too.
 */
import type { Image } from "../../../src/core/image.js";
import { hasInk, isOnGrid, isStippled } from "./print.js";
import type { Spike } from "./spikes.js";

/** The sharpest star, half a pixel in standard deviation, has twice this halo. */
const MOST_HALO = 0.06;
const FEWEST = 3;
/** Above this share of the samples, a spike is more likely an impulse than a detail, and the search is repeated. */
export const CROWDED = 0.004;

function isSharp({ halo, error }: Spike, errors: number): boolean {
  return halo < MOST_HALO + errors * error;
}

function isEvident(spike: Spike): boolean {
  const { beyond, noise, spread, halo, error } = spike;
  return beyond > 5.5 * noise && beyond > 2.5 * spread && isSharp(spike, 2) && halo > -MOST_HALO - 2 * error;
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
    [0.4, 0.25],
    [0.8, 1],
  ]) {
    const height = 0.8 * heights[Math.floor(rank * heights.length)];
    const count = evident.filter((spike) => Math.abs(spike.height) >= height).length;
    if (!hasInk(image, own, Math.sign(evident[0].height) * height, count)) return share * height;
  }
  return Infinity;
}

/** The places of the impulses. `isSure` says that the image is known to have some. */
export function chooseHotPixels(
  image: Image,
  own: readonly number[],
  spikes: readonly Spike[],
  isSure: boolean,
): number[] {
  const samples = image.width * image.height * own.length;
  return [1, -1].flatMap((sign) => {
    const signed = spikes.filter(({ height }) => sign * height > 0);
    const least = isSure ? 0 : leastImpulse(image, own, signed);
    const isCrowded = signed.filter(isEvident).length > (CROWDED / 2) * samples;
    const isLikely = (spike: Spike): boolean => {
      const { beyond, noise, spread } = spike;
      if (isCrowded) return sign * spike.height >= least / 3 && isSharp(spike, 5);
      const isTall = least > 0 && sign * spike.height > 2 * least;
      return (
        sign * spike.height >= least &&
        beyond > 4 * noise &&
        beyond > (isTall ? 0.5 : 1.2) * spread &&
        isSharp(spike, 3)
      );
    };
    return signed.filter(isLikely).map(({ at }) => at);
  });
}
