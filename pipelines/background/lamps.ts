/**
 * Tells the light of a lamp, or a shadow, from an object. Light leaves the scene's texture in view, and either fades
 * out gradually or multiplies a large area by one gain.
 */
import type { Shape } from "../../src/transforms/grid.js";

/** A frame's difference from the scene. */
export interface Change {
  readonly scene: Float64Array;
  readonly difference: Float64Array;
  /** The σ of its noise. */
  readonly noise: number;
  readonly shape: Shape;
}

/** Light keeps this share of its strength so many pixels past the area where it stands out. */
const [FADING, FADING_PIXELS] = [0.4, 4];
/** With a sharp outline, it must cover this share of the frame. */
const LEAST_AREA = 0.05;

function fadesOut(area: readonly number[], flags: Uint8Array, { difference, shape }: Change): boolean {
  const { width, height, channels } = shape;
  let inside = 0;
  let outside = 0;
  const look = (pixel: number, step: number): void => {
    if (flags[pixel + step]) return;
    for (let i = pixel * channels; i < (pixel + 1) * channels; i++) {
      inside += Math.abs(difference[i]);
      outside += Math.sign(difference[i]) * difference[i + FADING_PIXELS * step * channels];
    }
  };
  for (const pixel of area) {
    const x = pixel % width;
    if (x >= FADING_PIXELS) look(pixel, -1);
    if (x < width - FADING_PIXELS) look(pixel, 1);
    if (pixel >= FADING_PIXELS * width) look(pixel, -width);
    if (pixel < (height - FADING_PIXELS) * width) look(pixel, width);
  }
  return outside > FADING * inside;
}

/** An object that hid the scene would put all of the scene's texture into the difference. */
function keepsTexture(area: readonly number[], { scene, difference, noise, shape }: Change): boolean {
  const { channels } = shape;
  let spare = 0;
  for (const pixel of area) {
    for (let i = pixel * channels; pixel > 0 && i < (pixel + 1) * channels; i++) {
      const allowed = Math.abs(scene[i] - scene[i - channels]) / 2 + 1.5 * noise;
      spare += allowed - Math.abs(difference[i] - difference[i - channels]);
    }
  }
  return spare > 0;
}

/** Whether a gain fits the area far better than an offset does, or one flat level. */
function isOneGain(area: readonly number[], { scene, difference, shape: { channels } }: Change): boolean {
  let [byGain, byOffset, byLevel] = [0, 0, 0];
  for (let c = 0; c < channels; c++) {
    let [s, d, ss, sd, dd] = [0, 0, 0, 0, 0];
    for (const pixel of area) {
      const i = pixel * channels + c;
      s += scene[i];
      d += difference[i];
      ss += scene[i] * scene[i];
      sd += scene[i] * difference[i];
      dd += difference[i] * difference[i];
    }
    byGain += dd - (ss > 0 ? (sd * sd) / ss : 0);
    byOffset += dd - (d * d) / area.length;
    byLevel += ss + 2 * sd + dd - (s + d) ** 2 / area.length;
  }
  return 2 * byGain < Math.min(byOffset, byLevel);
}

/** Which of the connected areas of `flags`, each a list of pixels, are light. */
export function findLight(areas: readonly number[][], flags: Uint8Array, change: Change): boolean[] {
  const byGain = areas.map((area) => isOneGain(area, change));
  // Dark parts of the scene cut a shadow into pieces, so they count together.
  const pixels = areas.reduce((sum, { length }, k) => sum + (byGain[k] ? length : 0), 0);
  const isLarge = pixels >= LEAST_AREA * flags.length;
  return areas.map(
    (area, k) => (isLarge && byGain[k]) || (fadesOut(area, flags, change) && keepsTexture(area, change)),
  );
}
