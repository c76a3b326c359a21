/**
 * How far to believe that the calmest blocks of an image hold correlated noise, and not a texture. Each sign is from 0
 * to 1. The limits lie between what cameras, real and simulated, and clean textures were measured to give.
 */
import { ramp } from "../../../src/core/numbers.js";

export interface Signs {
  /** The variances of the brightness at each of RADII. */
  readonly rings: readonly number[];
  /** The standard deviation an octave below the first ring, over that of the first ring. */
  readonly rise: number;
  /** The standard deviation there along the direction of colour that has least, likewise. Undefined for grey. */
  readonly colour: number | undefined;
  /** The standard deviation of the supposed noise, over that of the whole image. */
  readonly prominence: number;
  /** The same in one channel, over the largest sample. */
  readonly strength: number;
}

/** Noise is correlated if its upper frequencies fall, and none of the lower ones stands out as a weave's do. */
export function credenceOfFall([lowest, , middle, , highest]: readonly number[], peak: number): number {
  return ramp(middle / highest, 2.1, 2.8) * ramp(middle / lowest, 1.5, 1.1) * ramp(peak, 2.6, 2) || 0;
}

/** Beside nearly white noise in the brightness, coarse colour of a like strength in every direction is noise too. */
export function credenceOfColour({ rings: [lowest, , , high], rise, colour = 0 }: Signs): number {
  return colour > 0.5 && lowest < 3 * high && rise < 1.8 ? 1 : 0;
}

/** A camera's spectrum is level and then drops, where a texture's falls fastest at first, and goes on rising below. */
export function credenceOfNoise({
  rings: [lowest, , middle, , highest],
  rise,
  colour,
  prominence,
  strength,
}: Signs): number {
  const bend = (lowest * highest) / middle ** 2;
  // What makes up most of the picture is the picture, unless the proof is strong.
  const isSlight = ramp(prominence, 0.35, 0.25);
  if (colour === undefined) {
    const isLevel = Math.max(ramp(rise, 1.2, 1.1), isSlight * ramp(rise, 1.6, 1.35));
    return ramp(bend, 0.9, 0.6) * isLevel * ramp(rise, 0.8, 0.95);
  }
  // Noise fills all three directions of colour, and a stain or a paint only one or two. Some cameras smooth most of
  // the colour noise away, but then what they leave in the brightness is weak and level.
  const isSmoothed =
    isSlight * ramp(strength, 0.022, 0.015) * ramp(colour, 0.15, 0.24) * ramp(rise - 3 * colour, 1.45, 1.05);
  const isFull = Math.max(ramp(colour, 0.32, 0.46), isSmoothed);
  const slack = ramp(colour, 0.3, 0.8);
  return isFull * ramp(bend - 1.2 * slack, 1.3, 0.8) * ramp(rise - 1.1 * slack, 2.6, 2);
}
