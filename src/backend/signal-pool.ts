/** Training signals that wait to be used, in a form that either the host or a GPU can read. */
import type { Image } from "../core/image.js";
import type { PatchShape } from "../learning/dictionary.js";
import type { Lease } from "./lease.js";
import type { Signals } from "./operands.js";

export const LUMA = [0.299, 0.587, 0.114];

/** A stretch of the pool's memory. It holds signals as rows, or the samples of an image that they are patches of. */
export interface PoolPart {
  readonly words: Float32Array;
  readonly image?: Image & { readonly range: number };
}

export interface SignalPool {
  readonly size: number;
  readonly patch?: PatchShape;
  readonly memory: Float32Array;
  /** It ends before the memory is used again. */
  readonly lease: Lease;
  readonly parts: readonly PoolPart[];
  /** For each signal, its part, and its first number or sample there. */
  readonly places: Uint32Array;
}

/** Writes the patch that starts at a sample, with white at 1, and one channel after another. */
export function cutPatch(
  { data, width, channels: step, range }: NonNullable<PoolPart["image"]>,
  { side, channels }: PatchShape,
  first: number,
  out: Float32Array,
  start: number,
): void {
  const scale = 1 / range;
  const next = step >= 3 ? 1 : 0;
  for (let c = 0, at = start; c < channels; c++) {
    const red = scale * (channels === 1 ? LUMA[0] : Number(c === 0));
    const green = scale * (channels === 1 ? LUMA[1] : Number(c === 1));
    const blue = scale * (channels === 1 ? LUMA[2] : Number(c === 2));
    for (let y = 0; y < side; y++)
      for (let from = first + y * width * step, end = at + side; at < end; from += step)
        out[at++] = red * data[from] + green * data[from + next] + blue * data[from + 2 * next];
  }
}

export function readSignals({ size, patch, parts, places }: SignalPool, picks: Int32Array): Signals {
  const data = new Float32Array(picks.length * size);
  for (let i = 0; i < picks.length; i++) {
    const { words, image } = parts[places[2 * picks[i]]];
    const first = places[2 * picks[i] + 1];
    if (image) cutPatch(image, patch as PatchShape, first, data, i * size);
    else for (let k = 0; k < size; k++) data[i * size + k] = words[first + k];
  }
  return { size, data };
}
