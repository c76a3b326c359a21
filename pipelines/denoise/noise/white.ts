/** The level of white noise in one plane: the tightest of several upper bounds, less what may still be texture. */
import type { Image } from "../../../src/core/image.js";
import { mean, median, ramp } from "../../../src/core/numbers.js";
import type { ColourSpace } from "../../../src/transforms/colour.js";
import { readWindow } from "../../../src/transforms/windows.js";
import { MOST_BLOCKS } from "./blocks.js";
import {
  lowestMeasure,
  type Measure,
  measureFlattest,
  type Shape,
  SMALL_SHAPES,
  WHOLE_BLOCK,
} from "./probes.js";
import type { Survey } from "./survey.js";
import { type Floor, measureFloor } from "./texture.js";

export interface WhiteLevel {
  readonly variance: number;
  /** What the variance may be at most. It is above `variance` where noise and texture cannot be told apart. */
  readonly bound: number;
  /** The share of the whole blocks that hold this noise and nothing else. */
  readonly flat: number;
  /**
   * Whether small probes see about as much as whole blocks do, as in correlated noise. Between letters they see
   * far less.
   */
  readonly isGrainy: boolean;
}

/** With this share of flat blocks, the other measures add nothing. */
const PLENTY = 0.25;
/** The chosen contexts of white noise average 0.82 of its variance. Those of dithering are lower. */
const LEAST_CONTEXT = 0.77;
/** The purities at which flat probes are surely noise, and at which they are only the calmest of a texture. */
const [PURE, IMPURE] = [0.8, 0.55];
/** The floor replaces the probes' measure if it is lower by this factor, which is beyond its error. */
const CLEARLY_LOWER = 1.12;
/** A spectrum that still falls at its far end has texture there too. The variance is cut by this power of that fall. */
const FALL_POWER = 2.5;
/** A smaller fall is within the error of its measure. */
const LEVEL = 0.93;
const LEAST_SHARE = 0.5;
const LEAST_LEFT = 0.92;

function floorOf(survey: Survey, plane: number): Floor | undefined {
  const unclipped = survey.unclipped(WHOLE_BLOCK);
  const { context } = survey.probes(plane, WHOLE_BLOCK);
  const busyness = context.map((energy, i) => (unclipped[i] > 0 ? energy / unclipped[i] : Infinity));
  return measureFloor((listed) => survey.samples(plane, listed), busyness, unclipped);
}

export function whiteLevel(survey: Survey, plane: number): WhiteLevel {
  const measure = (shape: Shape): Measure | undefined =>
    measureFlattest(survey.probes(plane, shape), survey.unclipped(shape), survey.blocks.overlap);
  const whole = measure(WHOLE_BLOCK);
  const flat = whole?.flat ?? 0;
  if (whole && flat >= PLENTY && whole.purity >= 0.45 && whole.context >= LEAST_CONTEXT * whole.variance)
    return { variance: whole.variance, bound: whole.variance, flat, isGrainy: false };

  const small = SMALL_SHAPES.map(measure);
  const best = lowestMeasure([whole, ...small]);
  const isGrainy = (small[0]?.variance ?? 0) > 0.7 * (whole?.variance ?? Infinity);
  // On a busy image too high a level costs most, so where clipping has taken some of the noise, a little less
  // is assumed.
  const left = Math.max(LEAST_LEFT, mean(survey.unclipped(WHOLE_BLOCK)) ** 0.3);
  const facts = {
    variance: left * (best?.variance ?? 0),
    bound: left * (best?.variance ?? 0),
    flat,
    isGrainy,
  };
  const floor = best?.variance ? floorOf(survey, plane) : undefined;
  if (!best || !floor || floor.last > 4 * best.variance) return facts;
  const bound = left * (CLEARLY_LOWER * floor.last < best.variance ? floor.last : best.variance);
  const doubt = ramp(Math.max(small[0]?.purity ?? 0, best.purity - 0.1), PURE, IMPURE);
  const fall = Math.min(1, floor.last / floor.next / LEVEL || 1);
  return { ...facts, variance: bound * Math.max(LEAST_SHARE, fall ** FALL_POWER) ** doubt, bound };
}

/**
 * Texture is mostly in the brightness. So where that has few flat blocks, a moderate excess over the colour is
 * texture.
 */
const MOST_EXCESS = 3.5;

/** `luma` is the level of the first plane, if it is known already. */
export function whiteLevels(survey: Survey, luma = whiteLevel(survey, 0)): WhiteLevel[] {
  const colour = survey.space.forward.slice(1).map((_, i) => whiteLevel(survey, i + 1));
  const most = 1.05 * Math.max(0, ...colour.map(({ variance }) => variance));
  const isTexture = luma.flat < PLENTY && luma.variance > most && luma.variance < MOST_EXCESS * most;
  return [isTexture ? { ...luma, variance: most } : luma, ...colour];
}

/** Whether fine noise in the brightness comes with little in colour, as after a JPEG has halved the colour's size. */
export function lacksFineColour([luma, ...colour]: readonly WhiteLevel[]): boolean {
  return colour.length === 2 && colour.every(({ bound }) => bound < 0.1 * luma.variance);
}

/** The median magnitude of a standard normal. */
const NORMAL_MEDIAN = 0.6745;

/** For an image of too few blocks: the typical second difference along its longer side. */
export function fromDifferences(image: Image, space: ColourSpace): number[] {
  const [width, height] = [image.width, image.height].map((side) => Math.min(side, MOST_BLOCKS));
  const step = width >= height ? 1 : width;
  const planes = space.forward.map(() => new Float32Array(width * height));
  readWindow(image, space, { left: 0, top: 0, width, height }, planes);
  return planes.map((pixels) => {
    const bends = pixels
      .subarray(2 * step)
      .map((value, i) => Math.abs(value - 2 * pixels[i + step] + pixels[i]));
    return median(bends) / (Math.sqrt(6) * NORMAL_MEDIAN);
  });
}
