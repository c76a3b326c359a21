/**
 * What an aligned frame says of its difference from the scene. Each sample gives an interval: one value as a rule,
 * a half line where the frame or the scene is clipped, and the whole line where the scene is out of view.
 */
import { positivePart } from "../../src/core/numbers.js";
import { clamp } from "../../src/transforms/grid.js";
import type { Aligned, Aligner } from "./alignment.js";

export interface Difference {
  readonly lower: Float64Array;
  readonly upper: Float64Array;
}

/** Writes over `out`, which saves two arrays for each training frame. */
export function differenceOf(aligned: Aligned, aligner: Aligner, out: Difference): Difference {
  const { shape, margin } = aligner;
  const { values, expected: scene, lights, clipping, columns, rows } = aligned;
  const [lower, upper] = [out.lower.fill(-Infinity), out.upper.fill(Infinity)];
  lights.forEach(({ gain, offset }, c) => {
    const black = (clipping.black - offset) / gain + margin;
    const white = (clipping.white - offset) / gain - margin;
    // Less light shows what the scene hid in its white, and more light what it hid in its black.
    const { black: least, white: most } = aligner.clipping;
    const hiddenBlack = gain * least + offset > least + margin ? least + margin / 4 : -Infinity;
    const hiddenWhite = gain * most + offset < most - margin ? most - margin / 4 : Infinity;
    for (let y = rows[0]; y <= rows[1]; y++) {
      const end = (y * shape.width + columns[1] + 1) * shape.channels;
      for (let i = (y * shape.width + columns[0]) * shape.channels + c; i < end; i += shape.channels) {
        const difference = values[i] - scene[i];
        if (values[i] > black && scene[i] < hiddenWhite) lower[i] = difference;
        if (values[i] < white && scene[i] > hiddenBlack) upper[i] = difference;
      }
    }
  });
  return out;
}

export function emptyDifference(length: number): Difference {
  return { lower: new Float64Array(length), upper: new Float64Array(length) };
}

/** How far the difference is from `fitted`, at the least. */
export function residualOf(
  { lower, upper }: Difference,
  fitted: Float64Array,
  out: Float64Array,
): Float64Array {
  for (let i = 0; i < out.length; i++) out[i] = clamp(fitted[i], lower[i], upper[i]) - fitted[i];
  return out;
}

/** The smallest difference that the frame allows. */
export function leastOf({ lower, upper }: Difference, out: Float64Array): Float64Array {
  for (let i = 0; i < out.length; i++) out[i] = clamp(0, lower[i], upper[i]);
  return out;
}

/** Widens each interval both ways by the part of its error, `share` × `scale`, that is above `free`. */
export function widen({ lower, upper }: Difference, scale: Float64Array, share: number, free: number): void {
  for (let i = 0; i < scale.length; i++) {
    const slack = positivePart(share * scale[i] - free);
    lower[i] -= slack;
    upper[i] += slack;
  }
}

/** A copy that says nothing of the flagged pixels. */
export function without(difference: Difference, flags: Uint8Array): Difference {
  const [lower, upper] = [difference.lower.slice(), difference.upper.slice()];
  const channels = lower.length / flags.length;
  for (let pixel = 0; pixel < flags.length; pixel++) {
    for (let i = pixel * channels; flags[pixel] && i < (pixel + 1) * channels; i++) {
      lower[i] = -Infinity;
      upper[i] = Infinity;
    }
  }
  return { lower, upper };
}
