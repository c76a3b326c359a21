/**
 * Measures white noise where an image is flat. A probe is a small window whose variation is split in two orthogonal
 * parts. Probes are chosen by one part and measured by the other, so the choice does not bias the measure, and
 * whatever image is left in them can only raise it: Ponomarenko et al. 2007.
 */
import type { Shape } from "../../../src/backend/noise-survey.js";
import { countUpTo, indices, listUpTo, meanAt, nthSmallest } from "../../../src/core/ranks.js";
import { AREA, type Blocks, FEWEST_CHOSEN, SIDE } from "./blocks.js";
import type { Spectra } from "./planes.js";

export type { Shape };

export const WHOLE_BLOCK: Shape = { width: SIDE, height: SIDE, corners: [0] };
/** These fit between the letters and the lines of a page, where no whole block does. */
export const SMALL_SHAPES: readonly Shape[] = [
  { width: 4, height: 4, corners: [0, 12, 34] },
  { width: 3, height: 3, corners: [0, 13, 34, 44] },
  { width: 8, height: 2, corners: [0, 16, 32] },
  { width: 2, height: 8, corners: [0, 2, 4] },
];

/** The two parts of each probe, as mean squares. Under white noise alone, both are near its variance. */
export interface Probes {
  readonly shape: Shape;
  readonly context: Float64Array;
  readonly residual: Float64Array;
  /** The degrees of freedom of a residual. */
  readonly freedom: number;
  /** The sum of each probe's samples, over the root of their number. */
  readonly level: Float64Array;
}

/** The residual has the high frequencies, but for those of level and upright edges. */
export const IS_RESIDUAL = Uint8Array.from({ length: AREA }, (_, j) =>
  Number((j >> 3) + (j & 7) >= 7 && j >> 3 > 0 && (j & 7) > 0),
);
const BLOCK_FREEDOM = IS_RESIDUAL.reduce((a, b) => a + b);

export function freedomOf(shape: Shape): number {
  return shape === WHOLE_BLOCK ? BLOCK_FREEDOM : (shape.width - 1) * (shape.height - 1);
}

export function blockProbes(spectra: Spectra): Probes {
  const [context, residual, level] = [0, 1, 2].map(() => new Float64Array(spectra.length / AREA));
  for (let i = 0; i < level.length; i++) {
    let all = 0;
    let high = 0;
    for (let j = 1; j < AREA; j++) {
      const energy = spectra[i * AREA + j] ** 2;
      all += energy;
      high += IS_RESIDUAL[j] * energy;
    }
    context[i] = (all - high) / (AREA - 1 - BLOCK_FREEDOM);
    residual[i] = high / BLOCK_FREEDOM;
    level[i] = spectra[i * AREA];
  }
  return { shape: WHOLE_BLOCK, context, residual, level, freedom: BLOCK_FREEDOM };
}

/** The context is how the means of the rows and of the columns vary, and the residual is the rest. */
export function smallProbes(plane: Float64Array, shape: Shape): Probes {
  const { width, height, corners } = shape;
  const count = (plane.length / AREA) * corners.length;
  const [context, residual, level] = [0, 1, 2].map(() => new Float64Array(count));
  const freedom = freedomOf(shape);
  for (let i = 0; i < count; i++) {
    const first = Math.floor(i / corners.length) * AREA + corners[i % corners.length];
    const origin = plane[first];
    let sum = 0;
    let squares = 0;
    let lines = 0;
    for (let y = 0; y < height; y++) {
      let row = 0;
      for (let at = first + y * SIDE, end = at + width; at < end; at++) {
        const value = plane[at] - origin;
        row += value;
        squares += value * value;
      }
      sum += row;
      lines += (row * row) / width;
    }
    for (let x = 0; x < width; x++) {
      let column = 0;
      for (let y = 0; y < height; y++) column += plane[first + y * SIDE + x] - origin;
      lines += (column * column) / height;
    }
    const ofMean = (sum * sum) / (width * height);
    context[i] = Math.max(0, lines - 2 * ofMean) / (width + height - 2);
    residual[i] = Math.max(0, squares - lines + ofMean) / freedom;
    level[i] = (sum + origin * width * height) / Math.sqrt(width * height);
  }
  return { shape, context, residual, level, freedom };
}

/** Normal noise with a share p of it clipped keeps (1 − p) to this power of its variance, within 2% up to p = ½. */
const CLIPPING_POWER = 1.55;

/** For each probe, the share of the noise's variance that clipping has left. `counted` are those of a `BlockSurvey`. */
export function unclippedShares(
  { count, channels, limits: [black, white] }: Blocks,
  shape: Shape,
  counted?: ArrayLike<number>,
): Float64Array {
  const { width, height, corners } = shape;
  const shares = new Float64Array(count * corners.length);
  if (black === -Infinity && white === Infinity) return shares.fill(1);
  const byCount = Float64Array.from(
    { length: width * height + 1 },
    (_, clipped) => (1 - clipped / (width * height)) ** CLIPPING_POWER / channels.length,
  );
  for (const [c, samples] of channels.entries()) {
    const digit = (AREA + 1) ** (channels.length - 1 - c);
    for (let i = 0; counted && i < shares.length; i++)
      shares[i] += byCount[((counted[i] / digit) | 0) % (AREA + 1)];
    for (let i = 0; !counted && i < shares.length; i++) {
      const first = Math.floor(i / corners.length) * AREA + corners[i % corners.length];
      let clipped = 0;
      for (let y = 0; y < height; y++)
        for (let at = first + y * SIDE, end = at + width; at < end; at++)
          clipped += Number(samples[at] <= black) | Number(samples[at] >= white);
      shares[i] += byCount[clipped];
    }
  }
  return shares;
}

export interface Measure {
  readonly variance: number;
  /** Its standard error, as a share of it. */
  readonly error: number;
  /** About what share of the probes hold nothing but noise of that variance. */
  readonly flat: number;
  /**
   * Near 1 where the flat probes stand apart from the rest, and near 0 where they are only the calmest of a
   * texture.
   */
  readonly purity: number;
  readonly chosen: Int32Array;
  /** The mean context of the chosen probes. */
  readonly context: number;
}

/** The one that is surely the lowest, since each can only err upward. */
export function lowestMeasure<T extends Measure>(measures: readonly (T | undefined)[]): T | undefined {
  const bound = ({ variance, error }: Measure): number => variance * (1 + 2.5 * error);
  return measures.filter((measure) => measure !== undefined).sort((a, b) => bound(a) - bound(b))[0];
}

/** Probes that have less of their noise left tell nothing of it. */
const LEAST_UNCLIPPED = 0.2;
const QUIETEST_SHARE = 0.03;
/** About this share of the probes of pure noise have a context below its variance. */
const PASSING = 0.55;
/**
 * In clipped noise the two parts are not independent, so the choice lowers the measure: of whole blocks, and of
 * small probes.
 */
export const CLIPPED_BIAS = [0.2, 0.45];

/**
 * The mean of the residuals, without those that are too large for noise: an impulse, or a dot that the context
 * missed.
 */
function trimmedVariance({ residual, freedom }: Probes, unclipped: Float64Array, chosen: Int32Array): number {
  const most = 1 + 4 * Math.sqrt(2 / freedom) + 8 / freedom;
  const each = new Float64Array(chosen.length);
  for (let k = 0; k < each.length; k++) each[k] = residual[chosen[k]] / unclipped[chosen[k]];
  let variance = nthSmallest(each, each.length >> 1);
  for (let round = 0; round < 2; round++) {
    let [sum, weight] = [0, 0];
    for (const i of chosen) {
      if (residual[i] > most * variance * unclipped[i]) continue;
      sum += residual[i];
      weight += unclipped[i];
    }
    variance = weight > 0 ? sum / weight : 0;
  }
  return variance;
}

/** The noise in the flattest of the probes, or of those listed. Undefined if there are too few. */
export function measureFlattest(
  probes: Probes,
  unclipped: Float64Array,
  overlap: number,
  among: Int32Array = indices(unclipped.length),
): Measure | undefined {
  const { context, freedom, shape } = probes;
  const busyness = new Float64Array(among.length);
  for (let k = 0; k < among.length; k++)
    busyness[k] = unclipped[among[k]] < LEAST_UNCLIPPED ? Infinity : context[among[k]] / unclipped[among[k]];
  const usable = countUpTo(busyness, Number.MAX_VALUE);
  const fewest = Math.ceil(FEWEST_CHOSEN * Math.sqrt(BLOCK_FREEDOM / freedom));
  if (usable < fewest) return undefined;
  const least = nthSmallest(busyness, Math.max(fewest - 1, Math.floor(QUIETEST_SHARE * usable)));
  let chosen = listUpTo(busyness, least, among);
  let variance = trimmedVariance(probes, unclipped, chosen);
  if (variance > least) {
    chosen = listUpTo(busyness, variance, among);
    variance = trimmedVariance(probes, unclipped, chosen);
  }
  const passing = countUpTo(busyness, variance) / PASSING;
  const shared = Math.max(1, (overlap * shape.corners.length * shape.width * shape.height) / AREA / 2);
  const left = meanAt(unclipped, chosen);
  const unbiased = 1 + (1 - left) * CLIPPED_BIAS[Number(shape !== WHOLE_BLOCK)];
  return {
    variance: variance * unbiased,
    context: (meanAt(context, chosen) / left) * unbiased,
    error: Math.sqrt((2 * shared) / (chosen.length * freedom)),
    flat: passing / usable,
    purity: passing / Math.max(fewest, countUpTo(busyness, 3 * variance)),
    chosen,
  };
}
