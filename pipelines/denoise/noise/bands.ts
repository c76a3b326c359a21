/** Measures the noise in each band of brightness. */
import { meanAt } from "../../../src/core/ranks.js";
import { FEWEST_CHOSEN } from "./blocks.js";
import { energyOf, placesWhere } from "./planes.js";
import { type Measure, measureFlattest, SMALL_SHAPES, WHOLE_BLOCK } from "./probes.js";
import type { Survey } from "./survey.js";

export interface Band {
  /** The mean sample. */
  readonly level: number;
  /** Of the samples as they are, after any clipping. */
  readonly variance: number;
  /** Its standard error, as a share of it. */
  readonly error: number;
  /** The share of the variance that clipping has left, if the noise is normal. */
  readonly unclipped: number;
  /** The share of its blocks that are flat. */
  readonly flat: number;
  /**
   * The most variance that small probes allow, if the noise is normal. They miss the dots that whole blocks take
   * in.
   */
  finer(): number;
  /** Whole blocks that hold little but the noise. */
  readonly blocks: Int32Array;
}

const [EVEN_CUTS, RANKED_CUTS] = [12, 5];
/** The high frequencies of level and upright strokes. */
export const STROKES = placesWhere((u, v) => u * v === 0 && u + v >= 5);
/**
 * In a band that counts, these frequencies have about the energy of the residual: the highest, which the image reaches
 * last, and those of strokes. Each comes with the least and the most of its share.
 */
const WITNESSES = [
  { places: placesWhere((u, v) => u + v >= 11), least: 0.83, most: 1.15 },
  { places: STROKES, least: 0.75, most: 1.35 },
];

/** Cuts at even steps of brightness find a few bright cells, and cuts by rank divide a wide dark ground. */
function upperEdges(brightness: Float64Array): number[] {
  const sorted = brightness.toSorted();
  const [darkest, brightest] = [sorted[0], sorted[sorted.length - 1]];
  const cuts = [
    ...Array.from({ length: EVEN_CUTS }, (_, i) => darkest + (brightest - darkest) * (i / EVEN_CUTS) ** 1.5),
    ...Array.from({ length: RANKED_CUTS }, (_, i) => sorted[Math.floor((i * sorted.length) / RANKED_CUTS)]),
  ].sort((a, b) => a - b);
  const edges: number[] = [];
  let [first, next] = [0, 0];
  for (const cut of cuts) {
    while (next < sorted.length && sorted[next] <= cut) next++;
    if (Math.min(next - first, sorted.length - next) < 2 * FEWEST_CHOSEN) continue;
    edges.push(cut);
    first = next;
  }
  return [...edges, Infinity];
}

/**
 * Photon noise is far from normal at low counts, and there the calmest blocks have too little of it. So all blocks are
 * taken that the noise alone could explain.
 */
function widen(survey: Survey, members: Int32Array, { variance, chosen }: Measure): Int32Array {
  const { context, residual } = survey.probes(0, WHOLE_BLOCK);
  const limit = Math.max(1.6 * variance, ...Array.from(chosen.subarray(0, 500), (i) => context[i]));
  return members.filter((i) => context[i] <= limit && residual[i] <= 3 * variance);
}

function between(values: Float64Array, low: number, high: number): Int32Array {
  const places = new Int32Array(values.length);
  let count = 0;
  for (let i = 0; i < values.length; i++) if (values[i] > low && values[i] <= high) places[count++] = i;
  return places.subarray(0, count);
}

/** A ground with read noise alone falls into several bands by the chance of its blocks' means. They are one. */
function withOneGround(bands: readonly Band[]): Band[] {
  const [first] = bands;
  const isGround = ({ level, variance }: Band): boolean =>
    level - first.level < 0.4 * Math.sqrt(first.variance) && variance < 1.12 * first.variance;
  const end = bands.findIndex((band) => !isGround(band));
  if (end < 2) return [...bands];
  const ground = bands.slice(0, end);
  const blocks = Int32Array.from(ground.flatMap((band) => [...band.blocks]));
  const [level, variance, unclipped] = (["level", "variance", "unclipped"] as const).map(
    (name) => ground.reduce((sum, band) => sum + band[name] * band.blocks.length, 0) / blocks.length,
  );
  return [{ ...first, level, variance, unclipped, blocks }, ...bands.slice(end)];
}

/** The bands in which the noise can be told from the image, from dark to bright. */
export function measureBands(survey: Survey): Band[] {
  const { overlap } = survey.blocks;
  const spectra = survey.spectra(0);
  const [whole, small] = [WHOLE_BLOCK, SMALL_SHAPES[0]].map((shape) => {
    const brightness = survey.brightness(shape);
    return { probes: survey.probes(0, shape), brightness, ones: new Float64Array(brightness.length).fill(1) };
  });
  const bands = upperEdges(whole.brightness).flatMap((high, i, edges) => {
    const low = edges[i - 1] ?? -Infinity;
    const members = between(whole.brightness, low, high);
    const measure = measureFlattest(whole.probes, whole.ones, overlap, members);
    if (!measure || measure.variance === 0) return [];
    const blocks = widen(survey, members, measure);
    const variance = meanAt(whole.probes.residual, blocks);
    const error = Math.sqrt((2 * overlap) / (blocks.length * whole.probes.freedom));
    const isWhite = WITNESSES.every(({ places, least, most }) => {
      const energy = blocks.reduce((sum, block) => sum + energyOf(spectra, block, places), 0);
      const share = energy / (blocks.length * variance);
      return share > least - 1.5 * error && share < most + 1.5 * error;
    });
    if (!isWhite) return [];
    const finer = (): number => {
      const found = measureFlattest(small.probes, small.ones, overlap, between(small.brightness, low, high));
      return found ? found.variance * (1 + 3 * found.error) : Infinity;
    };
    // Between letters, small probes find less than whole blocks do.
    if (measure.flat < 0.3 && 1.45 * finer() < variance) return [];
    const unclipped = meanAt(survey.unclipped(WHOLE_BLOCK), blocks);
    return [
      {
        level: meanAt(whole.brightness, blocks),
        variance,
        error,
        unclipped,
        flat: measure.flat,
        finer,
        blocks,
      },
    ];
  });
  return withOneGround(bands);
}
