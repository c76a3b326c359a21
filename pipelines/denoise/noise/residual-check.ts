/**
 * Checks an estimate against its result. A filter takes white noise from the high frequencies first, so if it has taken
 * more from the low ones, it was told of too much noise and has removed picture.
 */
import type { Image } from "../../../src/core/image.js";
import { mean } from "../../../src/core/numbers.js";
import type { ColourSpace } from "../../../src/transforms/colour.js";
import { FEWEST_CHOSEN, MOST_BLOCKS, sampleBlocks } from "./blocks.js";
import { toSpectra } from "./planes.js";
import { blockProbes } from "./probes.js";

/**
 * With the true level, the ratio of low to high stays below 1.1. With twice that level it is 1.4 to 2 on
 * photographs.
 */
const MOST_RATIO = 1.25;

export function removedPicture(noisy: Image, clean: Image, space: ColourSpace): boolean {
  const [before, after] = [noisy, clean].map((image) => sampleBlocks(image, space, 1, MOST_BLOCKS / 4));
  if (before.count < 8 * FEWEST_CHOSEN) return false;
  const removed = new Float64Array(before.channels[0].length);
  for (const [c, samples] of before.channels.entries())
    for (let at = 0, result = after.channels[c]; at < removed.length; at++)
      removed[at] += samples[at] - result[at];
  const { context, residual } = blockProbes(toSpectra(removed));
  return mean(context) > MOST_RATIO * mean(residual);
}
