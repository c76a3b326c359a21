import type { Image } from "../../../src/core/image.js";

/** Past an edge, the step goes the other way. */
function mirroredStep(position: number, step: number, length: number): number {
  const next = position + step;
  if (next >= 0 && next < length) return next;
  return Math.min(length - 1, Math.max(0, position - step));
}

/** The places of the eight samples around one, at a distance: first left, right, up and down, and then the corners. */
export function neighboursOf(
  { width, height, channels }: Image,
  at: number,
  distance: number,
  out: Int32Array,
): Int32Array {
  const pixel = Math.floor(at / channels);
  const x = pixel % width;
  const y = (pixel - x) / width;
  const left = (mirroredStep(x, -distance, width) - x) * channels;
  const right = (mirroredStep(x, distance, width) - x) * channels;
  const up = (mirroredStep(y, -distance, height) - y) * width * channels;
  const down = (mirroredStep(y, distance, height) - y) * width * channels;
  out[0] = at + left;
  out[1] = at + right;
  out[2] = at + up;
  out[3] = at + down;
  out[4] = at + up + left;
  out[5] = at + up + right;
  out[6] = at + down + left;
  out[7] = at + down + right;
  return out;
}
