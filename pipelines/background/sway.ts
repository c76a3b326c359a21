/**
 * Tells a branch that a gust has swung out from an object. Both differ plainly from the scene, but the branch is
 * small, and has the colours of a restless part of the scene close by.
 */
import { evenlySpaced } from "./frames.js";
import type { Change } from "./lamps.js";

/** A branch covers at most this share of the frame, and swings by at most this share of its shorter side. */
const [LARGEST_AREA, REACH] = [0.02, 1 / 15];
/** A pixel is restless if it varies by this many times the noise. */
const RESTLESS = 3;
/** So large a share of the area's pixels must be matched. At most so many are tried, on so many steps each way. */
const [MATCHED, PROBES, STEPS] = [0.75, 32, 8];

/** Whether a restless pixel within reach has this one's colour, give or take its variation. */
function hasSource(pixel: number, change: Change, variation: Float64Array): boolean {
  const { scene, difference, noise, shape } = change;
  const { width, height, channels } = shape;
  const step = Math.max(1, (REACH * Math.min(width, height)) / STEPS);
  for (let down = -STEPS; down <= STEPS; down++) {
    const y = Math.floor(pixel / width) + Math.round(down * step);
    for (let across = -STEPS; y >= 0 && y < height && across <= STEPS; across++) {
      const x = (pixel % width) + Math.round(across * step);
      const source = y * width + x;
      if (x < 0 || x >= width || variation[source] <= RESTLESS * noise) continue;
      let error = 0;
      for (let c = 0, i = pixel * channels; c < channels; c++, i++)
        error = Math.max(error, Math.abs(scene[i] + difference[i] - scene[source * channels + c]));
      if (error <= variation[source]) return true;
    }
  }
  return false;
}

/** `area` is a list of connected pixels, and `variation` is each pixel's σ over the training frames. */
export function isSway(area: readonly number[], change: Change, variation: Float64Array): boolean {
  if (area.length > LARGEST_AREA * variation.length) return false;
  const probes = evenlySpaced(area, PROBES);
  return probes.filter((pixel) => hasSource(pixel, change, variation)).length >= MATCHED * probes.length;
}
